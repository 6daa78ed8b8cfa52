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


def random_excited_problem(seed):
    """Molecules with like or unlike nuclei up to L = 12, and every fourth an ion; roots to 15."""
    rng = np.random.default_rng([2027, seed])
    L, root = int(rng.integers(13)), int(16 * rng.random() ** 1.5)
    if seed % 4 == 3:
        masses = [
            "1",
            "1" if seed % 8 == 3 else f"{rng.uniform(1, 5):.3g}",
            f"{10 ** rng.uniform(0, 4):.5g}",
        ]
        charges = ["-1", "-1", str(rng.choice(["1.5", "2", "3"]))]
        exchange = str(rng.choice(["symmetric", "antisymmetric"])) if masses[1] == "1" else None
        return bp.System(masses, charges), bp.State(L, exchange=exchange, root=root)
    nuclei = [f"{mass:.5g}" for mass in 10 ** rng.uniform(2, 4, 2)]
    if seed % 4 == 1:
        system = bp.System([*nuclei, "1"], [1, 1, -1]).permuted(rng.permutation(3))
        return system, bp.State(L, root=root)
    exchange = "antisymmetric" if L % 2 else "symmetric"
    return bp.System([nuclei[0], nuclei[0], "1"], [1, 1, -1]), bp.State(L, None, exchange, root)


def random_quick_problem(seed):
    """A state that is bound by construction, and quick to solve to a few digits.

    Four in five are ions with a Rydberg series, at roots up to 30. The others are molecules, in
    the lower half of their vibrational levels.
    """
    rng = np.random.default_rng([2028, seed])
    like, L = rng.random() < 0.6, int(4 * rng.random() ** 2)
    if seed % 5 == 4:
        nuclei = 10 ** rng.uniform(1.7, 3.6, 2)
        nuclei[1] = nuclei[0] if like else nuclei[1]
        levels = 0.3 / np.sqrt((1 / nuclei).sum())
        exchange = ("antisymmetric" if L % 2 else "symmetric") if like else None
        system = bp.System([*(f"{mass:.5g}" for mass in nuclei), "1"], [1, 1, -1])
        return system, bp.State(L, None, exchange, int(levels * rng.random()))
    masses = ["1", "1" if like else f"{rng.uniform(1.1, 5):.3g}", f"{10 ** rng.uniform(0, 4):.5g}"]
    system = bp.System(masses, ["-1", "-1", f"{rng.uniform(1.2, 4):.3g}"])
    exchange = str(rng.choice(["symmetric", "antisymmetric"])) if like else None
    return system, bp.State(L, None, exchange, int(31 * rng.random() ** 1.3))
