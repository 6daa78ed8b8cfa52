"""One state to 20 digits. Frolov and Wardlaw's best bound is -4.99335107778001736245."""

import bipolar_gpu as bp

state = bp.solve("Li+", "2^1P", digits=20)
print(state.energy, state.uncertainty)
