"""Reads what a model returns as rows of numbers. What has labels is read by them, and what is masked is NaN."""
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy

from .density import Array
from .errors import WrongResult

# A size for each axis, by the name of a parameter or a derived value.
Shapes = dict[str, list[int]]


class Reader:
    """Reads the results of one call, for a count of points."""

    def __init__(self, count: int) -> None:
        self.count = count

    def log_densities(self, value: Any) -> Array:
        if isinstance(value, float) and self.count == 1:
            return numpy.array([value])
        if isinstance(value, bool) or getattr(value, "dtype", None) == bool:
            raise WrongResult(f"Its log density must be real numbers, not {value!r:.200}.")
        if type(value) is complex and value.imag != 0:
            raise ArithmeticError(f"The log density is {value}, as after a power of a negative number. It must be real.")
        if hasattr(value, "unit") and hasattr(value, "to_value"):
            with suppress(TypeError, ValueError):
                value = value.to_value("")  # A ratio of astropy's, such as km / m, hides a factor in its unit.
        return self.of_width(self.table(value, "log density"), 1, "log density").ravel()

    def rows(self, parts: list[Any], shapes: Shapes, elements: list[str], what: str) -> Array:
        """The values may come one by one, or in one list, array or labelled thing."""
        if len(parts) == 1:
            parts = self.unpacked(parts[0], shapes, elements, what)
        tables = [self.table(part, what) for part in parts]
        whole = self.of_width(tables[0] if len(tables) == 1 else numpy.hstack(tables), len(elements), what)
        if len(parts) == len(shapes):
            for part, table, (name, shape) in zip(parts, tables, shapes.items()):
                self.check_shape(part, table.shape[1], name, shape)
        return whole

    def unpacked(self, value: Any, shapes: Shapes, elements: list[str], what: str) -> list[Any]:
        if is_plain(value):
            return [value]
        labelled = by_label(value)
        for names in (shapes, elements):
            if all(name in labelled for name in names):
                return [labelled[name] for name in names]

        # Labels that are none of the names say nothing of the order, as with the rows of a table of data.
        if isinstance(value, Mapping) or any(name in labelled for name in [*shapes, *elements]):
            missing = next(name for name in shapes if name not in labelled)
            raise WrongResult(f"Its {type(value).__name__} of {what} has no {missing!r}.")
        is_list_of_parts = what == "derived values" and isinstance(value, (list, tuple)) and len(value) > 0
        return list(value) if is_list_of_parts else [value]

    def check_shape(self, part: Any, width: int, name: str, shape: list[int]) -> None:
        """The total may be right though two values are swapped, or a matrix is transposed."""
        axes = list(numpy.shape(part)[-len(shape):]) if len(shape) > 1 else shape
        if width != math.prod(shape) or (axes != shape and sorted(axes) == sorted(shape) and min(shape) > 1):
            raise WrongResult(f"Its {name!r} has the shape {numpy.shape(part)}, and was declared as {tuple(shape)}.")

    def table(self, value: Any, what: str) -> Any:
        """A row of numbers for each point."""
        numbers = value if is_plain(value) else self.converted(value, what)
        if self.count > 1 and numbers.shape[:1] != (self.count,):
            raise WrongResult(f"Its {what} has the shape {numbers.shape}, and needs a row for each of {self.count} points.")
        return numbers.reshape(self.count, -1)

    def converted(self, value: Any, what: str) -> Array:
        try:
            if value is None or isinstance(value, str) or numpy.iscomplexobj(value):
                raise TypeError
            return numpy.asarray(self.unmasked(self.in_order_of_points(value)), dtype=float)
        except (TypeError, ValueError):
            raise WrongResult(f"Its {what} must be real numbers, not {value!r:.200}.") from None

    def in_order_of_points(self, value: Any) -> Any:
        """A table of the points keeps their numbers as its index when it is sorted or grouped."""
        is_numbered = self.count > 1 and hasattr(value, "sort_index") and set(value.index) == set(range(self.count))
        return value.sort_index() if is_numbered else value

    def unmasked(self, value: Any) -> Any:
        if isinstance(value, (list, tuple)):
            return [self.unmasked(item) for item in value]
        if isinstance(value, numpy.ndarray) and hasattr(value, "filled"):
            masked: Any = value.astype(float)
            return masked.filled(math.nan)
        return value

    @staticmethod
    def of_width(table: Any, width: int, what: str) -> Any:
        if table.shape[1] != width:
            raise WrongResult(f"Its {what} has {table.shape[1]} numbers for each point, and needs {width}.")
        return table


def is_plain(value: Any) -> bool:
    """Whether it is an array of doubles, with no labels and no mask."""
    return type(value) is numpy.ndarray and value.dtype == numpy.float64


def by_label(value: Any) -> Mapping[Any, Any]:
    """The parts of a dict, a named tuple, a structured array, or pandas' or xarray's labelled data; otherwise none."""
    if isinstance(value, Mapping):
        return value
    if hasattr(value, "_asdict"):
        return dict(value._asdict())
    if fields := getattr(getattr(value, "dtype", None), "names", None):
        return {field: value[field] for field in fields}
    if hasattr(value, "to_pandas") and getattr(value, "ndim", 0) in (1, 2):
        value = value.to_pandas()
    return dict(value.items()) if hasattr(value, "items") else {}
