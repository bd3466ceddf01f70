"""Declares a SciPy distribution as a prior: as one of the tool's own if it is the same law, and otherwise through a stand-in."""
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy

from . import _shapes
from ._errors import InputError
from ._parameters import Declared, Parameter
from ._worker.laws import Law

# A stand-in is centred between these quantiles, which lie a normal law's sd from its mean.
BULK = (0.16, 0.84)

# By SciPy's name, the tool's name and numbers for one element. Those in the second table hold only if loc is 0.
SHIFTED_LAWS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "cauchy": lambda loc, scale: ("cauchy", loc, scale),
    "norm": lambda loc, scale: ("normal", loc, scale),
    "t": lambda df, loc, scale: ("student_t", df, loc, scale),
    "truncnorm": lambda a, b, loc, scale: ("normal", loc, scale),
    "uniform": lambda loc, scale: ("uniform", loc, loc + scale),
}
POSITIVE_LAWS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "beta": lambda a, b, scale: ("beta", a, b) if scale == 1 else (),
    "expon": lambda scale: ("exponential", 1 / scale),
    "gamma": lambda a, scale: ("gamma", a, 1 / scale),
    "halfcauchy": lambda scale: ("half_cauchy", scale),
    "halfnorm": lambda scale: ("halfnormal", scale),
    "invgamma": lambda a, scale: ("inverse_gamma", a, scale),
    "lognorm": lambda s, scale: ("lognormal", math.log(scale), s),
    "loguniform": lambda a, b, scale: ("loguniform", a * scale, b * scale),
    "reciprocal": lambda a, b, scale: ("loguniform", a * scale, b * scale),
}


def add(declared: Declared, name: str, parameter: Parameter) -> None:
    law, kind = parameter.prior, type(parameter.prior).__name__
    if kind == "dirichlet_frozen":
        _check_size(name, parameter, [len(law.alpha)])
        declared.add(name, [len(law.alpha)], [replace(parameter, prior=_text("dirichlet", *law.alpha))])
    elif kind == "multivariate_normal_frozen":
        _add_joint(declared, name, parameter, law.mean, law.cov)
    elif kind == "multivariate_t_frozen":
        _add_joint(declared, name, parameter, law.loc, law.shape)
    elif hasattr(law, "support"):
        _add_by_element(declared, name, parameter)
    else:
        raise InputError(f"The prior of {name!r} is SciPy's {kind}. Of the multivariate laws, only multivariate_normal, "
                         "multivariate_t and dirichlet can be priors. Add its logpdf to the function instead.")


def _add_joint(declared: Declared, name: str, parameter: Parameter, centres: Any, covariance: Any) -> None:
    shape = _check_size(name, parameter, [len(centres)])
    if (parameter.lower, parameter.upper, parameter.kind) != (None, None, "real"):
        raise InputError(f"The prior of {name!r} is multivariate, so it takes no bounds and no kind.")
    unbounded = numpy.full(shape, math.inf)
    law = Law(len(declared.sampled_names), shape, parameter.prior.logpdf, is_joint=True, lower=-unbounded, upper=unbounded,
              centres=centres, widths=numpy.sqrt(numpy.diag(covariance)), log_constant=0)
    _add_with_stand_in(declared, name, parameter, law)


def _add_by_element(declared: Declared, name: str, parameter: Parameter) -> None:
    law = parameter.prior
    is_discrete = any(each.__name__ in ("rv_discrete", "DiscreteDistribution") for each in type(_family(law)).__mro__)
    try:
        ends = numpy.array(numpy.broadcast_arrays(*law.support()), dtype=float)
    except TypeError as error:
        raise InputError(f"The prior of {name!r} needs its arguments, as in scipy.stats.gamma(2): {error}.") from None
    if numpy.isnan(ends).any():
        raise InputError(f"The prior of {name!r} has an argument that SciPy does not allow, such as a scale of 0 or less.")
    shape = _check_size(name, parameter, list(ends.shape[1:]))
    if getattr(_family(law), "name", None) == "vonmises" and (parameter.lower, parameter.upper) == (None, None):
        # SciPy repeats its density along the whole line.
        ends = numpy.array([law.ppf(0.5) + side * math.pi * _arguments(law)["scale"] for side in (-1, 1)])
        parameter = replace(parameter, kind="periodic")
    elif is_discrete:
        parameter = replace(parameter, kind="integer")
    lower, upper = (numpy.broadcast_to(end, shape) for end in ends)
    lower = numpy.maximum(lower, -math.inf if parameter.lower is None else parameter.lower)
    upper = numpy.minimum(upper, math.inf if parameter.upper is None else parameter.upper)
    if parameter.kind == "simplex" or (parameter.kind == "integer") != is_discrete:
        raise InputError(f"The prior of {name!r} does not suit the kind {parameter.kind!r}.")

    texts = _same_laws(law, shape) if parameter.kind != "periodic" else None
    if texts is not None:
        declared.add(name, shape, _elements(parameter, lower, upper, texts))
    else:
        _add_with_stand_in(declared, name, parameter, _truncated(declared, name, parameter, shape, lower, upper))


