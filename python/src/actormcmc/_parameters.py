"""The ways to declare parameters, and the tables of the model's TOML file that they become."""
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, Literal

from . import _shapes
from ._errors import InputError

# The name of the one vector that a bare count of parameters stands for.
NAME_OF_COUNTED = "x"

# Under a prior transform the tool samples the unit cube, whose coordinates are hidden under names with this ending.
CUBE_SUFFIX = "_unit__"


@dataclass(frozen=True)
class Parameter:
    """A parameter, or with `size` a vector of them, whose elements follow one another in the function's point.

    `prior`, such as "normal(0, 1)" or a frozen SciPy distribution, is added to the log density and sets the bounds. `start` is a
    value of positive density, given for every parameter or for none.
    """

    lower: float | None = None
    upper: float | None = None
    _: KW_ONLY
    kind: Literal["real", "periodic", "integer", "ordered", "simplex"] = "real"
    size: int | None = None
    prior: Any = None
    start: float | Sequence[float] | None = None


# Each declaration is a Parameter or a dict of its settings, two bounds, a prior, a number that fixes it, or None.
Parameters = Mapping[str, Any] | Sequence[str] | int


@dataclass
class Declared:
    """What the tool and the worker are told of a model's parameters."""

    # The settings of each [[parameter]]. The tool checks their values.
    tables: list[dict[str, Any]] = field(default_factory=list)

    # The parameters as the function has them, the fixed ones included.
    shapes: _shapes.Shapes = field(default_factory=dict)
    fixed: dict[str, float] = field(default_factory=dict)
    integers: list[str] = field(default_factory=list)

    # The priors that the worker adds.
    laws: list[Any] = field(default_factory=list)

    @property
    def free_shapes(self) -> _shapes.Shapes:
        return {name: shape for name, shape in self.shapes.items() if name not in self.fixed}

    @property
    def sampled_names(self) -> list[str]:
        return _shapes.elements({table["name"]: _shapes.axes(table["name"], table["size"]) for table in self.tables})

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """Those that are stated, for each number that is sampled."""
        return [(-math.inf if table["lower"] is None else table["lower"], math.inf if table["upper"] is None else table["upper"])
                for table in self.tables for _ in range(table["size"] or 1)]

    def add(self, name: str, shape: list[int], elements: list[Parameter]) -> None:
        """Takes one declaration for all of an array's elements, or one for each."""
        self.shapes[name] = shape
        if elements[0].kind == "integer":
            self.integers.append(name)
        if len(shape) <= 1 and all(each == elements[0] for each in elements[1:]):
            self.tables.append({"name": name, **vars(elements[0]), "size": shape[0] if shape else None})
            return
        names = _shapes.elements({name: shape})
        for element, parameter in zip(names, elements if len(elements) > 1 else elements * len(names)):
            self.tables.append({"name": element, **vars(parameter), "size": None})

    def set_start(self, start: Any) -> None:
        """Deals a point out among the tables. It may have the fixed parameters too, or be a dict by name."""
        import numpy

        names = _shapes.elements(self.shapes)
        try:
            if isinstance(start, Mapping):
                start = numpy.hstack([numpy.broadcast_to(start[name], shape).ravel() for name, shape in self.free_shapes.items()])
            values = [float(value) for value in start]
        except (KeyError, TypeError, ValueError):
            values = []
        if len(values) == len(names):
            values = [value for name, value in zip(names, values) if name not in self.fixed]
        if len(values) != len(names) - len(self.fixed):
            raise InputError(f"start must be one point of {len(names)} numbers, in the order of the parameters or by name.")
        for table in self.tables:
            size = table["size"] or 1
            table["start"], values = values[:size], values[size:]


