"""What the models of PyMC and NumPyro have in common. Neither library is imported until one of its models is met."""
import importlib
import math
import sys
from collections.abc import Callable
from typing import Any

from . import _parameters, _program, _shapes, _worker
from ._errors import InputError

# These are also the summary's engines, and the names of the modules here that read their models.
ENGINES = ("pymc", "numpyro")

# The tool carries this many derived values through sampling, and checks them. Deterministics past that are generated.
MAX_DERIVED = 128


def from_numpyro(model: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """A NumPyro model with its arguments, which are those that MCMC.run takes after its key. Give the result to `sample`."""
    if not callable(model):
        raise InputError(f"A NumPyro model must be a function, not {model!r}.")
    from ._worker.numpyro_graph import BoundModel

    return BoundModel(model, args, kwargs)


def of(model: object) -> Any:
    """The module that reads the model, or None."""
    if isinstance(model, getattr(sys.modules.get("pymc"), "Model", ())):
        return reader("pymc")
    is_bound = isinstance(model, getattr(sys.modules.get(f"{_worker.__name__}.numpyro_graph"), "BoundModel", ()))
    return reader("numpyro") if is_bound else None


def reader(engine: str) -> Any:
    return importlib.import_module(f"._{engine}", __package__)


def refusal(name: str, why: str) -> InputError:
    return InputError(f"The variable {name!r} cannot be sampled: {why}.")


def divide(transformed: _shapes.Shapes, deterministics: _shapes.Shapes) -> tuple[_shapes.Shapes, _shapes.Shapes]:
    """The derived and the generated quantities, given the variables that are sampled on another scale, and the deterministics."""
    derived, generated, room = dict(transformed), {}, MAX_DERIVED - sum(map(math.prod, transformed.values()))
    for name, shape in deterministics.items():
        if math.prod(shape) <= room:
            derived[name] = shape
            room -= math.prod(shape)
        else:
            generated[name] = shape
    return derived, generated


def declare(coordinates: _shapes.Shapes, bounds: dict[str, tuple[Any, Any]], angles: set[str]) -> _parameters.Declared:
    """A variable with fixed bounds is sampled on its own scale, since the warm-up knows a spread by its bound of 0."""
    import numpy

    declared = _parameters.Declared()
    for name, shape in coordinates.items():
        if 0 in shape:
            continue
        if name in angles:
            elements = [_parameters.Parameter(-math.pi, math.pi, kind="periodic")]
        elif name in bounds:
            lower, upper = (numpy.broadcast_to(end, shape).astype(float).ravel().tolist() for end in bounds[name])
            elements = [_parameters.Parameter(*ends) for ends in zip(lower, upper)]
        else:
            elements = [_parameters.Parameter()]
        declared.add(name, shape, elements)
    if not declared.tables:
        raise InputError("The model has no unobserved variable, so there is nothing to sample.")
    return declared


def program(engine: str, name: str, declared: _parameters.Declared, derived: _shapes.Shapes, generated: _shapes.Shapes,
            shown: _shapes.Shapes) -> _program.Program:
    """It has nothing to evaluate yet. It is cheap unless the clock or the user says otherwise, since most take microseconds."""
    toml = {"engine": engine, "model_cost": "cheap", "generated": _shapes.ranges(generated) or None}
    return _program.Program(name, declared, {}, derived, shown, has_gradient=True, settings={"generated": generated}, toml=toml)


def give_to_workers(program: _program.Program, graph: Any, has_gradient: bool, environment: dict[str, str] | None = None) -> None:
    program.parts = {_worker.FUNCTION_PART: graph}
    program.has_gradient = has_gradient
    program.settings["environment"] = {**_program.ENVIRONMENT, **(environment or {})}
