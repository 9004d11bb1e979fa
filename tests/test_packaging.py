"""What is imported is declared, and no import leads back to where it began."""

import ast
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from pathlib import Path

import grimp
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OWN = {"dimcheck", "tests", "tools", "benchmarks"}


def imported_packages(folder):
    """Also those that a function imports late, or that only the annotations need."""
    modules = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    beside_a_script = {path.stem for path in (ROOT / folder).glob("*.py")} if folder == "benchmarks" else set()
    return {module.partition(".")[0] for module in modules} - sys.stdlib_module_names - OWN - beside_a_script


def requirements(*extras):
    lines = PROJECT["dependencies"] + [line for extra in extras for line in PROJECT["optional-dependencies"][extra]]
    return {canonicalize_name(requirement.name): requirement for requirement in map(Requirement, lines)}


@pytest.mark.parametrize(
    ("folder", "extras"),
    [("dimcheck", []), ("tests", ["dev"]), ("tools", ["dev", "peers"]), ("benchmarks", ["dev", "peers"])],
)
def test_every_imported_package_is_declared(folder, extras):
    declared = requirements(*extras)
    installed = packages_distributions()

    def is_declared(package):
        # One that is not installed, such as a peer of the benchmarks, goes by its own name.
        return any(canonicalize_name(name) in declared for name in installed.get(package, [package]))

    assert sorted(package for package in imported_packages(folder) if not is_declared(package)) == []


def test_the_scan_sees_an_import_inside_a_function():
    assert "pydyf" in imported_packages("dimcheck")


@pytest.mark.parametrize("name", ["weasyprint", "pydyf"])
def test_a_library_whose_internals_are_used_has_an_upper_bound(name):
    assert "<" in {clause.operator for clause in requirements()[name].specifier}


def test_no_import_leads_in_a_circle():
    """import-linter compares siblings only, and would miss a circle through a package's `__init__.py`."""
    graph = grimp.build_graph("dimcheck", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules  # a circle raises, and is named
