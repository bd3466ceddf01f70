"""Calls the user's function, and turns what it returns or raises into the answer to a request."""
import math
import traceback
from typing import Any

from . import REJECTION_LABEL, errors, residuals
from .errors import WrongResult
from .results import Reader, by_label


class Model:
    def __init__(self, settings: dict[str, Any], parts: dict[str, Any]) -> None:
        import numpy

        self.numpy: Any = numpy
        self.settings = settings
        self.parts = parts
        self.has_logged_rejection = False

    def answer(self, points: list[list[float]], wants_gradient: bool, wants_derived: bool = True) -> dict[str, Any]:
        """The answer to one request. Points are evaluated one at a time unless a vectorised call succeeds."""
        batch_error = None
        if self.settings["vectorized"] and len(points) > 1:
            try:
                return self.evaluate(points, wants_gradient, wants_derived)
            except (Exception, SystemExit) as error:
                batch_error = error
        answer: dict[str, Any] = {"log_density": [], "derived": [], "gradient": []}
        if self.settings.get("residuals"):
            answer.update(residuals=[], extra=[])
        has_failed = False
        for point in points:
            try:
                found = self.evaluate([point], wants_gradient, wants_derived)
            except (Exception, SystemExit) as error:
                if isinstance(error, WrongResult) or not (self.settings["rejects"] or errors.is_arithmetic(error)):
                    return fatal(self.describe(error, point))
                has_failed = True
                found = {"log_density": [math.nan], "derived": [None], "gradient": [None]}
                if self.settings.get("residuals"):
                    found.update(residuals=[None], extra=[math.nan])
                self.note_rejection(error, point, answer)
            for key, values in found.items():
                answer[key] += values
        if batch_error is not None and not has_failed:
            remark = f"It failed on {len(points)} points at once, of which this is the first, but on none alone.\n"
            return fatal(remark + self.describe(batch_error, points[0]))
        return answer

    def evaluate(self, points: list[list[float]], wants_gradient: bool, wants_derived: bool = True) -> dict[str, Any]:
        """Calls the model once: for one point, or for many if it is vectorised."""
        count = len(points)
        reader = Reader(count)
        result = self.call("the function", points)
        value, *extras = result if isinstance(result, tuple) and result else (result,)
        found: dict[str, Any]
        if self.settings.get("residuals"):
            found, extras = residuals.read(reader, result, self.settings)
        else:
            found = {"log_density": [value] if isinstance(value, float) and count == 1 else reader.log_densities(value)}
        gives_gradient = self.parts["the gradient"] is True
        if extras and not (self.settings["derived"] or gives_gradient):
            first = "the residuals and the extra term" if self.settings.get("residuals") else "the log density"
            raise WrongResult(f"It returned a tuple. Return {first} alone, or name the other values in derived.")
        if not any(each > -math.inf for each in found["log_density"]):
            return {**found, "derived": [None] * count, "gradient": [None] * count}
        gradient = extras.pop(0) if gives_gradient and extras else None
        if wants_gradient:
            gradient = gradient if gives_gradient else self.call("the gradient", points)
            found["gradient"] = reader.rows([gradient], self.settings["parameters"], self.settings["names"], "gradient")
        if self.settings["derived"] and wants_derived:
            found["derived"] = self.derived_rows(reader, result, extras)
        return found

    def call(self, part: str, points: list[list[float]]) -> Any:
        given = self.numpy.array(points if self.settings["vectorized"] else points[0], dtype=float)
        return self.parts[part](given, *self.parts["args"], **self.parts["kwargs"])

    def derived_rows(self, reader: Reader, result: Any, extras: list[Any]) -> Any:
        if not extras:
            raise WrongResult("It returned no derived values. Return them after the log density, in a tuple.")
        shapes = self.settings["derived"]
        fields = list(by_label(result))
        if fields and fields[0] in shapes:
            raise WrongResult(f"Its first field is {fields[0]!r}, and must be the log density.")
        is_named_tuple = not shapes.keys().isdisjoint(fields)
        return reader.rows([result] if is_named_tuple else extras, shapes, self.settings["derived_names"], "derived values")

    def note_rejection(self, error: BaseException, point: list[float], answer: dict[str, Any]) -> None:
        """The tool knows where the posterior is, and stops the run if arithmetic errors are common there."""
        if not (self.settings["rejects"] or errors.is_plain_nan(error, point)):
            if "arithmetic_errors" not in answer:
                answer["arithmetic_errors"] = {"count": 0, "first": printable(self.describe(error, point))}
            answer["arithmetic_errors"]["count"] += 1

        # This explains a warning about NaN, or a search that finds no finite value.
        if not self.has_logged_rejection:
            self.has_logged_rejection = True
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = errors.name_point(self.settings["names"], point)
            print(f"{REJECTION_LABEL}{error!r:.200} in {frame.filename}, line {frame.lineno}, at {place}.")

    def describe(self, error: BaseException, point: list[float]) -> str:
        return errors.describe(error, self.settings["names"], point)


def fatal(text: str) -> dict[str, Any]:
    return {"log_density": [], "fatal_error": printable(text)}


def printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
