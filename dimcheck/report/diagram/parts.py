"""Cuts buses that have too many bays into parts, and puts all in the order in which they are read."""

from dataclasses import replace

from dimcheck.report.diagram.captions import Captions
from dimcheck.report.diagram.scheme import Branch, Node

_BAYS_MM = 140.0
"""The width of a sheet, less the label of the bus. So any one part fits a sheet, with stubs for all its neighbours."""
_ALWAYS_FIT = 4
"""So many bays fit even with the widest labels, which saves measuring them. Three windings count as three."""


def in_reading_order(nodes: list[Node], captions: Captions) -> list[Node]:
    """Depth first from the highest voltage, so that what one bay feeds stays together."""
    parts = {node: _parts(node, captions) for node in nodes}
    siblings = {part: found for found in parts.values() for part in found[:1]}
    waiting = sorted((part for found in parts.values() for part in found), key=lambda node: node.tier)[::-1]
    ordered: dict[Node, None] = {}
    while waiting:
        node = waiting.pop()
        if node in ordered:
            continue
        ordered[node] = None
        below = [end for branch in node.branches if branch.conducts or branch.idle for end in branch.ends]
        below = [end for end in below if end.tier >= node.tier and end not in ordered]
        waiting += reversed([*below, *siblings.get(node, ())[1:]])
    return list(ordered)


def _parts(node: Node, captions: Captions) -> list[Node]:
    if sum(3 if len(branch.ends) == 3 else 1 for branch in node.branches) <= _ALWAYS_FIT:
        return [node]
    groups: list[list[Branch]] = [[]]
    room_mm = _BAYS_MM
    for branch in sorted(node.branches, key=lambda branch: branch.upper_end is node):
        width_mm = _bay_mm(branch, node, captions)
        if width_mm > room_mm:
            groups.append([])
            room_mm = _BAYS_MM
        groups[-1].append(branch)
        room_mm -= width_mm
    if len(groups) == 1:
        return [node]
    node.branches, node.parts = groups[0], len(groups)
    parts = [node]
    for group in groups[1:]:
        parts.append(
            replace(node, part=len(parts) + 1, branches=group, failing=[], utilisation=0.0, loads=[], drop_percent=None)
        )
        for branch in group:
            branch.ends = [parts[-1] if end is node else end for end in branch.ends]
    return parts


def _bay_mm(branch: Branch, node: Node, captions: Captions) -> float:
    stubs_mm = [captions.stub_room(end).width_mm + 6.5 for end in branch.ends if end is not node]
    own_mm = captions.element(branch).width_mm + 9.5
    return own_mm + sum(stubs_mm) if len(stubs_mm) > 1 else max([own_mm, *stubs_mm])
