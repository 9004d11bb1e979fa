"""The standard values that a remedy may offer."""

from dimcheck.model.network import HIGHEST_VOLTAGES_KV

_R10 = (1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8)
CURRENTS_KA = tuple(round(float(step * decade), 2) for decade in (1, 10, 100) for step in _R10 if step * decade <= 400)
"""The R10 series (IEC 60059)."""

VOLTAGES_KV = (0.23, 0.4, 0.5, 0.69, 1.0, *HIGHEST_VOLTAGES_KV)

SECTIONS_MM2 = tuple(
    float(section)
    for section in (
        0.5, 0.75, 1, 1.5, 2.5, 4, 6, 10, 16, 25, 35, 50, 70, 95, 120, 150, 185, 240,
        300, 400, 500, 630, 800, 1000, 1200, 1400, 1600, 1800, 2000, 2500,
    )
)  # fmt: skip
"""IEC 60228."""
