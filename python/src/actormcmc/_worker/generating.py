"""Calls the user's generate function for stored draws, and turns what it returns or raises into the answer to a request."""
import math
from typing import Any

from . import GENERATE_PART, errors
from .errors import WrongResult
from .model import fatal
from .results import Reader, by_label


class Generator:
    def __init__(self, settings: dict[str, Any], parts: dict[str, Any]) -> None:
        import numpy

        self.numpy: Any = numpy
        self.settings = settings
        self.parts = parts

    def answer(self, points: list[list[float]], seeds: list[int]) -> dict[str, Any]:
        rows = []
        for point, seed in zip(points, seeds):
            try:
                rows.append(self.row(self.arrays(point, seed)))
            except (Exception, SystemExit) as error:
                if isinstance(error, WrongResult) or not self.settings["rejects"]:
                    return self.failure(error, point)
                rows.append([math.nan] * sum(map(math.prod, self.settings["generated"].values())))
        return {"generated": rows}

    def shapes(self, points: list[list[float]]) -> dict[str, Any]:
        """The answer to the package's own request, from the first of these points at which the function succeeds."""
        failures = []
        for point in points:
            try:
                return {"shapes": {name: list(array.shape) for name, array in self.arrays(point, seed=0).items()}}
            except (Exception, SystemExit) as error:
                failures.append(self.failure(error, point))
        return failures[0]

    def arrays(self, point: list[float], seed: int) -> dict[str, Any]:
        result = self.parts[GENERATE_PART](self.numpy.array(point, dtype=float), self.numpy.random.default_rng(seed))
        labelled = by_label(result)
        if not labelled or not all(isinstance(name, str) for name in labelled):
            raise WrongResult(f"It must return a dict from names to numbers or arrays, not {result!r:.200}.")
        reader = Reader(count=1)
        return {name: reader.table(value, repr(name)).reshape(self.numpy.shape(value)) for name, value in labelled.items()}

    def row(self, arrays: dict[str, Any]) -> list[float]:
        shapes = self.settings["generated"]
        for name in {**shapes, **arrays}:
            if name not in shapes or name not in arrays:
                raise WrongResult(f"It must always return the same names, and {name!r} is there only at times.")
            if list(arrays[name].shape) != shapes[name]:
                raise WrongResult(f"Its {name!r} has the shape {arrays[name].shape}, and at first had {tuple(shapes[name])}.")
        numbers: list[float] = self.numpy.concatenate([arrays[name].ravel() for name in shapes]).tolist()
        return numbers

    def failure(self, error: BaseException, point: list[float]) -> dict[str, Any]:
        return fatal(errors.describe(error, self.settings["names"], point, culprit="generate function"))
