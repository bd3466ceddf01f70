"""Packs a function with all that it uses, for a process that may have none of the user's files."""
import functools
import inspect
import io
import pkgutil
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from . import _local_modules, _settings
from ._errors import InputError

CACHED_FUNCTION = type(functools.lru_cache(print))

# These go as their attributes. By its own pickle, the first has only its function's name, and the second becomes N(0, 1).
MISPICKLED_CLASSES = {("pytensor", "FromFunctionOp"), ("scipy", "Normal")}

# The search for what cannot be pickled goes this deep, since objects may refer to each other in circles.
MAX_BLAME_DEPTH = 8

# A larger variable of a module is data, which the worker's import makes again, and no setting.
MAX_VARIABLE_BYTES = 16 << 20


@dataclass(frozen=True)
class Packed:
    """A model that is ready to send."""

    pickled: bytes

    # Each variable of the modules that go as source: its module, its path there, and its own pickle.
    variables: list[tuple[str, list[str], bytes]]

    # The files that must lie beside the pickle, by their paths.
    sources: dict[str, bytes]

    # Statements that repeat the caller's settings of installed packages.
    set_up: list[str]

    # Where a worker may still differ: the variables that could not be sent, and the installed packages that are used.
    left_behind: list[str]
    installed: list[str]


def pack(parts: dict[str, Any]) -> Packed:
    """Pickles a model's parts, each under the words that an error calls it by.

    The user's own modules go into the pickle as they are now. If one of them holds something that cannot be pickled, they go
    as source files, as does one that the function imports itself. A worker imports those afresh, and then sets their variables.
    """
    file, pickler = _dump_parts(parts)
    sources, met = _local_modules.sources(pickler.imports)
    used = set(met)
    variables, left_behind = [], []
    for module, path, value in _settings.variables({path.split("/")[0].removesuffix(".py") for path in sources}):
        pickled = _dump_variable(value, used)
        if pickled is None:
            left_behind.append(".".join([module, *path]))
        else:
            variables.append((module, path, pickled))

    # A variable may hold a function from yet another of the user's modules.
    if not used <= met:
        sources, used = _local_modules.sources(used)
    installed = [name for name in sorted(used - {"cloudpickle", *sys.stdlib_module_names}) if _local_modules.is_installed(name)]
    return Packed(file.getvalue(), variables, sources, _settings.of_packages(used), left_behind, installed)


def _dump_parts(parts: dict[str, Any]) -> tuple[io.BytesIO, "_Pickler"]:
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in _local_modules.loaded() if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return _dump(parts)
    except Exception:
        pass  # The second attempt finds the cause again, if it lies outside those modules.
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return _dump(parts)
    except Exception as error:
        name, part = next(((name, part) for name, part in parts.items() if not _can_dump(part)), ("the model", parts))
        path, culprit = _blame([name], part)
        raise InputError(
            f"The model cannot be sent to its worker processes: {', which uses '.join(path)}, of type "
            f"{type(culprit).__name__}, cannot be pickled ({error}). Make or open it inside the function, "
            "or in a helper under functools.cache so that each worker does so once.") from error


class _Pickler(cloudpickle.CloudPickler):  # type: ignore[misc]
    """Also notes the modules that the worker will import, and sends cached functions, which cloudpickle only names."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.imports: set[str] = set()
        self.definitions: list[Any] = []
        self.by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}

    def reducer_override(self, value: Any) -> Any:
        if type(value).__name__ == "ufunc" and (home := _home_of(value)):
            self.imports.add(_local_modules.top_level(home))
            return pkgutil.resolve_name, (f"{home}:{value.__name__}",)
        if (_local_modules.top_level(str(type(value).__module__)), type(value).__name__) in MISPICKLED_CLASSES:
            return object.__new__, (type(value),), vars(value)
        if isinstance(value, CodeType):
            self.imports.update(_local_modules.imported_by(value))
        elif isinstance(value, (ModuleType, FunctionType, type, CACHED_FUNCTION)):
            module = _local_modules.top_level(str(value.__name__ if isinstance(value, ModuleType) else value.__module__))
            if module not in self.by_value:
                self.imports.add(module)
            elif isinstance(value, CACHED_FUNCTION):
                self.definitions.append(value)
                return _reduce_cached(value)
        reduced = super().reducer_override(value)
        if isinstance(value, (FunctionType, type)) and reduced is not NotImplemented:
            self.definitions.append(value)
        return reduced


def _home_of(ufunc: Any) -> str | None:
    """A ufunc does not know its module. pickle would take any that has it, such as multiprocessing's alias of the script."""
    homes = [name for name, module in list(sys.modules.items()) if _local_modules.own(module, ufunc.__name__) is ufunc]
    installed = [name for name in homes if _local_modules.is_installed(_local_modules.top_level(name))]
    return min(installed, key=len) if installed else None


def _reduce_cached(function: Any) -> tuple[Callable[..., Any], tuple[Any, ...]]:
    # Being local, this goes into the pickle whole, so the worker need not have this package.
    def cache_again(wrapped: Any, settings: dict[str, Any]) -> Any:
        return functools.lru_cache(**settings)(wrapped)

    return cache_again, (function.__wrapped__, function.cache_parameters())


def _dump(value: object) -> tuple[io.BytesIO, _Pickler]:
    file = io.BytesIO()
    pickler = _Pickler(file)
    pickler.dump(value)

    # One pickler remembers what it has written, so these are the very objects that the value holds.
    pickler.dump(list(pickler.definitions))
    return file, pickler


def _dump_variable(value: object, imports: set[str]) -> bytes | None:
    """Adds the modules that it needs to the imports. None if it cannot be sent."""
    file = io.BytesIO()
    pickler = _Pickler(file)
    try:
        pickler.dump(value)
    except Exception:
        return None
    if file.tell() > MAX_VARIABLE_BYTES:
        return None
    imports.update(pickler.imports)
    return file.getvalue()


def _can_dump(value: object) -> bool:
    try:
        _Pickler(io.BytesIO()).dump(value)
    except Exception:
        return False
    return True


def _blame(path: list[str], value: object, above: tuple[object, ...] = ()) -> tuple[list[str], object]:
    """Follows what cannot be pickled down to its innermost part."""
    above = (*above, value)
    if len(path) < MAX_BLAME_DEPTH:
        for name, part in _parts(value):
            if not any(part is outer for outer in above) and not _can_dump(part):
                return _blame([*path, name], part, above)
    return path, value


def variables_of(function: FunctionType) -> dict[str, Any]:
    """The global variables that its code names, and those of its closure."""
    used = {name: function.__globals__[name] for name in names_in(function.__code__) if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        with suppress(ValueError):  # It has no value yet.
            used[name] = cell.cell_contents
    return used


def names_in(code: CodeType) -> Iterator[str]:
    """With those of inner functions and comprehensions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def _parts(value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, FunctionType):
        yield from ((repr(name), part) for name, part in variables_of(value).items())
        yield "its defaults", (value.__defaults__, value.__kwdefaults__)
    elif inspect.ismethod(value):
        yield "its object", value.__self__
        yield "its function", value.__func__
    elif isinstance(value, functools.partial):
        yield from [("its function", value.func), ("its arguments", value.args), ("its keywords", value.keywords)]
    elif isinstance(value, dict):
        yield from ((f"item {key!r}", part) for key, part in value.items())
    elif isinstance(value, (list, tuple)):
        yield from ((f"item {index}", part) for index, part in enumerate(value))
    else:
        yield from ((f"attribute {name!r}", part) for name, part in getattr(value, "__dict__", {}).items())
