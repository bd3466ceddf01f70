"""Reads a NumPyro model: finds its sites for the workers, and later computes its pointwise groups."""
import math
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy
import numpyro.distributions
from numpyro import handlers
from numpyro.distributions import constraints
from numpyro.distributions.transforms import biject_to

from . import _frameworks, _program, _shapes
from ._labels import Labels
from ._worker.numpyro_graph import BoundModel, NumPyroGraph

NAME = "NumPyro"
KEYWORDS = ()

# The tool samples a site whose constraint is more than fixed bounds on its unconstrained scale, hidden under this ending.
FREE_SUFFIX = "_unconstrained__"

# NumPyro's CircularReparam samples an angle on the whole line, under a name with this ending.
UNWRAPPED_SUFFIX = "_unwrapped"

# There is a worker for each core already, and XLA's sums would depend on how many threads it has.
ENVIRONMENT = {"JAX_PLATFORMS": "cpu", "JAX_CPU_ENABLE_ASYNC_DISPATCH": "false", "NPROC": "1", "PJRT_NPROC": "1"}

WHY_NOT_DISCRETE = "it is discrete. Sum it out, as MixtureSameFamily does"


@dataclass
class _Sites:
    """The shapes of a model's sites, in their order."""

    shown: _shapes.Shapes = field(default_factory=dict)
    deterministics: _shapes.Shapes = field(default_factory=dict)

    # Those of the latent sites as they are sampled, which of them are not their own values, and the bounds of the others.
    coordinates: _shapes.Shapes = field(default_factory=dict)
    transformed: _shapes.Shapes = field(default_factory=dict)
    bounds: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    angles: set[str] = field(default_factory=set)

    # The plate along each axis, and the observed values.
    labels: Labels = field(default_factory=Labels)


def describe(model: BoundModel) -> _program.Program:
    try:
        sites = _find_sites(model)
    except TypeError:
        # A loop that carries a single-precision constant cannot be traced in double precision.
        model = replace(model, is_double=False)
        sites = _find_sites(model)
    derived, generated = _frameworks.divide(sites.transformed, sites.deterministics)
    sampled = {name + FREE_SUFFIX if name in sites.transformed else name: shape for name, shape in sites.coordinates.items()}
    name = str(getattr(model.model, "__name__", "numpyro"))
    declared = _frameworks.declare(sampled, sites.bounds, sites.angles)
    program = _frameworks.program("numpyro", name, declared, derived, generated, sites.shown)
    graph = NumPyroGraph(model, sites.coordinates, list(sites.transformed), derived, generated)
    _frameworks.give_to_workers(program, graph, has_gradient=True, environment=ENVIRONMENT)
    program.labels, program.source = replace(sites.labels, shapes=sites.shown), model
    return program


def identity(model: BoundModel) -> dict[str, Any]:
    positional = {f"the model's argument {place}": value for place, value in enumerate(model.args, 1)}
    return {"the model": model.model, **positional, **{f"the argument {key!r}": value for key, value in model.kwargs.items()}}


def pointwise(model: BoundModel, posterior: Any, seed: int) -> dict[str, dict[str, Any]]:
    """The groups log_likelihood and posterior_predictive, as an array by chain and draw for each observed site."""
    latent = list(_find_sites(model).coordinates)
    chains, draws = posterior[latent[0]].shape[:2]

    def at_draw(given: tuple[dict[str, Any], Any]) -> dict[str, dict[str, Any]]:
        values, key = given
        sites = [site for site in handlers.trace(handlers.substitute(model, values)).get_trace().values() if _is_data(site)]
        predictions = {site["name"]: _predict(site, own) for site, own in zip(sites, jax.random.split(key, len(sites)))}
        return {"log_likelihood": {site["name"]: site["fn"].log_prob(site["value"]) for site in sites},
                "posterior_predictive": {name: value for name, value in predictions.items() if value is not None}}

    with model.precision():
        values = {name: jnp.asarray(posterior[name].reshape(chains * draws, *posterior[name].shape[2:])) for name in latent}
        found = jax.lax.map(at_draw, (values, jax.random.split(jax.random.PRNGKey(seed), chains * draws)))
    return dict(jax.tree_util.tree_map(lambda array: numpy.asarray(array).reshape(chains, draws, *array.shape[1:]), found))


