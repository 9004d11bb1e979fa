"""Names beside the curves of a plot, clear of each other and, where there is room, of the curves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from dimcheck.numerics import Floats

# Lengths are in points.
_FONT_SIZE = 6.5
_HALF_HEIGHT = 5.0
_PADDING = 2.5
_TRACE_STEP = 2.0
_MOST_ANCHORS = 24
_LEADERS = (4.0, 10.0, 20.0, 36.0, 60.0)
_DIRECTIONS = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])
_CLEAR_OF_OTHER_CURVES = 5.0

# What a place costs, against one point of leader line.
_OFF_THE_AXES = 1e7
_ON_A_LABEL = 1e5
_ON_A_CURVE = 8.0
_AMBIGUOUS = 12.0
_FURTHER_ALONG = 0.25


class Label(NamedTuple):
    text: str
    colour: str
    curve: Floats
    """[sample, x or y], in the units of the axes."""


def place_labels(axes: Any, labels: Sequence[Label]) -> None:
    """Each in turn takes the cheapest place, and gets a leader line to its curve."""
    to_points = 72 / axes.figure.dpi
    frame = axes.bbox.get_points() * to_points  # [least or greatest, x or y]
    traces = [_trace(axes.transData.transform(label.curve) * to_points, frame) for label in labels]
    drawn = [_trace(axes.transData.transform(line.get_xydata()) * to_points, frame) for line in axes.lines]
    ink = np.concatenate([np.empty((0, 2)), *drawn])
    taken: list[tuple[Floats, Floats]] = []
    for position, (label, trace) in enumerate(zip(labels, traces, strict=True)):
        if not len(trace):
            continue
        half = _half_size(label.text)
        anchors = trace[:: -(-len(trace) // _MOST_ANCHORS)]
        others = np.concatenate([np.empty((0, 2)), *traces[:position], *traces[position + 1 :]])
        leaders = np.array(_LEADERS)[:, None, None] / np.hypot(*_DIRECTIONS.T)[:, None]
        centres = anchors[:, None, None] + _DIRECTIONS * (half + leaders)  # [anchor, leader, direction, x or y]

        cost = _ON_A_CURVE * _count_within(centres, half, ink) + np.array(_LEADERS)[:, None]
        cost += _AMBIGUOUS * _count_within(anchors, np.full(2, _CLEAR_OF_OTHER_CURVES), others)[:, None, None]
        cost += _FURTHER_ALONG * np.arange(len(anchors))[:, None, None]
        cost += _OFF_THE_AXES * ((centres - half < frame[0]) | (centres + half > frame[1])).any(axis=-1)
        for centre, size in taken:
            cost += _ON_A_LABEL * (np.abs(centres - centre) < half + size).all(axis=-1)
            cost += _ON_A_LABEL * (np.abs(anchors[:, None, None] - centre) < size).all(axis=-1)

        best = np.unravel_index(cost.argmin(), cost.shape)
        anchor, centre = anchors[best[0]], centres[best]
        taken.append((centre, half))
        ink = np.concatenate([ink, _trace(np.array([anchor, centre]), frame)])
        _write(axes, label, at=axes.transData.inverted().transform(anchor / to_points), offset=centre - anchor)


def _trace(corners: Floats, frame: Floats) -> Floats:
    """Evenly spaced points of a line, as far as it lies within the frame."""
    if not len(corners):
        return corners
    along = np.concatenate([[0], np.hypot(*np.diff(corners, axis=0).T).cumsum()])
    steps = np.arange(0, along[-1], _TRACE_STEP)
    points = np.column_stack([np.interp(steps, along, values) for values in corners.T])
    is_within = ((points > frame[0] + 1) & (points < frame[1] - 1)).all(axis=1)
    return np.asarray(points[is_within])


def _half_size(text: str) -> Floats:
    width, _, _ = text_to_path.get_text_width_height_descent(text, FontProperties(size=_FONT_SIZE), ismath=False)
    return np.array([width / 2 + _PADDING, _HALF_HEIGHT])


def _count_within(centres: Floats, half: Floats, points: Floats) -> Floats:
    """For each centre: how many of the points lie in the box around it."""
    within_x, within_y = (np.abs(centres[..., axis, None] - points[:, axis]) < half[axis] for axis in (0, 1))
    return np.asarray((within_x & within_y).sum(axis=-1), dtype=float)


def _write(axes: Any, label: Label, *, at: Floats, offset: Floats) -> None:
    axes.annotate(
        label.text,
        at,
        offset,
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=_FONT_SIZE,
        zorder=6,
        bbox={"boxstyle": "square,pad=0.18", "facecolor": "white", "edgecolor": label.colour, "linewidth": 0.4},
        arrowprops={"arrowstyle": "-", "color": label.colour, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 0},
    )
    axes.scatter(*at, s=5, color=label.colour, linewidths=0, zorder=5)
