"""Hashes what decides a function's values, so that it is the same for the same code and data in any cell or process.

A pickle would not do: it holds file names, line numbers, the order of sets, and which equal objects are one object.
"""
import functools
import hashlib
import inspect
import random
import sys
from collections.abc import Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy

from . import _local_modules
from ._pickling import names_in, variables_of

# A pure function cannot use these, and each of SciPy's frozen distributions holds NumPy's global one.
GENERATORS = (numpy.random.RandomState, numpy.random.Generator, random.Random)

CODE_FIELDS = ("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_argcount", "co_kwonlyargcount")

# What Python itself puts in a class.
CLASS_BOOKKEEPING = {"__dict__", "__doc__", "__firstlineno__", "__module__", "__slotnames__", "__weakref__", "_abc_impl"}


def of_parts(parts: Mapping[str, Any]) -> dict[str, str]:
    """A hash for each part, and for a function of the user's also one for each variable that it or its own helpers use."""
    named: dict[str, Any] = {}
    opened = set()

    def add(name: str, value: Any, user: str) -> None:
        # Two helpers may have one name.
        named.setdefault(name, []).append(value)
        if isinstance(value, FunctionType) and _is_users(value.__module__) and value not in opened:
            opened.add(value)
            named[name][-1] = _own_code(value)
            for key, variable in _variables(value).items():
                add(f"{key!r}, which {user} uses", variable, user=repr(key))

    for name, part in parts.items():
        add(name, part, user=name)
    return {name: _Hasher().of(value).hex() for name, value in named.items()}


class _Hasher:
    def __init__(self) -> None:
        # By each object's id. The object is kept, so that no other gets that id.
        self.known: dict[int, tuple[Any, bytes]] = {}

    def of(self, value: Any) -> bytes:
        if value is None or type(value) in (bool, int, float, complex, str):
            return _hash(ascii(value).encode())
        if id(value) not in self.known:
            self.known[id(value)] = value, b"a circle"
            content = _content(value)
            joined = content if isinstance(content, bytes) else self.joined(content)
            self.known[id(value)] = value, _hash(type(value).__name__.encode() + joined)
        return self.known[id(value)][1]

    def joined(self, content: Any) -> bytes:
        hashes = [self.of(item) for item in content]
        return b"".join(sorted(hashes) if isinstance(content, (set, frozenset)) else hashes)


def _content(value: Any) -> Any:
    """Bytes, or the things that it is made of."""
    if type(value) in (bytes, list, tuple, set, frozenset):
        return value
    if type(value) is dict:
        return value.items()
    if type(value) is numpy.ndarray:
        return str(value.dtype), value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()
    if isinstance(value, GENERATORS):
        return ()
    if isinstance(value, CodeType):
        return [getattr(value, field) for field in CODE_FIELDS]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, FunctionType):
        return _of_function(value)
    if isinstance(value, type):
        members = {key: member for key, member in vars(value).items() if key not in CLASS_BOOKKEEPING}
        return (value.__name__, value.__bases__, members) if _is_users(value.__module__) else (value.__module__, value.__name__)
    if isinstance(value, functools.cached_property):
        return [value.func]

    # As with a cached function, or one that JAX or Numba compiles.
    if callable(value) and inspect.getattr_static(value, "__wrapped__", None) is not None:
        return [value.__wrapped__]
    return _reduced(value)


def _of_function(function: FunctionType) -> Any:
    if _is_users(function.__module__):
        return _own_code(function), _variables(function)
    closure = {name: value for name, value in variables_of(function).items() if name in function.__code__.co_freevars}
    return function.__module__, function.__qualname__, closure


def _own_code(function: FunctionType) -> Any:
    """With the source of any module of the user's that it imports itself."""
    sources, _ = _local_modules.sources(_local_modules.imported_by(function.__code__))
    return function.__code__, function.__defaults__, function.__kwdefaults__, sorted(sources.items())


def _variables(function: FunctionType) -> dict[str, Any]:
    """A module of the user's stands for those of its members that the function names."""
    names = sorted(set(names_in(function.__code__)))

    def opened(value: Any, above: tuple[Any, ...]) -> Any:
        if not isinstance(value, ModuleType) or not _is_users(value.__name__) or value in above:
            return value
        return {name: opened(vars(value)[name], (*above, value)) for name in names if name in vars(value)}

    return {name: opened(value, ()) for name, value in sorted(variables_of(function).items())}


def _reduced(value: Any) -> Any:
    """As pickle would take it apart. Its lists of items are iterators."""
    reducer = cloudpickle.CloudPickler.dispatch_table.get(type(value))
    try:
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:
        return ()  # It cannot be sent, so the workers make their own.
    return [reduced] if isinstance(reduced, str) else [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]


def _is_users(module: str | None) -> bool:
    package = _local_modules.top_level(module or "__main__")
    return package not in sys.stdlib_module_names and package != __package__ and not _local_modules.is_installed(package)


def _hash(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()
