"""The priors that the tool does not know, such as most of SciPy's.

Each is declared to the tool as a stand-in, which has the same support and its bulk in the same place, and so guides the search.
The worker adds the log of the true prior over the stand-in.
"""
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy

from .density import Answer, Array, Wants, only_where

# A central difference over this share of the law's width is right to about its square.
RELATIVE_STEP = 1e-5


@dataclass
class Law:
    """The prior of one parameter or array, whose elements take up some columns of a point."""

    first_column: int
    shape: list[int]

    # Takes an array of that shape for each point, and gives a value for each element. A joint law takes rows, and gives one each.
    log_density: Callable[[Array], Array]
    is_joint: bool

    lower: Array
    upper: Array

    # Those of the stand-in, a Cauchy law. With no centres it is flat.
    centres: Array | None
    widths: Array

    # For the truncation of both laws, and the stand-in's own constant.
    log_constant: float

    @property
    def columns(self) -> slice:
        return slice(self.first_column, self.first_column + math.prod(self.shape))

    def log_ratio(self, values: Array) -> Array:
        true = self.jointly(values) if self.is_joint else self.by_element(values).sum(axis=1)
        falls = 0 if self.centres is None else numpy.log1p(((values - self.centres) / self.widths) ** 2).sum(axis=1)
        return true + falls + self.log_constant

    def gradient(self, values: Array) -> Array:
        """A discrete law has no widths, and so a gradient of 0."""
        steps = RELATIVE_STEP * numpy.minimum(self.widths, numpy.minimum(values - self.lower, self.upper - values))
        above, below = values + steps, values - steps
        if self.is_joint:
            rises = numpy.array([self.joint_rises(*point) for point in zip(values, above, below)])
        else:
            rises = self.by_element(above) - self.by_element(below)
        slopes = numpy.nan_to_num(rises / (above - below), nan=0, posinf=0, neginf=0)
        if self.centres is None:
            return slopes
        offsets = values - self.centres
        return slopes + 2 * offsets / (self.widths ** 2 + offsets ** 2)

    def by_element(self, values: Array) -> Array:
        return numpy.reshape(self.log_density(values.reshape(-1, *self.shape)), values.shape)

    def jointly(self, values: Array) -> Array:
        """One by one, since the last bits of a matrix product depend on how many rows it has."""
        return numpy.array([self.log_density(point) for point in values])

    def joint_rises(self, point: Array, above: Array, below: Array) -> Array:
        is_moved = numpy.eye(len(point), dtype=bool)
        return self.log_density(numpy.where(is_moved, above, point)) - self.log_density(numpy.where(is_moved, below, point))


def add(laws: list[Law], evaluate: Callable[[Array, Wants], Answer], points: Array, wants: Wants) -> dict[str, Any]:
    """A model's answer with these priors. It is not called at a point that they rule out."""
    if not laws:
        return evaluate(points, wants)
    log_ratios: Array = sum(law.log_ratio(points[:, law.columns]) for law in laws)
    is_possible = log_ratios > -math.inf
    answer = only_where(is_possible, evaluate, points, wants, rejections=-math.inf)
    if "fatal_error" in answer:
        return answer
    for key in wants.densities:
        answer[key] += numpy.where(is_possible, log_ratios, 0)
    for law in laws if "gradient" in answer else []:
        answer["gradient"][:, law.columns] += law.gradient(points[:, law.columns])
    return answer
