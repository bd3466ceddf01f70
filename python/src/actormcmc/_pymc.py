"""Reads a PyMC model: prepares its density for the tool's lanes or for the workers, and later computes its pointwise groups."""
import re
from typing import Any

import numpy
import pymc
import pytensor

from . import _frameworks, _program, _pytensor_tape
from ._errors import InputError
from ._labels import Labels
from ._pymc_graphs import Graphs, ancestors, copy_of, evaluate, replaced
from ._shapes import Shapes
from ._tape import Untranslatable
from ._worker.graph import Graph
from ._worker.pymc_graph import PyMCGraph

NAME = "PyMC"
KEYWORDS = ("pymc_engine",)
ENGINES = ("auto", "lanes", "workers")

WHY_NOT_DISCRETE = "it is discrete. Sum it out, as pm.Mixture and pymc_extras.marginalize do"

# The tool holds a tape to PyTensor's own log density at points up to this far from the start, or less near a bound.
DISTANCES_OF_CHECKS = (0.001, 0.1, 0.9)


def describe(model: Any, pymc_engine: str = "auto") -> _program.Program:
    if pymc_engine not in ENGINES:
        raise InputError(f"pymc_engine must be one of {', '.join(ENGINES)}, not {pymc_engine!r}.")
    for variable in model.free_RVs:
        if not variable.dtype.startswith("float"):
            raise _frameworks.refusal(variable.name, WHY_NOT_DISCRETE)

    # PyTensor would otherwise compile C for each constant that it folds.
    with pytensor.config.change_flags(cxx=""), numpy.errstate(all="ignore"):
        program, graphs, first_point = _outline(model)
        why = _add_tape(program, graphs, first_point) if pymc_engine != "workers" else None
    if why is not None and pymc_engine == "lanes":
        raise InputError(f"The model cannot run in the tool's lanes, since {why}.")
    if program.tape is None:
        _add_routines(program, graphs)
        program.toml["why_this_engine"] = why and f"The model runs in Python's workers, which is slower, since {why}."
    program.labels, program.source = _labels(model, program.shown or {}), model
    return program


def _outline(model: Any) -> tuple[_program.Program, Graphs, Any]:
    """A program that has its names but nothing to evaluate, the graphs, and PyMC's start."""
    graphs = Graphs(model)
    declared = _frameworks.declare(graphs.coordinates, graphs.bounds, graphs.angles)
    first_point = numpy.concatenate([value.ravel() for value in graphs.start.values()], dtype=float)
    if all(lower < value < upper for value, (lower, upper) in zip(first_point, declared.bounds)):
        declared.set_start(first_point)
    [lengths] = evaluate(*graphs.simplified([value.shape for value in graphs.values.values()]), [first_point])
    shown: Shapes = {name: shape.tolist() for name, shape in zip(graphs.values, lengths)}
    transformed = {each.name: shown[each.name] for each in model.free_RVs if each.name not in graphs.coordinates}
    derived, generated = _frameworks.divide(transformed, {each.name: shown[each.name] for each in model.deterministics})
    return _frameworks.program("pymc", model.name or "pymc", declared, derived, generated, shown), graphs, first_point


def _add_tape(program: _program.Program, graphs: Graphs, first_point: Any) -> str | None:
    """Returns why there can be none."""
    names = [*program.derived, *program.settings["generated"]]
    point, outputs = graphs.simplified([graphs.log_density, *(graphs.values[name] for name in names)])
    try:
        program.tape = _pytensor_tape.record(point, program.declared.bounds, outputs)
    except Untranslatable as refusal:
        return str(refusal)
    rng = numpy.random.default_rng(0)
    room = numpy.min([numpy.ones_like(first_point), *abs(numpy.transpose(program.declared.bounds) - first_point)], axis=0)
    points = [first_point + distance * room * rng.uniform(-1, 1, len(room)) for distance in DISTANCES_OF_CHECKS]
    log_densities = [float(value) for [value] in evaluate(point, outputs[:1], points)]
    program.expected = [(at.tolist(), value) for at, value in zip(points, log_densities) if numpy.isfinite([*at, value]).all()]
    return None


