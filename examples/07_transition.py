"""Helium's resonance line, whose Einstein A is 1.799e9 per second."""

import bipolar_gpu as bp

for name, value in bp.transition(bp.solve("He", "1^1S"), bp.solve("He", "2^1P")).items():
    print(name, value)
