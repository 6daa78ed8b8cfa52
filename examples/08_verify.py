"""A rigorous upper bound on the energy of Ps-, which is -0.262005070233."""

import bipolar_gpu as bp

proof = bp.verify(bp.solve("Ps-", "1^1S", size=150))
print(proof.upper_bound, proof.consistent)
print(proof.statement)
