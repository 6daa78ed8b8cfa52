"""The five hyperfine levels of H2+ (0,1), their sublevels in a field, and a line's components."""

import bipolar_gpu as bp

state = bp.solve("H2+", "v=0,L=1", digits=11)
found = bp.hyperfine(state)
for level in found.levels:
    print(f"{level.label}: shift {level.shift_MHz:.2f} MHz")
print("bF =", found.coefficients.bF)
bp.plot(state, "sublevels.png", field="50mT")

line = bp.transition(bp.solve("H2+", "v=1,L=1", digits=9), state, corrected=True)
(stretched,) = (each for each in line.components if each.lower["F"] == each.upper["F"] == 5 / 2)
print(f"F = 5/2 of (0,1) - (1,1): {stretched.offset_MHz:.1f} MHz from the centroid")
