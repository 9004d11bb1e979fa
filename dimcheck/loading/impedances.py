"""The impedance of lines in service: as hot as their insulation allows, and with the higher of a typical figure."""

from dimcheck.iec60909.impedances import hot_resistance_factor, line_impedance
from dimcheck.model.network import Line
from dimcheck.network.arrays import StudyArrays
from dimcheck.numerics import Complexes, floats

PVC_C, OTHERS_C = 70.0, 90.0


def line_ohms(arrays: StudyArrays) -> Complexes:
    """Of all circuits together."""
    limits_c: dict[str | None, float] = {}
    for row in arrays.study.all_conductors:
        limits_c[row.line] = max(limits_c.get(row.line, 0), PVC_C if row.insulation == "PVC" else OTHERS_C)
    temperature_c = floats(limits_c.get(name, OTHERS_C) for name in arrays.values(Line, "name"))
    return line_impedance(
        r_ohm_per_km=arrays.line_figure("r_ohm_per_km", "min") * hot_resistance_factor(temperature_c),
        x_ohm_per_km=arrays.line_figure("x_ohm_per_km", "min"),
        length_km=arrays.column(Line, "length_km"),
        circuits=arrays.column(Line, "parallel"),
    )
