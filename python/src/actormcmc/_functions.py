"""Describes a plain function, with the keywords of sample that belong to it, as a program."""
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from . import _labels, _parameters, _shapes, _worker
from ._errors import InputError
from ._program import Program

Derived = Sequence[str] | Mapping[str, int | tuple[int, ...] | None]


def describe(function: Callable[..., Any], parameters: _parameters.Parameters | None, *, vectorized: bool = False,
             named: bool = False, derived: Derived = (), gradient: Callable[..., Any] | bool | None = None,
             prior_transform: Callable[..., Any] | None = None, generate: Callable[..., Any] | None = None,
             residuals: bool | int = False, observed: Mapping[str, Any] | None = None, start: Any = None,
             args: Iterable[Any] = (), kwargs: Mapping[str, Any] | None = None) -> Program:
    if not (gradient is None or gradient is True or callable(gradient)):
        raise InputError(f"gradient must be a function, or True if the model returns it, not {gradient!r}.")
    if not (generate is None or callable(generate)):
        raise InputError(f"generate must be a function of a point and a random generator, not {generate!r}.")
    if not isinstance(residuals, int) or (residuals is not False and residuals < 1):
        raise InputError(f"residuals must be True, or how many the function returns, not {residuals!r}.")
    if not (prior_transform is None or callable(prior_transform)):
        raise InputError(f"prior_transform must be a function of a point in the unit cube, not {prior_transform!r}.")
    if prior_transform is not None and (gradient is not None or start is not None):
        raise InputError("Under a prior_transform the run samples the unit cube, so it takes no gradient and no start.")

    declared = _parameters.declare(parameters, is_transformed=prior_transform is not None)
    if start is not None:
        declared.set_start(start)
    sizes = derived if isinstance(derived, Mapping) else dict.fromkeys([derived] if isinstance(derived, str) else derived)
    own_derived = {name: _shapes.axes(name, size) for name, size in sizes.items()}
    for name in own_derived.keys() & declared.shapes.keys():
        raise InputError(f"The model uses the name {name!r} twice.")
    all_derived = own_derived if prior_transform is None else {**declared.free_shapes, **own_derived}

    laws = declared.laws or None
    optional = {_worker.GENERATE_PART: generate, _worker.TRANSFORM_PART: prior_transform, _worker.LAWS_PART: laws}
    parts = {_worker.FUNCTION_PART: function, _worker.GRADIENT_PART: gradient, "args": [*args], "kwargs": dict(kwargs or {})}
    parts.update({key: part for key, part in optional.items() if part is not None})
    settings = {
        "parameters": declared.shapes,
        "elements": _shapes.elements(declared.shapes),
        "fixed": declared.fixed,
        "integers": declared.integers,
        "named": bool(named),
        "vectorized": bool(vectorized),
        "residuals": residuals,
        "derived": own_derived,
        "derived_elements": _shapes.elements(own_derived),
    }
    return Program(
        str(getattr(function, "__name__", type(function).__name__)), declared, parts, all_derived,
        shown=None if prior_transform is None else all_derived, has_gradient=gradient is not None, settings=settings,
        toml={"residuals": None if isinstance(residuals, bool) else residuals},
        labels=_labels.Labels(observed=_labels.checked(observed)))
