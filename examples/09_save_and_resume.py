"""Save a result, then push it to more digits. The energy is -2.17522937823679131."""

import bipolar_gpu as bp

print(bp.solve("He", "2^3S", digits=10, save="triplet.json"))
print(bp.resume("triplet.json", digits=17, save="triplet.json"))