def declare(parameters: Parameters | None, is_transformed: bool = False) -> Declared:
    """is_transformed: Whether a prior transform gives the values."""
    declared = Declared()
    for name, declaration in _pairs(parameters):
        if isinstance(declaration, numbers.Real) and not isinstance(declaration, bool):
            _fix(declared, name, declaration)
            continue
        parameter = _parameter(name, declaration)
        if is_transformed:
            _add_to_cube(declared, name, parameter)
        elif _is_from_scipy(parameter.prior):
            from . import _scipy_priors

            _scipy_priors.add(declared, name, parameter)
        else:
            size = _size_of_dirichlet(parameter.prior) if parameter.size is None else parameter.size
            declared.add(name, _shapes.axes(name, size), [parameter])
    if declared.fixed and not declared.tables:
        raise InputError("Every parameter is fixed, so there is nothing to sample.")
    return declared


def _pairs(parameters: Parameters | None) -> list[tuple[str, Any]]:
    if isinstance(parameters, numbers.Integral) and not isinstance(parameters, bool):
        return [(NAME_OF_COUNTED, Parameter(size=int(parameters)))]
    if callable(parameters):
        raise InputError("The second argument is the parameters, or their number. Pass a prior transform as prior_transform.")
    if isinstance(parameters, str) or not isinstance(parameters, Iterable):
        raise InputError('A function needs its parameters, as in {"mu": (None, None), "sigma": (0, None)}, or their number.')
    pairs = list(parameters.items()) if isinstance(parameters, Mapping) else [(name, None) for name in parameters]
    seen = set()
    for name, _ in pairs:
        if not isinstance(name, str):
            raise InputError(f"A parameter's name must be text, not {name!r}. Give a dict from each name to its bounds.")
        if name in seen:
            raise InputError(f"The model uses the name {name!r} twice.")
        seen.add(name)
    return pairs


def _fix(declared: Declared, name: str, value: Any) -> None:
    if math.isnan(value):
        raise InputError(f"The parameter {name!r} is fixed at NaN.")
    declared.shapes[name] = []
    declared.fixed[name] = float(value)
    if isinstance(value, numbers.Integral):
        declared.integers.append(name)


def _add_to_cube(declared: Declared, name: str, parameter: Parameter) -> None:
    if replace(parameter, size=None) not in (Parameter(), Parameter(kind="periodic")):
        raise InputError(f'The prior transform gives {name!r} its prior, so declare no more than its size, or kind="periodic".')
    declared.shapes[name] = _shapes.axes(name, parameter.size)
    in_cube = replace(parameter, lower=0, upper=1, prior="uniform(0, 1)")
    declared.tables.append({"name": name + CUBE_SUFFIX, **vars(in_cube)})


def _size_of_dirichlet(prior: Any) -> int | None:
    """One that lists its concentrations needs no size."""
    is_listed = isinstance(prior, str) and re.match(r"\s*dirichlet\s*\(.*,", prior, re.IGNORECASE)
    return prior.count(",") + 1 if is_listed else None


def _is_from_scipy(value: object) -> bool:
    return any(each.__module__.startswith("scipy.stats") for each in type(value).__mro__)


def _parameter(name: str, declaration: Any) -> Parameter:
    if declaration is None:
        return Parameter()
    if isinstance(declaration, Parameter):
        return declaration
    if isinstance(declaration, str) or _is_from_scipy(declaration):
        return Parameter(prior=declaration)
    if isinstance(declaration, Mapping):
        known = [field.name for field in fields(Parameter)]
        for key in declaration.keys() - known:
            raise InputError(f"The parameter {name!r} has no setting {key!r}. There are {', '.join(known)}.")
        return Parameter(**declaration)
    try:
        lower, upper = (None if bound is None else float(bound) for bound in declaration)
    except (TypeError, ValueError):
        forms = '(lower, upper), a prior such as "normal(0, 1)", a frozen SciPy distribution, a number, or a Parameter'
        raise InputError(f"The parameter {name!r} must be {forms}, not {declaration!r}.") from None
    return Parameter(lower, upper)
