"""A PyMC model's log density and values as functions of one vector, the point that the tool samples."""
import math
from typing import Any

import numpy
import pymc
import pytensor
import pytensor.tensor
from pymc.pytensorf import rewrite_pregrad
from pytensor.gradient import NullTypeGradError
from pytensor.graph.rewriting.db import RewriteDatabaseQuery
from pytensor.tensor.random.type import RandomType

from . import _frameworks, _shapes
from ._errors import InputError
from ._worker.graph import split

WHY_NOT_RANDOM = "it draws random numbers, as a minibatch or a simulator does, and the density must be a pure function"

# These map each element by itself onto an interval, whose ends may depend on other variables.
TRANSFORMS_OF_BOUNDS = ("log", "logodds", "interval", "log_exp_m1", "circular")

# PyTensor's rewrites that make a graph simple and stable, without those that fuse it for one back end.
PLAIN_REWRITES = ("ShapeOpt", "merge", "canonicalize", "stabilize", "specialize")


class Graphs:
    def __init__(self, original: Any) -> None:
        # A copy of the model, in which the variables with fixed bounds have no transforms.
        self.model = model = copy_of(original)

        # By name, the arrays that make up the point: PyMC's start, and the bounds of those that have them.
        self.start: dict[str, Any] = {}
        self.bounds: dict[str, tuple[Any, Any]] = {}
        self.angles: set[str] = set()
        start = original.initial_point(random_seed=0)
        for variable in model.free_RVs:
            self._choose_scale(variable, start[model.rvs_to_values[variable].name])

        self.coordinates: _shapes.Shapes = {name: list(value.shape) for name, value in self.start.items()}
        self.point = pytensor.tensor.vector("point", dtype="float64", shape=(sum(map(math.prod, self.coordinates.values())),))
        pieces = zip((model.rvs_to_values[variable] for variable in model.free_RVs), split(self.point, self.coordinates).values())
        inputs = {value: value.type.filter_variable(piece.astype(value.dtype)) for value, piece in pieces}
        listed = model.free_RVs + model.deterministics
        outputs = [self._whole_log_density(), *model.replace_rvs_by_values(listed)]
        data = {part: part.type.make_constant(part.get_value()) for part in ancestors(outputs)
                if isinstance(part, pytensor.compile.SharedVariable) and not isinstance(part.type, RandomType)}
        self.log_density, *values = replaced(outputs, {**inputs, **data})
        self.values: dict[str, Any] = {variable.name: value for variable, value in zip(listed, values)}

    def gradient(self) -> Any:
        """None if some operation has no derivative."""
        try:
            return pytensor.grad(rewrite_pregrad(self.log_density), self.point, disconnected_inputs="ignore")
        except (NotImplementedError, NullTypeGradError):
            return None

    def simplified(self, outputs: list[Any]) -> tuple[Any, list[Any]]:
        """The point and these arrays, in copies that have no operation of PyMC's own."""
        query = RewriteDatabaseQuery(include=[*PLAIN_REWRITES, self._rewrite_of_checks()], exclude=["inplace", "fusion"])
        return self._rewritten(outputs, pytensor.compile.optdb.query(query))

    def as_fast_row(self, outputs: list[Any]) -> tuple[Any, Any]:
        """The point and all these numbers in one vector, as PyMC would compile them."""
        row = pytensor.tensor.concatenate([array.astype("float64").ravel() for array in outputs])
        mode = pytensor.compile.get_default_mode().including(self._rewrite_of_checks()).excluding("inplace")
        point, [row] = self._rewritten([row], mode.optimizer)
        return point, row

    def _choose_scale(self, variable: Any, start: Any) -> None:
        transform = self.model.rvs_to_transforms[variable]
        if getattr(transform, "name", None) in TRANSFORMS_OF_BOUNDS:
            places = [start, *(numpy.full_like(start, end) for end in (-math.inf, math.inf))]
            graphs = [transform.backward(pytensor.tensor.as_tensor(place), *variable.owner.inputs) for place in places]
            if not _is_random(graphs):
                self.model.rvs_to_transforms[variable] = None
                self.start[variable.name], *ends = pytensor.function([], graphs, mode=_without_compiling())()
                self.bounds[variable.name] = numpy.minimum(*ends), numpy.maximum(*ends)
                self.angles |= {variable.name} if transform.name == "circular" else set()
                return
        self.start[self.model.rvs_to_values[variable].name] = start

    def _rewrite_of_checks(self) -> str:
        return "local_check_parameter_to_ninf_switch" if self.model.check_bounds else "local_remove_check_parameter"

    def _rewritten(self, outputs: list[Any], rewriter: Any) -> tuple[Any, list[Any]]:
        generators = [part for part in ancestors(outputs) if isinstance(part.type, RandomType) and part.owner is None]
        graph = pytensor.graph.FunctionGraph([self.point, *generators], outputs, clone=True)
        rewriter.rewrite(graph)
        if _is_random(graph.outputs):
            raise _frameworks.refusal(self._first_random(), WHY_NOT_RANDOM)

        # A copy, without the rewrites' own records, which refer to PyMC.
        [point], outputs = pytensor.graph.basic.clone(graph.inputs[:1], graph.outputs, copy_inputs=True)
        for part in ancestors(outputs):
            part.tag.clear()
            if part.owner is not None:
                part.owner.tag.clear()
        return point, outputs

    def _whole_log_density(self) -> Any:
        try:
            return self.model.logp()
        except (NotImplementedError, RuntimeError, ValueError) as error:
            for variable in self.model.basic_RVs:
                try:
                    pymc.logp(variable, variable.type(), warn_rvs=False)
                except (NotImplementedError, RuntimeError, ValueError) as own:
                    raise _frameworks.refusal(variable.name, f"PyMC has no density for it ({own!s:.200})") from own
            raise InputError(f"PyMC has no density for the model: {error}") from error

    def _first_random(self) -> str:
        terms = self.model.basic_RVs + self.model.potentials
        densities: dict[str, Any] = {each.name: self.model.logp(vars=[each]) for each in terms}
        return next(name for name, graph in [*densities.items(), *self.values.items()] if _is_random([rewrite_pregrad(graph)]))


def copy_of(model: Any) -> Any:
    """One with the same variables, whose values and transforms may be changed. PyMC's own copy refuses a model with starts."""
    copy = object.__new__(type(model))
    vars(copy).update(vars(model), rvs_to_values=dict(model.rvs_to_values), rvs_to_transforms=dict(model.rvs_to_transforms))
    return copy


def replaced(outputs: list[Any], replacements: dict[Any, Any]) -> list[Any]:
    return list(pytensor.clone_replace(outputs, replacements, rebuild_strict=False))


def ancestors(outputs: list[Any], blockers: list[Any] | None = None) -> list[Any]:
    return list(pytensor.graph.ancestors(outputs, blockers))


def evaluate(point: Any, outputs: list[Any], values: list[Any]) -> list[list[Any]]:
    """The outputs at a few values of the point, by PyTensor's Python code, which needs no compiling."""
    function = pytensor.function([point], outputs, mode=_without_compiling(), on_unused_input="ignore")
    return [function(value) for value in values]


def _without_compiling() -> Any:
    return pytensor.compile.Mode("py", optimizer=None)


def _is_random(outputs: list[Any]) -> bool:
    return any(isinstance(part.type, RandomType) for part in ancestors(outputs))
