"""Every bound level of dt-mu, a muonic molecule, and all their lines. Needs the extra plot."""

import bipolar_gpu as bp

table = bp.levels("dtmu", digits=6)
for level in table:
    print(f"{level.level}: {level.binding_eV:.3g} eV")
bp.plot(table, "levels.png")
