"""Turns what a model gives or raises into the answer to a request."""
import math
import traceback
from typing import Any

import numpy

from . import FUNCTION_PART, LAWS_PART, REJECTION_LABEL, errors, laws
from .density import Answer, Array, Density, Wants
from .errors import WrongResult, fatal
from .function import Function
from .generating import Generator


class Model:
    def __init__(self, settings: dict[str, Any], parts: dict[str, Any]) -> None:
        self.settings = settings
        given = parts[FUNCTION_PART]
        self.density = given if isinstance(given, Density) else Function(settings, parts)
        self.laws: list[laws.Law] = parts.get(LAWS_PART, [])
        self.has_logged_rejection = False

    def respond(self, request: dict[str, Any]) -> dict[str, Any]:
        numbers = numpy.frombuffer(request["points"], "<f8") if "binary" in request else numpy.array(request["points"], float)
        points = numbers.reshape(-1, len(self.settings["names"]))
        if request.get("generate"):
            return Generator(self.settings, self.density).answer(points, request["seeds"])
        if request.get("shapes"):
            return Generator(self.settings, self.density).shapes(points)
        wants = Wants(request.get("gradient", False), request.get("derived", True), request.get("residuals", False))
        return laws.add(self.laws, self.answer, points, wants)

    def evaluate(self, points: Array) -> Answer:
        """The log density and the derived values, with no exception caught."""
        return laws.add(self.laws, self.density.evaluate, points, Wants())

    def answer(self, points: Array, wants: Wants) -> dict[str, Any]:
        """Points are evaluated one at a time unless a call for them all succeeds."""
        batch_error = None
        if self.density.takes_batches and len(points) > 1:
            try:
                return self.density.evaluate(points, wants)
            except (Exception, SystemExit) as error:
                batch_error = error
        answer: dict[str, Any] = {}
        has_failed = False
        for row in range(len(points)):
            try:
                found = self.density.evaluate(points[row:row + 1], wants)
            except (Exception, SystemExit) as error:
                if isinstance(error, WrongResult) or not (self.settings["rejects"] or errors.is_arithmetic(error)):
                    return fatal(self.describe(error, points[row]))
                has_failed = True
                found = dict.fromkeys(wants.densities, numpy.array([math.nan]))
                self.note_rejection(error, points[row], answer)
            for key, values in found.items():
                if key not in answer:
                    answer[key] = numpy.full((len(points), *values.shape[1:]), math.nan)
                answer[key][row] = values[0]
        if batch_error is not None and not has_failed:
            remark = f"It failed on {len(points)} points at once, of which this is the first, but on none alone.\n"
            return fatal(remark + self.describe(batch_error, points[0]))
        return answer

    def note_rejection(self, error: BaseException, point: Array, answer: dict[str, Any]) -> None:
        """The tool knows where the posterior is, and stops the run if arithmetic errors are common there."""
        names, values = self.density.as_given(point)
        if not (self.settings["rejects"] or errors.is_plain_nan(error, values)):
            if "arithmetic_errors" not in answer:
                answer["arithmetic_errors"] = {"count": 0, "first": errors.printable(self.describe(error, point))}
            answer["arithmetic_errors"]["count"] += 1

        # This explains a warning about NaN, or a search that finds no finite value.
        if not self.has_logged_rejection:
            self.has_logged_rejection = True
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = errors.name_point(names or self.settings["names"], values)
            print(f"{REJECTION_LABEL}{error!r:.200} in {frame.filename}, line {frame.lineno}, at {place}.")

    def describe(self, error: BaseException, point: Array) -> str:
        names, values = self.density.as_given(point)
        return errors.describe(error, names or self.settings["names"], values)
