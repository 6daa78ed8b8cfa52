"""Helium's 2s^2 resonance, at -0.777867636 hartree with a width of 0.004541306, and a window."""

import bipolar_gpu as bp

print(bp.resonance("He", "1S", near=-0.78, digits=10))

window = bp.resonances("H-", "1S", between=(-0.2, -0.13), digits=7)
print(*window, *window.notes, sep="\n")
bp.plot(window, "plane.png")
