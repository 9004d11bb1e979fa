"""The worked calculation of a double earth fault. Its figures are complex, so it is a table of its own."""

from collections.abc import Iterator
from typing import NamedTuple

from dimcheck.iec60909.faults import A
from dimcheck.language import Language, Text, worded
from dimcheck.model.studies import FaultStudy
from dimcheck.report import figures
from dimcheck.report.tables import Heading, Table, text_heading
from dimcheck.studies.two_places import Currents

_ROUNDING = 1e-9
"""A part of a complex figure that is so much smaller than the whole prints as zero."""


class Step(NamedTuple):
    symbol: str
    source: Text | str
    """What it is in words, or its formula."""
    value: complex | float
    unit: str


def working_table(currents: Currents, row: FaultStudy, language: Language) -> Table:
    headings = [
        text_heading("", width=16),
        text_heading(Text("Meaning or formula").render(language), width=100),
        Heading(Text("Value").render(language), width=44),
        text_heading("", width=10),
    ]
    rows = [
        [step.symbol, worded(step.source, language), _figure(step.value, language), step.unit]
        for step in steps(currents, row)
    ]
    return Table(title=Text("Worked calculation").render(language), headings=headings, rows=rows)


def steps(currents: Currents, row: FaultStudy) -> Iterator[Step]:
    """The formulas are only printed. The tests work out each one and compare it with its value."""
    z = currents.impedances
    if row.method == "superposition":
        source = Text("Voltage of the faulted phase from the load flow, with what full converters add")
    else:
        source = Text("c·Un/√3 in the faulted phase, with what full converters add")
    yield Step("EA", source, currents.source_a_kv, "kV")
    yield Step("EB", Text("The same at B"), currents.source_b_kv, "kV")
    for symbol, matrix, about in (
        ("Z1", z.z1, Text("Positive-sequence impedance at A")),
        ("Z2", z.z2, Text("Negative-sequence impedance at A")),
    ):
        yield Step(f"{symbol}AA", about, matrix.aa, "Ω")
        yield Step(f"{symbol}BB", Text("The same at B"), matrix.bb, "Ω")
        yield Step(f"{symbol}AB", Text("Transfer impedance between A and B"), matrix.ab, "Ω")
    yield Step("Z0", Text("Zero-sequence impedance of the way from A to B"), z.z0_between, "Ω")
    yield Step("Rf", Text("Resistance of each fault"), row.rf_ohm, "Ω")
    yield Step("Z", "Z1AA + Z2AA + Z1BB + Z2BB + Z1AB + Z2AB + Z0 + 6·Rf", currents.loop_ohm, "Ω")
    if z.z0_earth is None:
        yield Step("IkEE″", "3·|EA − EB|/|Z|", currents.largest_ka, "kA")
        return
    yield Step("IL", "3·(EA − EB)/Z", currents.loop_ka, "kA")
    yield Step("Z0E", Text("Zero-sequence transfer impedance between A and B"), z.z0_earth, "Ω")
    yield Step("Z0A", Text("Zero-sequence impedance to earth at A, less Z0E"), z.z0_a, "Ω")
    yield Step("ZA", "Z1AA + Z2AA + Z0A + 3·Rf", currents.own_a_ohm, "Ω")
    yield Step("ZB", "Z1BB + Z2BB + Z0 − Z0A + 3·Rf", currents.own_b_ohm, "Ω")
    yield Step("a", "1 ∠120°", complex(A), "")
    mutual = "a·Z1AB + a²·Z2AB" if currents.phases.at_a == "L2" else "a²·Z1AB + a·Z2AB"
    yield Step("M", mutual, currents.mutual_ohm, "Ω")
    yield Step("k", "(ZB − M)/Z", currents.share_of_a, "")
    yield Step("IE", "(3·EA − (ZA − M)·IL)/(Z0E + k·ZA + (1 − k)·M)", currents.earth_ka, "kA")
    yield Step("IA", "IL + k·IE", currents.at_a_ka, "kA")
    yield Step("IB", "IE − IA", currents.at_b_ka, "kA")
    yield Step("IkEE″", "max(|IA|, |IB|)", currents.largest_ka, "kA")


def _figure(value: complex | float, language: Language) -> str:
    if not isinstance(value, complex):
        return figures.in_formula(value, language)
    real, imaginary = (part if abs(part) > _ROUNDING * abs(value) else 0.0 for part in (value.real, value.imag))
    sign = "−" if imaginary < 0 else "+"
    return f"{figures.in_formula(real, language)}\xa0{sign}\xa0j{figures.in_formula(abs(imaginary), language)}"