def _predict(site: dict[str, Any], key: Any) -> Any:
    """A law of one number may stand for many observations. None if the law has no way to draw."""
    law = site["fn"]
    shape = jnp.broadcast_shapes(law.shape(), jnp.shape(site["value"]))
    try:
        return law.expand(shape[:len(shape) - law.event_dim]).sample(key)
    except NotImplementedError:
        return None


def _find_sites(model: BoundModel) -> _Sites:
    """Traces the model, and computes only the observed values that the model itself has worked on."""
    sites = _Sites()

    def trace() -> dict[str, Any]:
        for site in handlers.trace(handlers.substitute(model, substitute_fn=_some_value)).get_trace().values():
            _note(site, sites)
        return {name: value for name, value in sites.labels.observed.items() if isinstance(value, jax.core.Tracer)}

    with model.precision():
        computed = jax.jit(trace)()
    sites.labels.observed = {name: numpy.asarray(value) for name, value in {**sites.labels.observed, **computed}.items()}
    return sites


def _some_value(site: dict[str, Any]) -> Any:
    if site["type"] == "plate" and site["args"][1] not in (None, site["args"][0]):
        raise _frameworks.refusal(site["name"], "it is a plate that subsamples, and the density must use all the data")
    if site["type"] != "sample" or site["is_observed"]:
        return None
    if site["fn"].is_discrete:
        raise _frameworks.refusal(site["name"], WHY_NOT_DISCRETE)
    try:
        transform = biject_to(site["fn"].support)
    except NotImplementedError:
        raise _frameworks.refusal(site["name"], "NumPyro has no unconstrained scale for it. Give it a reparam") from None
    return transform(jnp.zeros(transform.inverse_shape(site["fn"].shape(site["kwargs"]["sample_shape"]))))


def _note(site: dict[str, Any], sites: _Sites) -> None:
    name, value = site["name"], site["value"]
    is_latent = site["type"] == "sample" and not site["is_observed"]
    if not (is_latent or _is_data(site) or site["type"] == "deterministic"):
        return
    shape = list(jnp.shape(value))
    sites.labels.dims[name] = _plates(site, shape)
    if _is_data(site):
        sites.labels.observed[name] = value
        return
    sites.shown[name] = shape
    if not is_latent:
        sites.deterministics[name] = shape
        return
    sites.labels.latent.append(name)
    support = site["fn"].support
    sites.coordinates[name] = list(biject_to(support).inverse_shape(tuple(shape)))
    while hasattr(support, "base_constraint"):
        support = support.base_constraint
    ends = getattr(support, "lower_bound", -math.inf), getattr(support, "upper_bound", math.inf)
    is_free = isinstance(support, type(constraints.real))
    is_interval = is_free or hasattr(support, "lower_bound") or hasattr(support, "upper_bound")
    if isinstance(support, type(constraints.circular)) or (is_free and name.endswith(UNWRAPPED_SUFFIX)):
        sites.angles.add(name)
    elif is_interval and not any(isinstance(end, jax.core.Tracer) for end in ends):
        sites.bounds[name] = ends
    else:
        sites.transformed[name] = shape


def _plates(site: dict[str, Any], shape: list[int]) -> list[str | None]:
    """A plate counts its axis from the right, before those of an event. A deterministic site does not say how many those are."""
    dims: list[str | None] = [None] * len(shape)
    for plate in site.get("cond_indep_stack", []):
        axis = len(shape) - getattr(site.get("fn"), "event_dim", 0) + plate.dim
        if axis >= 0 and shape[axis] == plate.size:
            dims[axis] = plate.name
    return dims


def _is_data(site: dict[str, Any]) -> bool:
    """A factor is an observed site too."""
    if site["type"] != "sample" or not site["is_observed"]:
        return False
    law = site["fn"]
    while isinstance(law, (numpyro.distributions.ExpandedDistribution, numpyro.distributions.MaskedDistribution)):
        law = law.base_dist
    return not isinstance(law, numpyro.distributions.Unit)
