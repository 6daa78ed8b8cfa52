"""Helium's <r31> is 0.929472294874, and its polarisability 1.383192174455."""

import bipolar_gpu as bp

ground = bp.solve("He", "1^1S", digits=15)
values = bp.properties(ground, singular=False)
for name in ("r31^1", "delta(r31)", "cusp(r31)", "virial"):
    print(name, values[name])
print("polarisability", bp.polarisability(ground))
