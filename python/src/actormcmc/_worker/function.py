"""Calls the user's own functions, and reads what they return."""
import math
from collections.abc import Mapping
from typing import Any

import numpy

from . import FUNCTION_PART, GENERATE_PART, GRADIENT_PART, residuals
from .arguments import Arguments
from .density import Answer, Array, Density, Wants, only_where
from .errors import WrongResult
from .results import Reader, by_label


class Function(Density):
    def __init__(self, settings: dict[str, Any], parts: dict[str, Any]) -> None:
        self.settings = settings
        self.parts = parts
        self.arguments = Arguments(settings, parts)
        self.takes_batches = settings["vectorized"]

    def evaluate(self, points: Array, wants: Wants) -> Answer:
        values = self.arguments.values(points)
        if self.arguments.transform is None or numpy.isfinite(values[:, self.arguments.free_columns]).all():
            return self.evaluate_at(values, wants)

        # Within a rounding of the cube's faces, a quantile function is infinite. A NaN is the transform's own fault.
        free = values[:, self.arguments.free_columns]
        rejections = numpy.where(numpy.isnan(free).any(axis=1), math.nan, -math.inf)
        return only_where(numpy.isfinite(free).all(axis=1), self.evaluate_at, values, wants, rejections)

    def evaluate_at(self, values: Array, wants: Wants) -> Answer:
        reader = Reader(len(values))
        result = self.call(FUNCTION_PART, values)
        value, *extras = result if isinstance(result, tuple) and result else (result,)
        if self.settings["residuals"]:
            found, extras = residuals.read(reader, result, self.settings, wants.residuals)
        else:
            found = {"log_density": reader.log_densities(value)}
        gives_gradient = self.parts[GRADIENT_PART] is True
        if extras and not (self.settings["derived"] or gives_gradient):
            first = "the residuals and the extra term" if self.settings["residuals"] else "the log density"
            raise WrongResult(f"It returned a tuple. Return {first} alone, or name the other values in derived.")
        if not any(each > -math.inf for each in found["log_density"].tolist()):
            return found
        gradient = extras.pop(0) if gives_gradient and extras else None
        if wants.gradient:
            found["gradient"] = self.gradient_rows(reader, gradient if gives_gradient else self.call(GRADIENT_PART, values))
        if wants.derived and self.settings["derived_names"]:
            tables = [] if self.arguments.transform is None else [values[:, self.arguments.free_columns]]
            tables += [self.derived_rows(reader, result, extras)] if self.settings["derived"] else []
            found["derived"] = tables[0] if len(tables) == 1 else numpy.hstack(tables)
        return found

    def generate(self, point: Array, seed: int) -> dict[str, Array]:
        argument = self.arguments.of(self.arguments.values(point[None])[0])
        result = self.parts[GENERATE_PART](argument, numpy.random.default_rng(seed))
        labelled = by_label(result)
        if not labelled or not all(isinstance(name, str) for name in labelled):
            raise WrongResult(f"It must return a dict from names to numbers or arrays, not {result!r:.200}.")
        reader = Reader(count=1)
        return {name: reader.table(value, repr(name)).reshape(numpy.shape(value)) for name, value in labelled.items()}

    def as_given(self, point: Array) -> tuple[list[str] | None, list[float]]:
        try:
            return self.settings["elements"], self.arguments.values(point[None])[0].tolist()
        except Exception:
            return super().as_given(point)  # It was the prior transform that failed.

    def call(self, part: str, values: Array) -> Any:
        argument = self.arguments.of(values if self.takes_batches else values[0])
        return self.parts[part](argument, *self.parts["args"], **self.parts["kwargs"])

    def gradient_rows(self, reader: Reader, gradient: Any) -> Array:
        """A dict need have no derivative for a parameter that is fixed."""
        fixed = self.arguments.fixed
        if fixed and isinstance(gradient, Mapping):
            gradient = {**dict.fromkeys(fixed, numpy.zeros(reader.count)), **gradient}
        rows = reader.rows([gradient], self.settings["parameters"], self.settings["elements"], "gradient")
        return rows[:, self.arguments.free_columns] if fixed else rows

    def derived_rows(self, reader: Reader, result: Any, extras: list[Any]) -> Array:
        if not extras:
            raise WrongResult("It returned no derived values. Return them after the log density, in a tuple.")
        shapes = self.settings["derived"]
        fields = list(by_label(result))
        if fields and fields[0] in shapes:
            raise WrongResult(f"Its first field is {fields[0]!r}, and must be the log density.")
        is_named_tuple = not shapes.keys().isdisjoint(fields)
        return reader.rows([result] if is_named_tuple else extras, shapes, self.settings["derived_elements"], "derived values")
