"""The typical figures that lines took from their cables, in words."""

from collections.abc import Iterator
from typing import NamedTuple

from dimcheck.language import Language, Listing, Text, number
from dimcheck.model.cable_figures import LineFigures, Range
from dimcheck.model.cables import Cable
from dimcheck.model.columns import column_of, fields_of
from dimcheck.model.network import Line
from dimcheck.model.study import Study


class _Figure(Range):
    """As printed: one number, or the two ends."""

    def render(self, language: Language) -> str:
        return "–".join(dict.fromkeys(number(end, language) for end in self))


class _Size(NamedTuple):
    """All that is printed of a cable, so that those which differ in nothing else share a line."""

    section_mm2: float
    material: str | None
    pe_section_mm2: float | None
    pe_material: str | None


def _size_of(cable: Cable) -> _Size:
    return _Size(cable.section_mm2, cable.material, cable.pe_section_mm2, cable.pe_material)


def cable_assumptions(study: Study) -> Iterator[Text]:
    cables = study.cables
    if not cables:
        return
    general: dict[Text, list[str]] = {}
    typical: dict[tuple[_Size, LineFigures], list[str]] = {}
    for line, figures in zip(study.lines, study.line_figures, strict=True):
        if line.name in cables:
            taken = _not_entered(line, figures)
            for text in _of_line(cables[line.name], taken):
                general.setdefault(text, []).append(line.name)
            if any(taken):
                typical.setdefault((_size_of(cables[line.name]), taken), []).append(line.name)
    for text, names in general.items():
        yield Text(text.template, names=Listing(names))
    for (size, taken), names in typical.items():
        yield _typical_figures(size, taken, names)
    if own := study.own_conductors:
        yield Text(
            "Lines: a cable is taken to heat between the usual temperatures of its insulation, "
            "and its PE like a core, or up to 200 °C if of steel or lead: {names}.",
            names=Listing(row.line for row in own),
        )


def _not_entered(line: Line, figures: LineFigures) -> LineFigures:
    x_entered = line.l_mh_per_km if line.x_ohm_per_km is None else line.x_ohm_per_km
    entered = (line.r_ohm_per_km, x_entered, line.r0_ohm_per_km, line.x0_ohm_per_km)
    return LineFigures(*(figure if cell is None else None for figure, cell in zip(figures, entered, strict=True)))


def _of_line(cable: Cable, taken: LineFigures) -> Iterator[Text]:
    if taken.r_ohm_per_km:
        yield Text("Lines: a blank R is that of IEC 60228 at 20 °C, or for AWG and kcmil that of the metal: {names}.")
    if taken.x_ohm_per_km:
        yield Text(
            "Lines: a blank X is typical of the cable. Maximum currents take the low end of a range, "
            "and minimum currents the high end: {names}."
        )
        if cable.is_single_core is not False:
            yield Text("Lines: the cores of a circuit are taken to lie together, at most a diameter apart: {names}.")
    if taken.r0_ohm_per_km or taken.x0_ohm_per_km:
        yield Text("Lines: an earth fault is taken to return by the PE alone, so R0 = R + 3·RPE and X0 = 4·X: {names}.")
    if cable.is_pe_assumed:
        yield Text("Lines: a last core that is not marked -J or G is taken as the PE: {names}.")
    if cable.is_insulation_assumed:
        yield Text("Lines: a blank Insulation is taken as PVC for heating, and as XLPE for minimum currents: {names}.")
    if cable.is_rated_as_pvc:
        yield Text(
            "Lines: a cross-linked cable whose type may not reach 90 °C is taken as PVC for capacity and heating, "
            "and as XLPE for minimum currents: {names}."
        )


def _typical_figures(cable: _Size, taken: LineFigures, names: list[str]) -> Text:
    shown = fields_of(Line)["material"].shown
    size = Text("{section} mm² {material}", section=cable.section_mm2, material=shown(cable.material))
    if cable.pe_section_mm2:
        pe = Text("{section} mm² {material}", section=cable.pe_section_mm2, material=shown(cable.pe_material))
        size = Text("{phases} with a PE of {pe}", phases=size, pe=pe)
    figures = (
        Text("{column} = {value}", column=column_of(Line, key).name, value=_Figure(*figure))
        for key, figure in zip(LineFigures._fields, taken, strict=True)
        if figure
    )
    return Text(
        "Lines: {size} is taken to have, in Ω/km, {figures}: {names}.",
        size=size,
        figures=Listing(figures, "; "),
        names=Listing(names),
    )
