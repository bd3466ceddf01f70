"""Finds the user's own modules: those that are not installed, so that another machine will not have them."""
import dis
import importlib.machinery
import importlib.util
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType

INSTALLATION_FOLDERS = {"site-packages", "dist-packages"}


def loaded() -> list[ModuleType]:
    """The user's top-level modules that are imported. A package with compiled parts cannot be pickled, and is left out."""
    modules = dict(sys.modules)
    suffixes = tuple(importlib.machinery.EXTENSION_SUFFIXES)
    compiled = {top_level(name) for name, module in modules.items() if str(own(module, "__file__")).endswith(suffixes)}
    return [module for name, module in modules.items()
            if "." not in name and name not in compiled and own(module, "__name__") == name and _place(name) is not None]


def top_level(name: str) -> str:
    return name.partition(".")[0]


def imported_by(code: CodeType) -> Iterator[str]:
    """The top-level modules that import statements name, anywhere in the code."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            yield top_level(instruction.argval)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from imported_by(constant)


def is_installed(name: str) -> bool:
    """Whether an imported top-level module is one that a worker has of its own."""
    return name in sys.modules and name not in ("__main__", "__mp_main__", __package__) and _place(name) is None


def sources(names: Iterable[str]) -> tuple[dict[str, bytes], set[str]]:
    """The files of the user's modules among these and their imports, by their paths below sys.path; and all the names met."""
    found = {}
    waiting = set(names)
    seen = set()
    while waiting:
        name = waiting.pop()
        seen.add(name)
        place = _place(name)
        if place is None:
            continue
        for file in place.rglob("*.py") if place.is_dir() else [place]:
            source = file.read_bytes()
            found[file.relative_to(place.parent).as_posix()] = source
            try:
                waiting |= set(imported_by(compile(source, file, "exec"))) - seen
            except (SyntaxError, ValueError):
                pass  # If the model needs this file, its import will say what is wrong.
    return found, seen


def own(module: object, attribute: str) -> object:
    """Reads an attribute without waking a lazy module."""
    return object.__getattribute__(module, "__dict__").get(attribute) if isinstance(module, ModuleType) else None


def _place(name: str) -> Path | None:
    """The file or the package's folder, if the module is the user's own."""
    if name in ("", "__main__", "__mp_main__", __package__):
        return None
    spec = own(sys.modules[name], "__spec__") if name in sys.modules else importlib.util.find_spec(name)
    if not isinstance(spec, importlib.machinery.ModuleSpec):
        return None
    paths = [Path(path) for path in spec.submodule_search_locations or [spec.origin or ""]]
    if not paths or _holds_installed_modules(paths[0].parent):
        return None
    is_source = paths[0].is_dir() if spec.submodule_search_locations else paths[0].suffix == ".py" and paths[0].is_file()
    return paths[0] if is_source else None


@cache
def _holds_installed_modules(folder: Path) -> bool:
    return (not INSTALLATION_FOLDERS.isdisjoint(folder.parts)
            or folder.resolve().is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())
            or any(folder.glob("*.dist-info")))