def _truncated(declared: Declared, name: str, parameter: Parameter, shape: list[int], lower: Any, upper: Any) -> Law:
    law, is_discrete = parameter.prior, parameter.kind == "integer"
    below = law.cdf(lower - 1 if is_discrete else lower)
    masses = law.cdf(upper) - below
    if not numpy.all(masses > 0):
        raise InputError(f"The bounds of {name!r} leave nothing of its prior.")
    centres, widths = None, numpy.zeros(shape) if is_discrete else upper - lower
    if parameter.kind in ("real", "ordered"):
        quantile = law.ppf if hasattr(law, "ppf") else law.icdf
        low, high = (quantile(below + level * masses) for level in BULK)
        centres, widths = numpy.ravel((low + high) / 2), (high - low) / 2
    return Law(len(declared.sampled_names), shape, law.logpmf if is_discrete else law.logpdf, is_joint=False,
               lower=numpy.ravel(lower), upper=numpy.ravel(upper), centres=centres, widths=numpy.ravel(widths),
               log_constant=-float(numpy.sum(numpy.log(masses))))


def _add_with_stand_in(declared: Declared, name: str, parameter: Parameter, law: Law) -> None:
    """The stand-in's density is 1 over its total, times the fall that the worker takes out again."""
    texts: list[str | None]
    if law.centres is not None:
        texts = [_text("cauchy", *each) for each in zip(law.centres, law.widths)]
        angles = [numpy.arctan((end - law.centres) / law.widths) for end in (law.lower, law.upper)]
        totals = law.widths * (angles[1] - angles[0])
    else:
        # An integer with no end has no uniform law.
        texts = [_text("uniform", *ends) if 0 < ends[1] - ends[0] < math.inf else None for ends in zip(law.lower, law.upper)]
        totals = numpy.where([text is None for text in texts], 1, law.upper - law.lower + (parameter.kind == "integer"))
    law.log_constant += float(numpy.sum(numpy.log(totals)))
    declared.laws.append(law)
    declared.add(name, law.shape, _elements(parameter, law.lower, law.upper, texts))


def _elements(parameter: Parameter, lower: Any, upper: Any, texts: list[Any]) -> list[Parameter]:
    bounds = zip(numpy.ravel(lower).tolist(), numpy.ravel(upper).tolist())
    elements = [replace(parameter, lower=low, upper=high, prior=text, start=None) for (low, high), text in zip(bounds, texts)]
    if all(each == elements[0] for each in elements):
        return [replace(elements[0], start=parameter.start)]
    starts = numpy.array(parameter.start).ravel().tolist()
    if len(starts) not in (1, len(elements)):
        raise InputError(f"A start of {len(starts)} numbers is given for a parameter of {len(elements)}.")
    starts *= len(elements) // len(starts)
    return [replace(element, start=start) for element, start in zip(elements, starts)]


def _same_laws(law: Any, shape: list[int]) -> list[str] | None:
    """The tool's own prior for each element, if it has them all."""
    name = getattr(_family(law), "name", "")
    if name not in {**SHIFTED_LAWS, **POSITIVE_LAWS} or not type(_family(law)).__module__.startswith("scipy."):
        return None
    arguments = {key: numpy.broadcast_to(value, shape).ravel() for key, value in _arguments(law).items()}
    if name in POSITIVE_LAWS and arguments.pop("loc").any():
        return None
    same = SHIFTED_LAWS.get(name) or POSITIVE_LAWS[name]
    found = [same(**dict(zip(arguments, element))) for element in zip(*arguments.values())]
    return [_text(*each) for each in found] if all(each and numpy.isfinite(each[1:]).all() for each in found) else None


def _family(law: Any) -> Any:
    return getattr(law, "dist", law)


def _arguments(law: Any) -> dict[str, Any]:
    names = [*(_family(law).shapes or "").replace(",", " ").split(), "loc", "scale"]
    return {"loc": 0, "scale": 1, **dict(zip(names, getattr(law, "args", ()))), **getattr(law, "kwds", {})}


def _check_size(name: str, parameter: Parameter, shape: list[int]) -> list[int]:
    """The parameter's shape, which is its prior's, or its size if the prior is of one number."""
    given = _shapes.axes(name, parameter.size)
    if given and shape and given != shape:
        raise InputError(f"The parameter {name!r} has the size {parameter.size}, and its prior has the shape {tuple(shape)}.")
    if min(given or shape, default=1) < 1:
        raise InputError(f"The size of {name!r} must be at least 1.")
    return shape or given


def _text(law: str, *numbers: float) -> str:
    return f"{law}({', '.join(repr(float(number)) for number in numbers)})"
