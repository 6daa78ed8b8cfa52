"""Helium in a Debye plasma, and three bosons that attract through Morse potentials."""

import bipolar_gpu as bp

print(bp.solve("He", "1^1S", screening="0.1"))

morse = bp.Potential.morse(depth=2, a=1, r0=1)
trimer = bp.System([1, 1, 1], potentials={"31": morse, "32": morse, "21": morse})
print(bp.solve(trimer, bp.State(L=0, exchange="symmetric"), digits=6))
