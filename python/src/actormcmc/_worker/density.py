"""What the worker evaluates."""
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy

# One of NumPy's, with a row for each point.
Array = Any

# The log_density, and as wanted the gradient, derived, residuals and extra. If no point is possible it needs only the first.
Answer = dict[str, Array]


class Wants(NamedTuple):
    gradient: bool = False
    derived: bool = True
    residuals: bool = False

    @property
    def densities(self) -> list[str]:
        """The parts of an answer that say whether a point is possible."""
        return ["log_density", "extra"] if self.residuals else ["log_density"]


class Density(ABC):
    """A point's answer must not depend on the others in its call, since the clock decides which come together."""

    takes_batches = True

    @abstractmethod
    def evaluate(self, points: Array, wants: Wants) -> Answer:
        """Calls the model once."""

    @abstractmethod
    def generate(self, point: Array, seed: int) -> dict[str, Array]:
        """The generated quantities of one stored draw, each in its own shape."""

    def as_given(self, point: Array) -> tuple[list[str] | None, list[float]]:
        """The names and values of a point as the user knows it. With no names, it has the tool's."""
        return None, point.tolist()


def only_where(is_possible: Array, evaluate: Callable[[Array, Wants], Answer], points: Array, wants: Wants,
               rejections: Array) -> Answer:
    """The answer for all the points, of which only the possible ones are evaluated. The others get their rejections."""
    answer = evaluate(points[is_possible], wants) if is_possible.any() else {}
    if "fatal_error" in answer:
        return answer
    for key in [key for key in answer if key != "arithmetic_errors"]:
        whole = numpy.zeros((len(points), *answer[key].shape[1:]))
        whole[is_possible] = answer[key]
        answer[key] = whole
    return {**answer, **{key: numpy.where(is_possible, answer.get(key, 0), rejections) for key in wants.densities}}
