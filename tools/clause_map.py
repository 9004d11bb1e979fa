"""Writes docs/clauses.md: for each clause of a standard, its formulas and the tests that call them."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from dimcheck.files import write_atomically

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "clauses.md"
INTRODUCTION = """\
# Clauses

Use this page to find the code for a formula of a standard, and the tests that call that code directly.
`python -m tools.clause_map` writes it from the first line of each function's docstring. A short clause number,
such as 6.2, means somewhere within that clause.
"""
_FIRST_LINE = re.compile(r"(?P<quantity>.+) \((?P<standard>IEC [\d-]+)(?:, (?P<clause>[^()]+))?\)\.")


class Function(NamedTuple):
    path: Path
    """From the project's root."""
    name: str
    first_line: str

    @property
    def dotted_name(self) -> str:
        return ".".join((*self.path.with_suffix("").parts, self.name))


class Formula(NamedTuple):
    standard: str
    clause: str
    quantity: str
    function: Function


def public_functions() -> Iterator[Function]:
    """Of every package that is named after a standard."""
    for path in sorted(ROOT.glob("dimcheck/iec*/**/*.py")):
        for node in _parsed(path).body:
            if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
                yield Function(path.relative_to(ROOT), node.name, (ast.get_docstring(node) or "").partition("\n")[0])


def formulas() -> list[Formula]:
    """The functions that name their clause, in the order of the standards."""
    found = [
        Formula(standard=match["standard"], clause=match["clause"] or "", quantity=match["quantity"], function=function)
        for function in public_functions()
        if (match := _FIRST_LINE.fullmatch(function.first_line))
    ]
    return sorted(found, key=_place_in_standard)


def _place_in_standard(formula: Formula) -> tuple[str, bool, list[int]]:
    is_annex = not formula.clause[:1].isdigit()
    return formula.standard, is_annex, [int(number) for number in re.findall(r"\d+", formula.clause)]


def tests_by_function() -> dict[str, list[Function]]:
    """The tests in tests/iec*/ that name each function, by its dotted name."""
    found = defaultdict(list)
    for path in sorted(ROOT.glob("tests/iec*/**/test_*.py")):
        module = _parsed(path)
        imported = {
            alias.asname or alias.name: f"{node.module}.{alias.name}"
            for node in module.body
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        for node in module.body:
            if isinstance(node, ast.FunctionDef) and node.name.startswith("test_"):
                for dotted_name in set(_imported_names_in(node, imported)):
                    found[dotted_name].append(Function(path.relative_to(ROOT), node.name, first_line=""))
    return found


def _imported_names_in(test: ast.FunctionDef, imported: dict[str, str]) -> Iterator[str]:
    for node in ast.walk(test):
        match node:
            case ast.Name(id=name) if name in imported:
                yield imported[name]
            case ast.Attribute(value=ast.Name(id=module), attr=name) if module in imported:
                yield f"{imported[module]}.{name}"


def _parsed(path: Path) -> ast.Module:
    return ast.parse(path.read_text(encoding="utf-8"))


def _link(function: Function) -> str:
    return f"[`{function.name}`](../{function.path.as_posix()})"


def page() -> str:
    tests = tests_by_function()
    lines = [INTRODUCTION]
    for standard, its_formulas in groupby(formulas(), key=lambda formula: formula.standard):
        lines += [f"## {standard}", "", "| Clause | Quantity | Function | Tests |", "|---|---|---|---|"]
        for formula in its_formulas:
            quantity = formula.quantity.replace("|", r"\|")
            links = ", ".join(_link(test) for test in tests[formula.function.dotted_name])
            lines.append(f"| {formula.clause} | {quantity} | {_link(formula.function)} | {links} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    write_atomically(PAGE, page().encode())
