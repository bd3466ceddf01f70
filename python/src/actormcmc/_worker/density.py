"""What the worker evaluates."""
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

# One of NumPy's, with a row for each point.
Array = Any

# The log_density, and as wanted the gradient, derived, residuals and extra. If no point is possible it needs only the first.
Answer = dict[str, Array]


class Wants(NamedTuple):
    gradient: bool = False
    derived: bool = True
    residuals: bool = False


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
