"""Reads a PyMC model: prepares its density for the workers, and later computes its pointwise groups."""
import math
import re
from typing import Any

import numpy
import pymc
import pytensor
import pytensor.tensor
from pymc.pytensorf import rewrite_pregrad
from pytensor.gradient import NullTypeGradError
from pytensor.tensor.random.type import RandomType

from . import _frameworks, _program, _shapes
from ._errors import InputError
from ._labels import Labels
from ._worker.graph import Graph, split
from ._worker.pymc_graph import PyMCGraph

NAME = "PyMC"

WHY_NOT_DISCRETE = "it is discrete. Sum it out, as pm.Mixture and pymc_extras.marginalize do"
WHY_NOT_RANDOM = "it draws random numbers, as a minibatch or a simulator does, and the density must be a pure function"


def describe(model: Any) -> _program.Program:
    for variable in model.free_RVs:
        if not variable.dtype.startswith("float"):
            raise _frameworks.refusal(variable.name, WHY_NOT_DISCRETE)
    start = model.initial_point(random_seed=0)
    coordinates = {value.name: list(start[value.name].shape) for value in model.value_vars}
    angles = {model.rvs_to_values[variable].name for variable, transform in model.rvs_to_transforms.items()
              if getattr(transform, "name", None) == "circular"}
    declared = _frameworks.declare(coordinates, angles)
    first_point = numpy.concatenate([start[name].ravel() for name in coordinates])
    if not angles and numpy.isfinite(first_point).all():
        declared.set_start(first_point)

    graphs = _Graphs(model, coordinates)
    shown = {name: graphs.shape_of(name, first_point) for name in graphs.values}
    transformed = {each.name: shown[each.name] for each in model.free_RVs if each.name not in coordinates}
    derived, generated = _frameworks.divide(transformed, {each.name: shown[each.name] for each in model.deterministics})
    routines = {Graph.DENSITY: graphs.rewrite([graphs.log_density], derived)}
    if (gradient := graphs.gradient()) is not None:
        routines[Graph.GRADIENT] = graphs.rewrite([graphs.log_density], derived, [gradient])
    if generated:
        routines[Graph.GENERATED] = graphs.rewrite([], generated)

    graph = PyMCGraph(routines, derived, generated)
    program = _frameworks.program("pymc", model.name or "pymc", graph, declared, shown, gradient is not None, environment={})
    program.labels, program.source = _labels(model), model
    return program


def identity(model: Any) -> dict[str, Any]:
    """For each variable, all that decides its law: its graph as text, the numbers in that, and any code of the user's."""
    found = {"the coordinates": dict(model.coords)}
    for variable in model.basic_RVs + model.deterministics + model.potentials:
        outputs = [variable, *([model.rvs_to_values[variable]] if variable in model.observed_RVs else [])]
        parts = _ancestors(outputs, blockers=[other for other in model.basic_RVs if other is not variable])
        found[f"the variable {variable.name!r}"] = {
            "graph": re.sub(r" at 0x\w+", "", pytensor.dprint(outputs, file="str", stop_on_name=False)),
            "numbers": [part.get_value() if hasattr(part, "get_value") else getattr(part, "data", None) for part in parts],
            "code": [_users_code(part.owner.op) for part in parts if part.owner is not None],
            "transform": type(model.rvs_to_transforms.get(variable)).__name__,
            "start": str(model.rvs_to_initial_values.get(variable)),
            "dims": model.named_vars_to_dims.get(variable.name),
        }
    return found


def pointwise(model: Any, posterior: Any, seed: int) -> dict[str, dict[str, Any]]:
    """The groups log_likelihood and posterior_predictive, as an array by chain and draw for each observed variable."""
    names = [variable.name for variable in model.free_RVs]
    chains, draws = posterior[names[0]].shape[:2]
    inputs = [variable.type() for variable in model.free_RVs]
    on_own_scale = dict(zip(model.free_RVs, inputs))

    # What is downstream of an observed variable is given its data, as in the density.
    terms = [pymc.logp(variable, model.rvs_to_values[variable], warn_rvs=False) for variable in model.observed_RVs]
    given_data = {variable: model.rvs_to_values[variable].astype(variable.dtype) for variable in model.observed_RVs}
    groups = {"log_likelihood": _replaced(terms, {**on_own_scale, **given_data}),
              "posterior_predictive": _replaced(model.observed_RVs, on_own_scale)}
    points = list(zip(*(posterior[name].reshape(chains * draws, *posterior[name].shape[2:]) for name in names)))
    found = {}
    for group, outputs in groups.items():
        function = model.compile_fn(outputs, inputs=inputs, point_fn=False, random_seed=seed, on_unused_input="ignore")
        try:
            columns = list(zip(*(function(*point) for point in points)))
        except NotImplementedError:
            continue  # A custom distribution need have no way to draw.
        found[group] = {variable.name: numpy.reshape(column, (chains, draws, *column[0].shape))
                        for variable, column in zip(model.observed_RVs, columns)}
    return found


