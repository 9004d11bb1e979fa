"""The cell of a line that makes its cable thicker, and what to write there."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from dimcheck.checks.series import SECTIONS_MM2
from dimcheck.model.designations import Designation, designation, designation_or_none
from dimcheck.model.network import Line
from dimcheck.model.wire_gauges import SIZES_MM2, is_american
from dimcheck.search.cells import Cell

_FIGURE = re.compile(r"(?i)#? ?(?:[1-4]/0|[0-9]+) ?(?:AWG|kcmil|MCM)|#(?:[1-4]/0|[0-9]+)|[0-9]+(?:[.,][0-9]+)?")


class Sizes(NamedTuple):
    cell: Cell
    sections_mm2: list[float]
    """That of the failing core, for each value of the cell."""


def thicker(line: Line, key: str, present_mm2: float) -> Sizes | None:
    """`key` is the column of the failing core. None if its size stands in two cells, as neither alone can change it."""
    told = designation(line.cable) if line.cable else Designation()
    larger = {name: mm2 for name, mm2 in _sizes(present_mm2).items() if mm2 > present_mm2 * 1.003}
    if key == "pe_cross_section_mm2" and line.pe_cross_section_mm2 is None:
        key = "screen_mm2" if told.screen_mm2 else "further_mm2" if told.further_mm2 else "cross_section_mm2"
    if key == "pe_cross_section_mm2" or (key == "cross_section_mm2" and told.section_mm2 is None):
        return Sizes(Cell(line, key, list(larger.values()), "≥"), list(larger.values()))
    if key == "cross_section_mm2" and line.cross_section_mm2 is not None:
        return None
    texts = {
        mm2: text for name, mm2 in larger.items() if (text := _rewritten(line.cable or "", _with(told, key, mm2), name))
    }
    return Sizes(Cell(line, "cable", list(texts.values()), "="), list(texts))


def _sizes(present_mm2: float) -> dict[str, float]:
    return SIZES_MM2 if is_american(present_mm2) else {f"{mm2:g}": mm2 for mm2 in SECTIONS_MM2}


def _with(told: Designation, key: str, section_mm2: float) -> Designation:
    if key == "further_mm2":
        return replace(told, further_mm2=(*told.further_mm2[:-1], section_mm2))
    return replace(told, screen_mm2=section_mm2) if key == "screen_mm2" else replace(told, section_mm2=section_mm2)


def _rewritten(text: str, wanted: Designation, size: str) -> str | None:
    """The user's own designation with one figure changed, so that it reads as the wanted cable."""
    for changed in _with_each_figure(text, size.replace(".", ",") if re.search("[0-9],[0-9]", text) else size):
        found = designation_or_none(changed)
        if found and found.is_twin_and_earth:  # its PE follows from its size
            found = (
                replace(found, further_mm2=wanted.further_mm2)
                if found.section_mm2 != designation(text).section_mm2
                else found
            )
        if found == wanted:
            return changed
    return None


def _with_each_figure(text: str, size: str) -> Iterator[str]:
    for figure in _FIGURE.finditer(text):
        space = " " if figure[0].startswith((" ", "#")) and figure.start() else ""
        for written in (space + size, f"#{size}"):
            yield text[: figure.start()] + written + text[figure.end() :]
