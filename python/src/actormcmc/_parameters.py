"""The ways to declare parameters, and the tables of the model's TOML file that they become."""
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, fields
from typing import Any, Literal

from ._errors import InputError


@dataclass(frozen=True)
class Parameter:
    """A parameter, or with `size` a vector of them, whose elements follow one another in the function's point.

    `prior`, such as "normal(0, 1)", is added to the log density and sets the bounds. `start` is a value of positive density,
    given for every parameter or for none.
    """

    lower: float | None = None
    upper: float | None = None
    _: KW_ONLY
    kind: Literal["real", "periodic", "integer", "ordered", "simplex"] = "real"
    size: int | None = None
    prior: str | None = None
    start: float | Sequence[float] | None = None


Declaration = Parameter | Sequence[float | None] | str | Mapping[str, Any] | None
Parameters = Mapping[str, Declaration] | Sequence[str]


def tables(parameters: Parameters | None) -> list[dict[str, Any]]:
    """The settings of each [[parameter]]. The tool checks their values."""
    if isinstance(parameters, str) or not isinstance(parameters, Iterable):
        raise InputError('A function needs its parameters, as in {"mu": (None, None), "sigma": (0, None)}.')
    pairs = parameters.items() if isinstance(parameters, Mapping) else [(name, None) for name in parameters]
    found = []
    for name, declaration in pairs:
        if not isinstance(name, str):
            raise InputError(f"A parameter's name must be text, not {name!r}. Give a dict from each name to its bounds.")
        found.append({"name": name, **asdict(_parameter(name, declaration))})
    return found


def set_start(tables: list[dict[str, Any]], start: Any) -> None:
    """Deals a point out among the parameters."""
    sizes = [table["size"] or 1 for table in tables]
    try:
        values = [float(value) for value in start]
    except (TypeError, ValueError):
        values = []
    if len(values) != sum(sizes):
        raise InputError(f"start must be one point of {sum(sizes)} numbers, in the order of the parameters.")
    for table, size in zip(tables, sizes):
        table["start"], values = values[:size], values[size:]


def _parameter(name: str, declaration: Declaration) -> Parameter:
    if declaration is None:
        return Parameter()
    if isinstance(declaration, Parameter):
        return declaration
    if isinstance(declaration, str):
        return Parameter(prior=declaration)
    if isinstance(declaration, Mapping):
        known = [field.name for field in fields(Parameter)]
        for key in declaration.keys() - known:
            raise InputError(f"The parameter {name!r} has no setting {key!r}. There are {', '.join(known)}.")
        return Parameter(**declaration)
    try:
        lower, upper = (None if bound is None else float(bound) for bound in declaration)
    except (TypeError, ValueError):
        forms = '(lower, upper), a prior such as "normal(0, 1)", or a Parameter'
        raise InputError(f"The parameter {name!r} must be {forms}, not {declaration!r}.") from None
    return Parameter(lower, upper)
