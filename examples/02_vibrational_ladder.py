"""The first levels of H2+. The lowest interval is 2191.1 cm^-1."""

from itertools import pairwise

import bipolar_gpu as bp

levels = list(bp.solve_roots("H2+", "v=0,L=0", range(3), digits=8))
for lower, upper in pairwise(levels):
    print(f"v = {upper.state.root}: {219474.63 * float(upper.energy - lower.energy):.1f} cm^-1")
