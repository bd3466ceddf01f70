"""A model that PyMC or NumPyro has described whole, with its gradient."""
import math
from abc import abstractmethod
from typing import Any

import numpy

from .density import Answer, Array, Density, Wants
from .results import Shapes


class Graph(Density):
    """Has three compiled routines, each of which gives one row of numbers for a point."""

    # The log density and then the derived values; the same with the gradient at the end; and the generated values.
    DENSITY, GRADIENT, GENERATED = "density", "gradient", "generated"

    def __init__(self, derived: Shapes, generated: Shapes) -> None:
        self.derived = derived
        self.generated = generated
        self.end_of_derived = 1 + sum(map(math.prod, derived.values()))

    @abstractmethod
    def rows(self, routine: str, points: Array) -> Array:
        """Each point goes through the same code by itself. Vectorised code rounds differently for each size of batch."""

    def evaluate(self, points: Array, wants: Wants) -> Answer:
        rows = self.rows(self.GRADIENT if wants.gradient else self.DENSITY, points)

        # Far out, a scale rounds to 0 or infinity. NUTS takes whatever is then not finite for a point outside the posterior.
        found = {"log_density": numpy.where(numpy.isfinite(rows[:, 0]), rows[:, 0], -math.inf)}
        if wants.derived and self.derived:
            found["derived"] = rows[:, 1:self.end_of_derived]
        if wants.gradient:
            found["gradient"] = rows[:, self.end_of_derived:]
        return found

    def generate(self, point: Array, seed: int) -> dict[str, Array]:
        return split(self.rows(self.GENERATED, point[None])[0], self.generated)


def split(row: Any, shapes: Shapes) -> dict[str, Any]:
    """Cuts a vector of NumPy's, JAX's or PyTensor's into arrays."""
    arrays = {}
    first = 0
    for name, shape in shapes.items():
        arrays[name] = row[first:first + math.prod(shape)].reshape(shape) if shape else row[first]
        first += math.prod(shape)
    return arrays
