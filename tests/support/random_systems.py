"""Seeded random Coulomb systems and states."""

import numpy as np

import bipolar_gpu as bp


def random_problem(seed):
    """Masses from 1 to 1e4, L up to 3, a third with a like pair, unlike ones in any order."""
    rng = np.random.default_rng([2026, seed])
    masses = [f"{mass:.5g}" for mass in 10 ** rng.uniform(0, 4, 3)]
    charges = ["-1", "-1", str(rng.choice(["1", "1", "1.5", "2", "2", "3", "0.95", "1.13"]))]
    L, root = int(rng.integers(4)), int(rng.choice([0, 0, 0, 1, 2]))
    unnatural = L > 0 and rng.random() < 0.15
    parity = "odd" if (L + unnatural) % 2 else "even"
    exchange = None
    if rng.random() < 1 / 3:
        masses[1], exchange = masses[0], str(rng.choice(["symmetric", "antisymmetric"]))
    else:
        charges[1] = str(rng.choice(["-1", "-1", "-0.7"]))
        order = rng.permutation(3)
        masses, charges = [masses[i] for i in order], [charges[i] for i in order]
    return bp.System(masses, charges), bp.State(L, parity, exchange, root)
