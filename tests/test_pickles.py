"""What a release's calls returned can be unpickled. data/pickles-*.pickle has each kind of it."""

import pickle
from decimal import Decimal

import pytest

import bipolar_gpu as bp
from tests.support.references import DATA, assert_pole


@pytest.mark.parametrize("path", sorted(DATA.glob("pickles-*.pickle")), ids=lambda path: path.stem)
def test_every_kind_of_result(path):
    saved = pickle.loads(path.read_bytes())
    assert bp.resume(saved["result"], size=10).energy < saved["result"].energy
    assert abs(saved["certificate"].upper_bound - bp.verify(saved["result"]).upper_bound) < 1e-30
    assert abs(saved["eigenpair"].energy - Decimal(-729) / 256) < 1e-25
    assert saved["matrices"].S.hi.shape == (1, 1)
    assert saved["polarisability"].value > 0 and saved["property"].value > 0
    for answer in (x for x in saved.values() if isinstance(x, bp.Answer)):
        assert repr(answer) and str(answer) and answer._repr_html_() and answer.to_dict()
    if "resonance" in saved:
        assert_pole(bp.resume(saved["resonance"], digits=6), "He_2s2_1S")
        assert bp.resume(saved["window"], digits=4).converged
    if "levels" in saved:
        assert bp.resume(saved["levels"], digits=5).converged and not saved["lines"].lines
        assert saved["hyperfine"]["coefficients"]["bF"].value > 0
        assert sum(each.strength.value for each in saved["transition"].components) > 0.999


def test_the_answers_of_the_analysis_cross_a_process(small):
    line = bp.transition(bp.solve("He", "2^3S", size=40), small)
    again = pickle.loads(pickle.dumps(line))
    assert (again, again.notes, again.levels[1].energy) == (line, line.notes, small.energy)
