"""The lifetime of Ps-. Its decay rate is measured as 2.089(15) per nanosecond."""

import bipolar_gpu as bp

rates = bp.corrections("Ps-", "1^1S").annihilation_per_s
for decay in ("two_photons", "three_photons", "total"):
    print(f"{decay}: {rates[decay].to('1/ns'):.6f} per ns")
