"""Evaluates a NumPyro model at all the points of a request in one call of JAX."""
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.experimental
import jax.numpy as jnp
import numpy
from numpyro import handlers
from numpyro.distributions import ExpandedDistribution, MaskedDistribution
from numpyro.infer.util import constrain_fn, potential_energy
from numpyro.primitives import Messenger

from .density import Array
from .graph import Graph, split
from .results import Shapes

# JAX compiles for one size of array, so each call has room for this many points, or for as many as fit in so many numbers.
MAX_POINTS_IN_CALL = 64
MAX_NUMBERS_IN_CALL = 1 << 12


@dataclass(frozen=True)
class BoundModel:
    """A NumPyro model with the arguments that it is to be called with."""

    model: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]
    is_double: bool = True

    def precision(self) -> Any:
        """A context for all tracing and calling. NumPyro's default, single precision, would make the weights noisy."""
        return (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64(self.is_double)

    def __call__(self) -> Any:
        args, kwargs = jax.tree_util.tree_map(_widened, (self.args, self.kwargs)) if self.is_double else (self.args, self.kwargs)
        return ProperImputation(handlers.seed(self.model, rng_seed=0))(*args, **kwargs)


class ProperImputation(Messenger):  # type: ignore[misc]
    """Under obs_mask, NumPyro makes a latent site with an element for each observation, and leaves the unused ones improper."""

    def process_message(self, site: dict[str, Any]) -> None:
        if site["type"] == "sample" and site["name"].endswith("_unobserved") and not site["is_observed"]:
            site["fn"] = _unmasked(site["fn"])


class NumPyroGraph(Graph):
    def __init__(self, model: BoundModel, coordinates: Shapes, transformed: list[str], derived: Shapes,
                 generated: Shapes) -> None:
        """transformed: The sites whose coordinates are on NumPyro's unconstrained scale."""
        super().__init__(derived, generated)
        self.model = model
        self.coordinates = coordinates
        self.transformed = transformed
        self.compiled: dict[str, tuple[Any, Array]] = {}

    def rows(self, routine: str, points: Array) -> Array:
        with self.model.precision():
            if routine not in self.compiled:
                self.compiled[routine] = self.compile(routine, dimension=points.shape[1])
            function, room = self.compiled[routine]
            tables = []
            for first in range(0, len(points), len(room)):
                count = min(len(room), len(points) - first)
                room[:count] = points[first:first + count]
                tables.append(numpy.asarray(function(room, count))[:count])
        return numpy.concatenate(tables, dtype=float)

    def compile(self, routine: str, dimension: int) -> tuple[Any, Array]:
        row = {self.DENSITY: self.density_row, self.GRADIENT: self.gradient_row, self.GENERATED: self.generated_row}[routine]
        width = dimension + self.end_of_derived
        count = 1 if routine == self.GENERATED else min(MAX_POINTS_IN_CALL, max(1, MAX_NUMBERS_IN_CALL // width))

        def loop(points: Any, wanted: Any) -> Any:
            once = jax.jit(row)
            table = jnp.zeros((count, *jax.eval_shape(once, points[0]).shape))
            return jax.lax.fori_loop(0, wanted, lambda i, table: table.at[i].set(once(points[i])), table)

        return jax.jit(loop), numpy.zeros((count, dimension))

    def at(self, point: Any) -> tuple[Any, ...]:
        """The model, its arguments and its unconstrained values, as NumPyro's functions take them."""
        own = split(point, self.coordinates)
        unconstrained = {name: own.pop(name) for name in self.transformed}
        return handlers.substitute(self.model, own), (), {}, unconstrained

    def log_density(self, point: Any) -> Any:
        return -potential_energy(*self.at(point))

    def density_row(self, point: Any) -> Any:
        return _joined([self.log_density(point), *self.values(point, self.derived)])

    def gradient_row(self, point: Any) -> Any:
        log_density, gradient = jax.value_and_grad(self.log_density)(point)
        return _joined([log_density, *self.values(point, self.derived), gradient])

    def generated_row(self, point: Any) -> Any:
        return _joined(self.values(point, self.generated))

    def values(self, point: Any, names: Shapes) -> list[Any]:
        found = constrain_fn(*self.at(point), return_deterministic=True) if names else {}
        return [found[name] for name in names]


def _joined(arrays: list[Any]) -> Any:
    return jnp.concatenate([jnp.ravel(jnp.asarray(array, float)) for array in arrays])


def _unmasked(law: Any) -> Any:
    is_wrapped = isinstance(law, (ExpandedDistribution, MaskedDistribution))
    return _unmasked(law.base_dist).expand(law.batch_shape) if is_wrapped else law


def _widened(value: Any) -> Any:
    return value.astype(float) if isinstance(value, (jax.Array, numpy.ndarray)) and value.dtype == numpy.float32 else value
