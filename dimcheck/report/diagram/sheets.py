"""Which buses go on which sheet. A sheet is a stack of panels, each as full as its width allows."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from math import ceil
from typing import NamedTuple

from dimcheck.report.diagram.captions import Captions
from dimcheck.report.diagram.layout import Panel
from dimcheck.report.diagram.legend import Legend
from dimcheck.report.diagram.parts import in_reading_order
from dimcheck.report.diagram.scheme import Node, Subject

WIDTH_MM = 178.0
HEIGHT_MM = 228.0
MARGIN_MM = 1.0
BETWEEN_PANELS_MM = 7.0
OVER_LEGEND_MM = 4.0

_MOST_BUSES = 48
"""More than a sheet can hold, unless they have no branches."""
_SHARED_BUSES = 8
"""About what a sheet holds of buses that lie far apart."""
_LEAST_PANEL_MM = 45.0
_FAILING, _CHANGED, _UNMARKED = range(3)

Sheet = list[Panel]


def split(nodes: list[Node], captions: Captions, most_sheets: int | None) -> list[Sheet]:
    if not nodes or (most_sheets is not None and most_sheets < 1):
        return []
    if whole := _on_one_sheet(nodes, captions):
        return [[whole]]
    nodes = in_reading_order(nodes, captions)
    height_mm = _room_mm(nodes, captions, is_split=True)
    if most_sheets is None or len(nodes) <= most_sheets * _MOST_BUSES:
        sheets = list(islice(_all_sheets(nodes, captions, height_mm), most_sheets))
        if sum(len(panel.nodes) for sheet in sheets for panel in sheet) == len(nodes):
            return sheets
    assert most_sheets is not None
    index = {node: position for position, node in enumerate(nodes)}
    sheets = _chosen_sheets(index, captions, height_mm, most_sheets)
    return sorted(sheets, key=lambda sheet: min(index[node] for panel in sheet for node in panel.nodes))


def sheet_around(nodes: list[Node], captions: Captions, subject: Subject) -> Sheet:
    """One sheet with a bus or an element, and as much of its surroundings as there is room for."""
    nodes = in_reading_order(nodes, captions)
    seed = next(
        node
        for node in nodes
        if node.subject == subject or any(own.subject == subject and own.upper_end is node for own in node.branches)
    )
    near = _surroundings(seed, dict.fromkeys(nodes), {node: _urgency(node) for node in nodes}, _MOST_BUSES)
    return _filled(near, captions, _room_mm(nodes, captions, is_split=True))


def _room_mm(nodes: Sequence[Node], captions: Captions, is_split: bool) -> float:
    """The height that is left beside the longest legend that these buses can need."""
    legend = Legend(nodes, captions.language, WIDTH_MM, has_stubs=is_split, lacks_parts=is_split)
    return HEIGHT_MM - MARGIN_MM - OVER_LEGEND_MM - legend.height_mm


def _fits(panel: Panel, height_mm: float) -> bool:
    return panel.width_mm <= WIDTH_MM - 2 * MARGIN_MM and panel.height_mm <= height_mm


def _on_one_sheet(nodes: list[Node], captions: Captions) -> Panel | None:
    if len(nodes) > _MOST_BUSES or sum(len(node.branches) for node in nodes) > 8 * _MOST_BUSES:
        return None
    height_mm = _room_mm(nodes, captions, is_split=False)
    panels = (Panel(nodes, captions, levels_apart) for levels_apart in (True, False))
    return next((panel for panel in panels if _fits(panel, height_mm)), None)


class _Urgency(NamedTuple):
    """A sorting key: the lowest is drawn first."""

    mark: int
    minus_utilisation: float
    tier: tuple[float, int]


def _all_sheets(nodes: list[Node], captions: Captions, height_mm: float) -> Iterator[Sheet]:
    start = 0
    while start < len(nodes):
        sheet = _filled(nodes[start : start + _MOST_BUSES], captions, height_mm)
        start += sum(len(panel.nodes) for panel in sheet)
        yield sheet


def _chosen_sheets(index: dict[Node, int], captions: Captions, height_mm: float, count: int) -> list[Sheet]:
    """Sheets about the buses that matter most, each with as much of its surroundings as there is room for."""
    urgency = {node: _urgency(node) for node in index}
    left = dict.fromkeys(sorted(index, key=urgency.__getitem__))
    sheets: list[Sheet] = []
    while left and len(sheets) < count:
        # Where failures and changes outnumber the sheets, they share them and give up surroundings.
        marked = [node for node in islice(left, count * _MOST_BUSES) if urgency[node].mark < _UNMARKED]
        due = marked[: ceil(len(marked) / (count - len(sheets)))]
        for reach in (_MOST_BUSES if len(due) <= 1 else max(_SHARED_BUSES // len(due), 1), 1):
            groups = (_surroundings(seed, left, urgency, reach) for seed in left)
            sheet = _filled(_first_distinct(chain.from_iterable(groups)), captions, height_mm)
            if reach == 1 or {node for panel in sheet for node in panel.nodes}.issuperset(due):
                break
        sheets.append(sheet)
        for node in (node for panel in sheet for node in panel.nodes):
            del left[node]
    return sheets


def _urgency(node: Node) -> _Urgency:
    """An element counts at its lower end."""
    own = [branch for branch in node.branches if branch.lower_end is node]
    failing = node.failing or any(branch.failing for branch in own)
    changed = (node.changed and node.part == 1) or any(branch.changed for branch in own)
    mark = _FAILING if failing else _CHANGED if changed else _UNMARKED
    return _Urgency(mark=mark, minus_utilisation=-node.utilisation, tier=node.tier)


def _surroundings(seed: Node, left: dict[Node, None], urgency: dict[Node, _Urgency], most: int) -> list[Node]:
    """The seed and the buses nearest to it that are on no sheet yet."""
    found = [seed]
    for node in found:
        near = dict.fromkeys(end for branch in node.branches for end in branch.ends if end in left and end not in found)
        found += sorted(near, key=urgency.__getitem__)
        if len(found) >= most:
            break
    return found[:most]


def _first_distinct(nodes: Iterable[Node]) -> list[Node]:
    found: dict[Node, None] = {}
    for node in nodes:
        found[node] = None
        if len(found) == _MOST_BUSES:
            break
    return list(found)


def _filled(nodes: list[Node], captions: Captions, height_mm: float) -> Sheet:
    """A sheet with as many of the first buses as it holds, and at least one."""
    sheet: Sheet = []
    while nodes and height_mm >= _LEAST_PANEL_MM:
        panel = _fullest(nodes, captions, height_mm)
        if sheet and not _fits(panel, height_mm):
            break
        sheet.append(panel)
        nodes = nodes[len(panel.nodes) :]
        height_mm -= panel.height_mm + BETWEEN_PANELS_MM
    return sheet


def _fullest(nodes: list[Node], captions: Captions, height_mm: float) -> Panel:
    """By bisection, which tries small panels first because they are quick to lay out."""
    best, too_many = Panel(nodes[:1], captions), len(nodes) + 1
    while len(best.nodes) + 1 < too_many:
        count = min((len(best.nodes) + too_many) // 2, len(best.nodes) + 8)
        panel = Panel(nodes[:count], captions)
        if _fits(panel, height_mm):
            best = panel
        else:
            too_many = count
    return best
