"""Where metastable helium does not feel light: 413.03828(3) nm, before any correction."""

import bipolar_gpu as bp

state = bp.solve("He", "2^3S", digits=16)


def polarisability(wavelength):
    return float(bp.polarisability(state, frequency=f"{wavelength}nm", digits=10))


(a, at_a), (b, at_b) = ((guess, polarisability(guess)) for guess in (413.0, 413.1))
while abs(step := at_b * (b - a) / (at_a - at_b)) > 1e-4:  # the secant method
    a, at_a, b, at_b = b, at_b, b + step, polarisability(b + step)
print(f"{b + step:.5f} nm")
