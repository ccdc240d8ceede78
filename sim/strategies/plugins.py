"""Users' own strategies and valuations, loaded from Python files."""

import hashlib
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from sim.scenario.choices import STRATEGIES, VALUATIONS
from wsp_core.errors import InputError
from wsp_core.files.cells.text import read_text

SOURCES: dict[str, str] = {}  # the text of each loaded plugin, by its file's name


def load_plugin(path: str | Path) -> None:
    """Run a Python file that registers strategies or valuations. It can do all that you can."""
    load_source(read_text(Path(path)), str(path))


def load_source(source: str, filename: str) -> None:
    """Load a plugin from its text, as a worker with no access to the file must."""
    module = ModuleType("wsp_plugin_" + hashlib.sha256(source.encode()).hexdigest()[:16])
    module.__file__ = filename
    sys.modules[module.__name__] = module
    SOURCES[filename] = source
    before = dict(STRATEGIES), dict(VALUATIONS)
    try:
        code = compile(source, filename, "exec")
    except (SyntaxError, ValueError) as error:
        place = f"{filename}, line {getattr(error, 'lineno', 1)}"
        raise InputError(f"{place}: {error.args[0]}. Mend the plugin.") from error
    with blame_plugins():
        exec(code, module.__dict__)
    if before == (STRATEGIES, VALUATIONS):
        raise InputError(
            f'{filename} registers no strategy or valuation. Put @register_strategy("NAME") or '
            '@register_valuation("NAME") above its class.'
        )


@contextmanager
def blame_plugins() -> Iterator[None]:
    """Report an exception that passed through a plugin as bad input, at the plugin's line."""
    try:
        yield
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in SOURCES]
        if not frames:
            raise
        place = f"{frames[-1].filename}, line {frames[-1].lineno}"
        text = str(error).rstrip(".")
        raise InputError(f"{place}: {type(error).__name__}: {text}. Mend the plugin.") from error
