"""Helium's resonance line, whose Einstein A is 1.799e9 per second."""

import bipolar_gpu as bp

line = bp.transition("He", "1^1S", "2^1P")
print(line)
print("lifetime:", (1 / line.einstein_a).to("ns"))
