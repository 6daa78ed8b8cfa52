"""When growth may stop."""

from decimal import Decimal

from hypothesis import example, given, strategies as st

from bipolar_gpu.model.numbers import round_up
from bipolar_gpu.solvers.estimate import error_to_reach


@given(st.floats(1e-40, 1e6))
@example(1.087e-5)  # 95% of this would be rounded up to 1.1e-5
def test_an_error_that_stops_growth_still_meets_the_tolerance_when_rounded_up(tolerance):
    error = error_to_reach(tolerance)
    assert round_up(error) <= Decimal(tolerance) and error > 0.89 * tolerance
