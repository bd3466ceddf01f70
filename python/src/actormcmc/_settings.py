"""What a script has set since its imports, which a worker's fresh imports would lose."""
import sys
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType
from typing import Any

from . import _local_modules

# These change what JAX computes. It reads each from the environment, in capitals, when it is imported.
JAX_OPTIONS = ("jax_enable_x64", "jax_default_matmul_precision", "jax_default_prng_impl", "jax_threefry_partitionable")

# For each package with a precision of its own, a statement that repeats the caller's.
PRECISIONS: dict[str, Callable[[Any], str]] = {
    "decimal": lambda decimal: f"decimal.getcontext().prec = {decimal.getcontext().prec}",
    "mpmath": lambda mpmath: f"mpmath.mp.prec = {mpmath.mp.prec}",
    "torch": lambda torch: f"torch.set_default_dtype({torch.get_default_dtype()})",
}


def of_packages(used: set[str]) -> list[str]:
    """Statements for a worker to run first. They import no package that the model does not use."""
    statements = [f"import {name}; {statement(sys.modules[name])}"
                  for name, statement in PRECISIONS.items() if name in used and name in sys.modules]
    options = getattr(getattr(sys.modules.get("jax"), "config", None), "values", {})
    environment = {option.upper(): str(options[option]) for option in JAX_OPTIONS if options.get(option) is not None}
    return [f"import os; os.environ.update({environment!r})", *statements] if environment else statements


def variables(packages: set[str]) -> Iterator[tuple[str, list[str], object]]:
    """The variables of the user's imported modules in these packages, and of their classes, each with its module and path."""
    for name, module in sorted(sys.modules.items(), key=lambda item: item[0]):
        if _local_modules.top_level(name) not in packages or not isinstance(module, ModuleType):
            continue
        for key, value in _public(module):
            if not _is_defined_in(name, value):
                yield name, [key], value
            elif isinstance(value, type):
                yield from ((name, [key, inner], part) for inner, part in _public(value) if not hasattr(type(part), "__get__"))


def _public(owner: object) -> list[tuple[str, object]]:
    return [(key, value) for key, value in vars(owner).items() if not key.startswith("__") and not isinstance(value, ModuleType)]


def _is_defined_in(module: str, value: object) -> bool:
    """The worker's import defines these again."""
    is_definition = isinstance(value, (FunctionType, type)) or hasattr(type(value), "cache_clear")
    return is_definition and getattr(value, "__module__", None) == module
