"""Packages meet only at their listed names, and no files import each other in a circle."""

import ast
import importlib
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("adequacy", "accreditation", "auction", "cases", "mric")


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


TREES = {
    module_name(path): ast.parse(path.read_text("utf-8"))
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def nodes_of(package):
    return [(name, node) for name, tree in TREES.items() if name.split(".")[0] == package for node in ast.walk(tree)]


def imports(tree):
    """Each module and name that a file imports when it runs, inside functions too."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            yield from imports(node)


def test_a_package_takes_from_another_only_what_that_one_lists():
    unlisted = []
    for importer, tree in TREES.items():
        for module, name in imports(tree):
            package = module.split(".")[0]
            if package in PACKAGES and package != importer.split(".")[0]:
                is_door = module in (package, f"{package}.interface", "adequacy.plumbing")
                if not is_door or (name and name not in importlib.import_module(module).__all__):
                    unlisted.append(f"{importer} takes {name} from {module}")
    assert not unlisted


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_uses_no_underscore_attribute_but_its_own(package):
    own = {"_replace", "_asdict", "_fields", "_exit", "_getvalue"}  # named tuples', os's and numba's
    for _, node in nodes_of(package):
        if isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
            own.add(node.id if isinstance(node, ast.Name) else node.attr)
    borrowed = [
        f"{module}: {node.attr}"
        for module, node in nodes_of(package)
        if isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[:2] != "__" and node.attr not in own
    ]
    assert not borrowed


def test_no_files_import_each_other_in_a_circle():
    graph = {}
    for importer, tree in TREES.items():
        targets = {f"{module}.{name}" if f"{module}.{name}" in TREES else module for module, name in imports(tree)}
        graph[importer] = targets & set(TREES)
    assert len(list(TopologicalSorter(graph).static_order())) == len(TREES)


def test_the_architecture_page_leads_to_files_and_functions_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    assert not [path for path in re.findall(r"`(\w+/[\w/]+\.py)`", page) if not (ROOT / path).exists()]
    for names, path in re.findall(r"^\| \d.*\| (`.*`) \| `(.*)` \|$", page, re.MULTILINE):
        assert all(f"def {name}(" in (ROOT / path).read_text("utf-8") for name in re.findall(r"\w+", names))
