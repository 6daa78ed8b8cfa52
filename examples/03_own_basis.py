"""Helium in one function, exp(-27/16 (r31 + r32)), whose energy is -729/256."""

import bipolar_gpu as bp

basis = bp.Basis(channels=(0, 0), exponents=[[27 / 16, 27 / 16, 0]])
H, S = bp.build_matrices("He", "1^1S", basis)
print(f"{bp.solve_matrices(H, S).energy:.20f}")
