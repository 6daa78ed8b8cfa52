"""Helium's 2^3S - 2^3P line, order by order. It is measured at 276736495.6 MHz."""

import bipolar_gpu as bp

line = bp.transition("4He", "2^3S", "2^3P", corrected=True)
orders = "nonrelativistic", "relativistic", "nuclear_size", "qed", "higher_order"
for order in (*orders, "total", "omitted"):
    print(f"{order} {line[f'{order}_MHz']:.1f} MHz")
