"""Turns what a model generates for stored draws, or raises, into the answer to a request."""
import math
from typing import Any

import numpy

from . import errors
from .density import Array, Density
from .errors import WrongResult


class Generator:
    def __init__(self, settings: dict[str, Any], density: Density) -> None:
        self.settings = settings
        self.density = density

    def answer(self, points: Array, seeds: list[int]) -> dict[str, Any]:
        rows = numpy.full((len(points), sum(map(math.prod, self.settings["generated"].values()))), math.nan)
        for row, point, seed in zip(rows, points, seeds):
            try:
                row[:] = self.row(self.density.generate(point, seed))
            except (Exception, SystemExit) as error:
                if isinstance(error, WrongResult) or not self.settings["rejects"]:
                    return self.failure(error, point)
        return {"generated": rows}

    def shapes(self, points: Array) -> dict[str, Any]:
        """The answer to the package's own request, from the first of these points at which the function succeeds."""
        failures = []
        for point in points:
            try:
                return {"shapes": {name: list(array.shape) for name, array in self.density.generate(point, seed=0).items()}}
            except (Exception, SystemExit) as error:
                failures.append(self.failure(error, point))
        return failures[0]

    def row(self, arrays: dict[str, Array]) -> Array:
        shapes = self.settings["generated"]
        for name in {**shapes, **arrays}:
            if name not in shapes or name not in arrays:
                raise WrongResult(f"It must always return the same names, and {name!r} is there only at times.")
            if list(arrays[name].shape) != shapes[name]:
                raise WrongResult(f"Its {name!r} has the shape {arrays[name].shape}, and at first had {tuple(shapes[name])}.")
        return numpy.concatenate([arrays[name].ravel() for name in shapes])

    def failure(self, error: BaseException, point: Array) -> dict[str, Any]:
        names, values = self.density.as_given(point)
        return errors.fatal(errors.describe(error, names or self.settings["names"], values, culprit="generate function"))