def _add_routines(program: _program.Program, graphs: Graphs) -> None:
    generated = program.settings["generated"]
    density = [graphs.log_density, *(graphs.values[name] for name in program.derived)]
    routines = {Graph.DENSITY: graphs.as_fast_row(density)}
    if (gradient := graphs.gradient()) is not None:
        routines[Graph.GRADIENT] = graphs.as_fast_row([*density, gradient])
    if generated:
        routines[Graph.GENERATED] = graphs.as_fast_row([graphs.values[name] for name in generated])
    _frameworks.give_to_workers(program, PyMCGraph(routines, program.derived, generated), has_gradient=gradient is not None)


def identity(model: Any) -> dict[str, Any]:
    """For each variable, all that decides its law: its graph as text, the numbers in that, and any code of the user's."""
    found = {"the coordinates": dict(model.coords)}
    for variable in model.basic_RVs + model.deterministics + model.potentials:
        outputs = [variable, *([model.rvs_to_values[variable]] if variable in model.observed_RVs else [])]
        parts = ancestors(outputs, blockers=[other for other in model.basic_RVs if other is not variable])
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
    plain = copy_of(model)
    for variable in model.free_RVs:
        plain.rvs_to_values[variable], plain.rvs_to_transforms[variable] = variable.type(variable.name), None
    inputs = [plain.rvs_to_values[variable] for variable in model.free_RVs]
    arrays = [posterior[variable.name].astype(variable.dtype) for variable in model.free_RVs]
    names = [variable.name for variable in model.observed_RVs]
    terms = dict(zip(names, plain.logp(vars=model.observed_RVs, sum=False)))
    drawn = zip(names, replaced(model.observed_RVs, dict(zip(model.free_RVs, inputs))))
    predictions = {name: graph for name, graph in drawn if _can_draw(inputs, graph, [array[0, 0] for array in arrays])}

    def at_each_draw(graphs: dict[str, Any]) -> dict[str, Any]:
        outputs = list(graphs.values())
        function = model.compile_fn(outputs, inputs=inputs, point_fn=False, random_seed=seed, on_unused_input="ignore")
        found: dict[str, Any] = {}
        for place in numpy.ndindex(*arrays[0].shape[:2]):
            for name, values in zip(graphs, function(*(array[place] for array in arrays))):
                if name not in found:
                    found[name] = numpy.empty(arrays[0].shape[:2] + values.shape, values.dtype)
                found[name][place] = values
        return found

    return {"log_likelihood": at_each_draw(terms), "posterior_predictive": at_each_draw(predictions) if predictions else {}}


def _can_draw(inputs: list[Any], prediction: Any, point: list[Any]) -> bool:
    """A custom distribution need have no way to."""
    try:
        pytensor.function(inputs, prediction, mode="FAST_COMPILE", on_unused_input="ignore")(*point)
    except NotImplementedError:
        return False
    return True


def _users_code(operation: Any) -> Any:
    """A custom Op or distribution, which the graph's text only names. Inner graphs are in that text, but for their numbers."""
    inner = [getattr(part, "data", None) for part in ancestors(getattr(operation, "inner_outputs", []))]
    is_own = not type(operation).__module__.startswith(("pytensor", "pymc")) or type(operation).__name__ == "FromFunctionOp"
    density = pymc.logprob.abstract._logprob.dispatch(type(operation))
    return inner, (type(operation), vars(operation)) if is_own and not inner else None, density


def _labels(model: Any, shapes: Shapes) -> Labels:
    dims = {name: list(names) for name, names in model.named_vars_to_dims.items() if names is not None}
    coords = {name: values for name, values in model.coords.items() if values is not None}
    observed = {variable.name: numpy.asarray(pymc.pytensorf.extract_obs_data(model.rvs_to_values[variable]))
                for variable in model.observed_RVs}
    return Labels(dims, coords, observed, shapes, latent=[variable.name for variable in model.free_RVs])
