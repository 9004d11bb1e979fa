"""The standard values that a remedy may offer."""

_R10 = (1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8)
CURRENTS_KA = tuple(round(float(step * decade), 2) for decade in (1, 10, 100) for step in _R10 if step * decade <= 400)
"""The R10 series (IEC 60059)."""

VOLTAGES_KV = (
    0.23, 0.4, 0.5, 0.69, 1.0, 3.6, 7.2, 12.0, 17.5, 24.0, 36.0, 38.5, 40.5, 52.0, 72.5,
    100.0, 123.0, 145.0, 170.0, 245.0, 300.0, 362.0, 420.0, 550.0, 800.0, 1100.0, 1200.0,
)  # fmt: skip
"""IEC 60038 and IEC 62271-1, with the 38.5 kV of Czech 35 kV networks."""

SECTIONS_MM2 = tuple(
    float(section)
    for section in (
        0.5, 0.75, 1, 1.5, 2.5, 4, 6, 10, 16, 25, 35, 50, 70, 95, 120, 150, 185, 240,
        300, 400, 500, 630, 800, 1000, 1200, 1400, 1600, 1800, 2000, 2500,
    )
)  # fmt: skip
"""IEC 60228."""
