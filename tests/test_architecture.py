"""No import circles, and no two classes of one name. import-linter holds the layers."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGES = ("wsp_core", "sim", "dashboard", "wsp_cli")


def test_there_is_no_import_circle():
    files = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
    }
    imports = {module: set() for module in files}
    for module, path in files.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imports[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                imports[module] |= {name if name in files else node.module for name in names}
    ours = {module: found & files.keys() for module, found in imports.items()}
    assert "sim.market.providers.provider" in ours["sim.market.model"]
    TopologicalSorter(ours).prepare()  # which raises CycleError, and names the circle


def test_each_class_has_a_name_of_its_own():
    names = Counter(
        node.name
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert names["AdMarket"] == 1
    assert [name for name, count in names.items() if count > 1] == []
