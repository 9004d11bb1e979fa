"""Writes docs/validation.md: every reference value of the tests, beside what dimcheck computes."""

from pathlib import Path

import dimcheck
from dimcheck.files import write_atomically
from tests import published
from tests.protection.described import RELAY_EXAMPLES
from tests.support import CASES, case, load, one_row

PAGE = Path(__file__).parent.parent / "docs" / "validation.md"
INTRODUCTION = """\
# Validation

This page sets reference values beside the ones that dimcheck computes, so that you can judge how far to trust it.
`python -m tools.validation` writes it from `tests/cases/`, and the tests hold each value to its tolerance. A tolerance
wider than 0.02 % allows for the source's own rounding, or for its branch-by-branch method.
[Low-voltage examples](#low-voltage-examples) and [relay times](#relay-times) are at the end.

The busbar and span values here are independent computations from the same formulas, and not published figures. The
span formulas also agree with figures quoted second-hand from EN 60865-2, but no published result for rigid bars has
been compared. See [Limits](limits.md#busbars-and-spans).

The tests also compare the currents with a plain dense solver that shares no code with the product, on seeded random
networks. Single-phase circuits, TT systems and UPS islands are compared with a second one, which has a node
for each conductor.
"""
LOW_VOLTAGE = """\
These come from makers' handbooks, each by way of one copy. The column "dimcheck" is what a user gets. "As the source"
is a second run with the source's assumptions: entered where a cell allows it, and otherwise applied to the result.
The tests hold that column to the last published digit, and "dimcheck" to the safe side of it."""


def page() -> str:
    summary, details = ["| Case | Values | Largest deviation |", "|---|--:|--:|"], []
    for name in sorted((path.stem for path in CASES.glob("*.json")), key=lambda name: (name != "test-network", name)):
        reference = case(name)
        result = dimcheck.check(load(reference["study"]))
        details += ["", f"## {name}", "", f"Source: {reference['source']}.", ""]
        details += ["| Where | Quantity | Reference | dimcheck | Deviation | Tolerance |", "|---|---|--:|--:|--:|--:|"]
        largest = 0.0
        for expected in reference["expected"]:
            found = one_row(getattr(result, expected["in"]), **expected["where"])[expected["field"]]
            deviation = round(100 * (found / expected["value"] - 1), 3) + 0.0
            largest = max(largest, abs(deviation))
            where = ", ".join(value for key, value in expected["where"].items() if key not in ("scenario", "case"))
            figures = f"{expected['value']} | {found:.4f} | {deviation:+.3f} % | {100 * expected['tolerance']:g} %"
            details.append(f"| {where} | `{expected['field']}` | {figures} |")
        summary.append(f"| [{name}](#{name}) | {len(reference['expected'])} | {largest:.3f} % |")
    return "\n".join([INTRODUCTION, *summary, *details, *low_voltage_examples(), *relay_times(), ""])


def low_voltage_examples() -> list[str]:
    lines = ["", "## Low-voltage examples", "", LOW_VOLTAGE]
    for name in published.EXAMPLES:
        reference = case(f"published/{name}")
        lines += ["", f"### {name}", "", f"Source: {reference['source']}.", "", reference["entered"], ""]
        lines += ["| Quantity | Published | dimcheck | Deviation | As the source |", "|---|--:|--:|--:|--:|"]
        for row in published.compared(name):
            deviation = round(100 * (row.computed / row.published - 1), 1) + 0.0
            figures = f"{row.published} | {row.computed:.5g} | {deviation:+.1f} % | {row.as_the_source:.5g}"
            lines.append(f"| {row.quantity} | {figures} |")
        lines += ["", reference["cause"]]
    return lines


def relay_times() -> list[str]:
    lines = ["", "## Relay times", ""]
    lines.append("These come from a course text, not from a standard or a maker. Each is held to its last digit.")
    for name, compared in RELAY_EXAMPLES.items():
        lines += ["", f"### {name}", "", f"Source: {case(f'relays/{name}')['source']}.", ""]
        lines += ["| Stage | Reference [s] | dimcheck [s] |", "|---|--:|--:|"]
        lines += [f"| {row.where} | {row.published_s:.3f} | {row.computed_s:.4f} |" for row in compared()]
    return lines


if __name__ == "__main__":
    write_atomically(PAGE, page().encode())
