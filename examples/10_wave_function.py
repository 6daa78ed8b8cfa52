"""The wave function at a point, its matrices in a file, and a picture (needs the extra plot)."""

import bipolar_gpu as bp

state = bp.solve("He", "2^1P")
print(bp.wavefunction(state, r31=[0.5, 0, 0], r32=[0, 0, 4], M=0))
bp.export_matrices(state, "helium.npz")
bp.plot(state, "helium.png")
