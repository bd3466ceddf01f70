"""Turns the points that the tool samples into what the user's function takes."""
import math
from typing import Any

import numpy

from . import TRANSFORM_PART
from .density import Array
from .results import Reader


class Arguments:
    def __init__(self, settings: dict[str, Any], parts: dict[str, Any]) -> None:
        self.settings = settings
        self.transform = parts.get(TRANSFORM_PART)
        self.fixed: dict[str, float] = settings["fixed"]
        self.free_shapes = {name: shape for name, shape in settings["parameters"].items() if name not in self.fixed}
        self.free_names = [name for name in settings["elements"] if name not in self.fixed]

        # The columns of the parameters that are sampled, and a point that has the others' values.
        self.free_columns = numpy.flatnonzero([name not in self.fixed for name in settings["elements"]])
        self.template = numpy.array([self.fixed.get(name, math.nan) for name in settings["elements"]])

        self.places = []
        first = 0
        for name, shape in settings["parameters"].items():
            self.places.append((name, slice(first, first + math.prod(shape)), shape))
            first += math.prod(shape)

    def values(self, points: Array) -> Array:
        """A row of all the parameters for each point. It is not to be changed."""
        if self.transform is not None:
            result = self.transform(points.copy() if self.settings["vectorized"] else points[0].copy())
            points = Reader(len(points)).rows([result], self.free_shapes, self.free_names, "prior transform's result")
        if not self.fixed:
            return points
        values = numpy.tile(self.template, (len(points), 1))
        values[:, self.free_columns] = points
        return values

    def of(self, values: Array) -> Any:
        """A copy of one row, or of a table of them, as an array or by name."""
        values = values.copy()
        if not self.settings["named"]:
            return values
        rows = values.shape[:-1]
        named = {name: values[..., columns].reshape(*rows, *shape) if shape else values.T[columns.start]
                 for name, columns, shape in self.places}
        for name in self.settings["integers"]:
            named[name] = named[name].astype(int) if named[name].ndim else int(named[name])
        return named
