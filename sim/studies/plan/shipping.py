"""Users' strategies and valuations: getting them to workers, and noticing changes to their code."""

import hashlib
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from sim.results.provenance import plugin_file, registered, spoken_plugin, table_entry, text_digest
from sim.scenario.choices import is_built_in
from sim.strategies.plugins import SOURCES, load_source
from wsp_core.errors import InputError

_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
)


class Parcel(NamedTuple):
    """What a worker needs to know the strategies and valuations of a study."""

    files: dict[str, tuple[str, str, str]]  # for each: its file's name and text, and its digest
    classes: dict[str, type]  # those registered from Python

    def sealed(self) -> bytes:
        """Classes travel with their code, so a worker needs no access to the user's modules."""
        names = {m for cls in self.classes.values() for m in _walk(cls)[1]} - {"__main__"}
        names -= cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[name] for name in names if name in sys.modules]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(self)
        except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
            raise InputError(
                f"Cannot send {' or '.join(map(spoken_plugin, self.classes))} to other processes: "
                f"{error}. Put it in a file for load_plugin, or use workers=1."
            ) from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def fingerprints(names: Iterable[str]) -> dict[str, str]:
    """A digest of the code of each class that is not built in."""
    found = {}
    for name in sorted(names):
        if not is_built_in(chosen := registered(name)):
            file = plugin_file(chosen)
            found[name] = text_digest(SOURCES[file] if file else _walk(chosen)[0])
    return found


def pack(plugins: Mapping[str, str]) -> Parcel:
    files = {name: file for name in plugins if (file := plugin_file(registered(name)))}
    return Parcel(
        {name: (file, SOURCES[file], plugins[name]) for name, file in files.items()},
        {name: registered(name) for name in plugins if name not in files},
    )


def install(sealed: bytes) -> None:
    """Register a parcel's classes in a worker, in place of any from an earlier study."""
    parcel: Parcel = pickle.loads(sealed)
    classes = dict(parcel.classes)
    for plugin, (file, source, digest) in parcel.files.items():
        if not ((known := registered(plugin)) and known.__module__.endswith(digest)):
            load_source(source, file)
        classes[plugin] = registered(plugin)  # a later file may register the same name
    for plugin, chosen in classes.items():
        table, name = table_entry(plugin)
        table[name] = chosen


def _is_users(module: str | None) -> bool:
    if module is None or module.partition(".")[0] in ("sim", "wsp_core", *sys.stdlib_module_names):
        return False
    package = module.partition(".")[0]
    files = (getattr(sys.modules.get(name), "__file__", None) for name in (module, package))
    file = next(filter(None, files), None)
    return file is None or not _is_installed(Path(file))


@cache
def _is_installed(file: Path) -> bool:
    """Whether an installer put a file there: for the system, a venv, a user or a `--target`."""
    return any(map(file.is_relative_to, _LIBRARIES)) or any(
        folder.name in ("site-packages", "dist-packages") or file in _recorded(folder)
        for folder in file.parents
    )


@cache
def _recorded(folder: Path) -> set[Path]:
    """The files of the libraries in a folder. A project's own egg-info has no such record."""
    found = (d for d in distributions(path=[str(folder)]) if d.read_text("RECORD"))
    return {folder / file for library in found for file in library.files or ()}


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _walk(chosen: type) -> tuple[str, set[str]]:
    """Describe a class's code and all of the user's that it refers to, and list their modules.

    A pickle will not do: it differs from one process to the next.
    """
    seen: dict[int, Any] = {}
    modules: set[str] = set()

    def describe(item: Any) -> Any:
        if isinstance(item, str | bytes | int | float | None):
            return item
        if id(item) in seen:
            return "again"
        if not isinstance(item, tuple | frozenset):
            seen[id(item)] = item
        if isinstance(item, Mapping):
            return [(describe(key), describe(value)) for key, value in item.items()]
        if isinstance(item, list | tuple):
            return [describe(part) for part in item]
        if isinstance(item, set | frozenset):
            return sorted(repr(describe(part)) for part in item)
        if isinstance(item, CodeType):
            return [item.co_code, item.co_names, describe(item.co_consts)]
        if isinstance(item, ModuleType):
            if not _is_users(item.__name__):
                return item.__name__
            modules.add(item.__name__)
            return describe({k: v for k, v in vars(item).items() if not k.startswith("__")})
        if isinstance(item, type | FunctionType) and _is_users(item.__module__):
            modules.add(item.__module__)
            return describe(_parts(item))
        if isinstance(item, property):
            return describe(item.fget)
        if inner := getattr(item, "__wrapped__", None):
            return describe(inner)
        if isinstance(item, type | FunctionType):
            return item.__qualname__
        if _is_users(type(item).__module__):
            return describe([type(item), getattr(item, "__dict__", None)])
        try:
            return hashlib.sha256(pickle.dumps(item)).hexdigest()
        except Exception:  # an open file or a lock, say, whose state is no part of the code
            return type(item).__qualname__

    return repr(describe(chosen)), modules


def _parts(item: type | FunctionType) -> list[Any]:
    if isinstance(item, FunctionType):
        used = {n: item.__globals__[n] for n in _names(item.__code__) if n in item.__globals__}
        cells = [cell.cell_contents for cell in item.__closure__ or ()]
        return [item.__code__, item.__defaults__, item.__kwdefaults__, used, cells]
    members = vars(item).items()
    own = {k: v for k, v in members if isinstance(v, FunctionType) or not k.startswith("__")}
    return [item.__bases__, {k: v for k, v in own.items() if k != "_abc_impl"}]
