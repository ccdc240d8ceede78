"""No module imports itself, however indirectly. import-linter holds the layers."""

import ast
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