class _Graphs:
    """The model's log density and values as functions of one vector, which holds every variable on its unconstrained scale."""

    def __init__(self, model: Any, coordinates: _shapes.Shapes) -> None:
        self.model = model
        self.point = pytensor.tensor.vector("point", dtype="float64", shape=(sum(map(math.prod, coordinates.values())),))
        pieces = split(self.point, coordinates)
        inputs = {value: value.type.filter_variable(pieces[value.name].astype(value.dtype)) for value in model.value_vars}
        listed = model.free_RVs + model.deterministics
        outputs = [self.whole_log_density(), *model.replace_rvs_by_values(listed)]
        data = {part: part.type.make_constant(part.get_value()) for part in _ancestors(outputs)
                if isinstance(part, pytensor.compile.SharedVariable) and not isinstance(part.type, RandomType)}
        log_density, *values = _replaced(outputs, {**inputs, **data})
        self.log_density = log_density
        self.values = {variable.name: value for variable, value in zip(listed, values)}
        self.shapes: _shapes.Shapes = {}

    def whole_log_density(self) -> Any:
        try:
            return self.model.logp()
        except (NotImplementedError, RuntimeError, ValueError) as error:
            for variable in self.model.basic_RVs:
                try:
                    pymc.logp(variable, variable.type(), warn_rvs=False)
                except (NotImplementedError, RuntimeError, ValueError) as own:
                    raise _frameworks.refusal(variable.name, f"PyMC has no density for it ({own!s:.200})") from own
            raise InputError(f"PyMC has no density for the model: {error}") from error

    def shape_of(self, name: str, point: Any) -> list[int]:
        if not self.shapes:
            shapes = [value.shape for value in self.values.values()]
            function = pytensor.function([self.point], shapes, mode="FAST_COMPILE", on_unused_input="ignore")
            self.shapes = {each: shape.tolist() for each, shape in zip(self.values, function(point))}
        return self.shapes[name]

    def gradient(self) -> Any:
        """None if some operation has no derivative."""
        try:
            return pytensor.grad(rewrite_pregrad(self.log_density), self.point, disconnected_inputs="ignore")
        except (NotImplementedError, NullTypeGradError):
            return None

    def rewrite(self, before: list[Any], names: _shapes.Shapes, after: list[Any] | None = None) -> tuple[Any, Any]:
        """The point and the row of numbers, as PyMC would compile them. The workers do the compiling."""
        arrays = [*before, *(self.values[name] for name in names), *(after or [])]
        row = pytensor.tensor.concatenate([array.astype("float64").ravel() for array in arrays])
        generators = [part for part in _ancestors([row]) if isinstance(part.type, RandomType) and part.owner is None]
        graph = pytensor.graph.FunctionGraph([self.point, *generators], [row], clone=True)
        checks = "local_check_parameter_to_ninf_switch" if self.model.check_bounds else "local_remove_check_parameter"
        pytensor.compile.get_default_mode().including(checks).excluding("inplace").optimizer.rewrite(graph)
        if _is_random(graph.outputs):
            raise _frameworks.refusal(self.first_random(), WHY_NOT_RANDOM)

        # A copy, without the rewrites' own records, which refer to PyMC.
        [point], [row] = pytensor.graph.basic.clone(graph.inputs[:1], graph.outputs, copy_inputs=True)
        for part in _ancestors([row]):
            part.tag.clear()
            if part.owner is not None:
                part.owner.tag.clear()
        return point, row

    def first_random(self) -> str:
        terms = self.model.basic_RVs + self.model.potentials
        densities: dict[str, Any] = {each.name: self.model.logp(vars=[each]) for each in terms}
        return next(name for name, graph in [*densities.items(), *self.values.items()] if _is_random([rewrite_pregrad(graph)]))


def _replaced(outputs: list[Any], replacements: dict[Any, Any]) -> list[Any]:
    return list(pytensor.clone_replace(outputs, replacements, rebuild_strict=False))


def _ancestors(outputs: list[Any], blockers: list[Any] | None = None) -> list[Any]:
    return list(pytensor.graph.ancestors(outputs, blockers))


def _is_random(outputs: list[Any]) -> bool:
    return any(isinstance(part.type, RandomType) for part in _ancestors(outputs))


def _users_code(operation: Any) -> Any:
    """A custom Op or distribution, which the graph's text only names. Inner graphs are in that text, but for their numbers."""
    inner = [getattr(part, "data", None) for part in _ancestors(getattr(operation, "inner_outputs", []))]
    is_own = not type(operation).__module__.startswith(("pytensor", "pymc")) or type(operation).__name__ == "FromFunctionOp"
    density = pymc.logprob.abstract._logprob.dispatch(type(operation))
    return inner, (type(operation), vars(operation)) if is_own and not inner else None, density


def _labels(model: Any) -> Labels:
    dims = {name: list(names) for name, names in model.named_vars_to_dims.items() if names is not None}
    coords = {name: values for name, values in model.coords.items() if values is not None}
    observed = {variable.name: numpy.asarray(pymc.pytensorf.extract_obs_data(model.rvs_to_values[variable]))
                for variable in model.observed_RVs}
    return Labels(dims, coords, observed)
