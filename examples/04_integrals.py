"""The paper's F integral: the first row of its Table I is 0.13008789710134043."""

import numpy as np

from bipolar_gpu import integrals

print(integrals.two_harmonic_integral(1, 0, 1, 0, 1, "1.55", "1.33", "1.07", precision=40))
print(integrals.gamma_integral(1, 1, 1, np.linspace(1, 2, 5), 1.33, 1.07))
