"""The program that evaluates a Python model for the tool.

It is stored with each run and sent to a cluster's nodes, so it stands alone, and imports nothing of this package.
"""
from __future__ import annotations

import faulthandler
import json
import math
import os
import pickle
import sys
import traceback
import warnings
from collections.abc import Mapping
from typing import Any, TextIO

SETTINGS_FILE = "actormcmc_model.json"
PICKLE_FILE = "actormcmc_model.pickle"

# By these the package knows parts of an error's text, and lines of the log.
POINT_LABEL = "The point as a list: "
WARNING_LABEL = "The model warns: "
REJECTION_LABEL = "An exception was counted as NaN: "

# As many as the tool shows of a point.
MAX_NAMED_VALUES = 20

# The search tries values of every size. Beyond these, a few powers of a value or of its exponential leave a float's range.
MIN_ORDINARY_SIZE = 1e-30
MAX_ORDINARY_SIZE = 100


class WrongResult(Exception):
    """The function returned something of the wrong type or shape, which no other point would cure."""


class Model:
    def __init__(self, settings: dict[str, Any]) -> None:
        version = "%d.%d" % sys.version_info[:2]
        if version != settings["python"]:
            raise ImportError(f"The model was pickled by Python {settings['python']}, and this is Python {version}.")

        # For compiled modules of the user's own, which do not travel. They come last, so this environment's packages win.
        sys.path += [folder for folder in settings["path"] if folder not in sys.path]
        import numpy

        # The search tries points of every magnitude, and the run itself warns of any NaN that matters.
        numpy.seterr(all="ignore")
        self.numpy: Any = numpy
        self.settings = settings
        self.has_logged_rejection = False
        with open(PICKLE_FILE, "rb") as file:
            self.parts: dict[str, Any] = pickle.load(file)

    def answer(self, points: list[list[float]], wants_gradient: bool) -> dict[str, Any]:
        """The answer to one request. Points are evaluated one at a time unless a vectorised call succeeds."""
        batch_error = None
        if self.settings["vectorized"] and len(points) > 1:
            try:
                return self.evaluate(points, wants_gradient)
            except (Exception, SystemExit) as error:
                batch_error = error
        answer: dict[str, Any] = {"log_density": [], "derived": [], "gradient": []}
        has_failed = False
        for point in points:
            try:
                found = self.evaluate([point], wants_gradient)
            except (Exception, SystemExit) as error:
                has_failed = True
                found = {"log_density": [math.nan], "derived": [None], "gradient": [None]}
                is_rejection = self.settings["rejects"] or (is_range_error(error) and is_extreme(point))
                if isinstance(error, WrongResult) or not is_rejection:
                    return fatal(self.describe(error, point))
                self.log_first_rejection(error, point)
            for key, values in found.items():
                answer[key] += values
        if batch_error is not None and not has_failed:
            remark = f"It failed on {len(points)} points at once, of which this is the first, but on none alone.\n"
            return fatal(remark + self.describe(batch_error, points[0]))
        return answer

    def evaluate(self, points: list[list[float]], wants_gradient: bool) -> dict[str, Any]:
        """Calls the model once: for one point, or for many if it is vectorised."""
        count = len(points)
        result = self.call("the function", points)
        value, *extras = result if isinstance(result, tuple) and result else (result,)
        log_densities = [value] if isinstance(value, float) and count == 1 else self.rows(value, count, 1, "log density", True)
        found: dict[str, Any] = {"log_density": log_densities}
        gives_gradient = self.parts["the gradient"] is True
        if extras and not (self.settings["derived"] or gives_gradient):
            raise WrongResult("It returned a tuple. Return the log density alone, or name the other values in derived.")
        if not any(each > -math.inf for each in log_densities):
            return {**found, "derived": [None] * count, "gradient": [None] * count}
        gradient = extras.pop(0) if gives_gradient and extras else None
        if wants_gradient:
            gradient = gradient if gives_gradient else self.call("the gradient", points)
            found["gradient"] = self.rows(gradient, count, len(points[0]), "gradient")
        if self.settings["derived"]:
            found["derived"] = self.derived_rows(extras, count)
        return found

    def call(self, part: str, points: list[list[float]]) -> Any:
        given = self.numpy.array(points if self.settings["vectorized"] else points[0], dtype=float)
        return self.parts[part](given, *self.parts["args"], **self.parts["kwargs"])

    def derived_rows(self, extras: list[Any], count: int) -> Any:
        """The values may follow the log density one by one, or come in one list, array or dict."""
        names = self.settings["derived"]
        if len(extras) == 1 and isinstance(extras[0], Mapping):
            for name in [name for name in names if name not in extras[0]]:
                raise WrongResult(f"Its dict of derived values has no {name!r}.")
            extras = [extras[0][name] for name in names]
        elif len(extras) == 1 and isinstance(extras[0], (list, tuple)):
            extras = list(extras[0])
        if not extras:
            raise WrongResult("It returned no derived values. Return them after the log density, in a tuple.")
        columns = [self.table(part, count, "derived values") for part in extras]
        return self.rows(self.numpy.hstack(columns), count, self.settings["derived_count"], "derived values")

    def rows(self, value: Any, count: int, width: int, what: str, flat: bool = False) -> Any:
        table = self.table(value, count, what)
        if table.shape[1] != width:
            raise WrongResult(f"Its {what} has {table.shape[1]} numbers for each point, and needs {width}.")
        return (table.ravel() if flat else table).tolist()

    def table(self, value: Any, count: int, what: str) -> Any:
        """A row of numbers for each point."""
        try:
            if value is None or isinstance(value, str) or self.numpy.iscomplexobj(value):
                raise TypeError
            numbers = self.numpy.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise WrongResult(f"Its {what} must be real numbers, not {value!r:.200}.") from None
        if count > 1 and numbers.shape[:1] != (count,):
            raise WrongResult(f"Its {what} has the shape {numbers.shape}, and needs a row for each of {count} points.")
        return numbers.reshape(count, -1)

    def log_first_rejection(self, error: BaseException, point: list[float]) -> None:
        """It explains a warning about NaN, or a search that finds no finite value."""
        if not self.has_logged_rejection:
            self.has_logged_rejection = True
            frame = traceback.extract_tb(error.__traceback__)[-1]
            print(f"{REJECTION_LABEL}{error!r:.200} in {frame.filename}, line {frame.lineno}, at {self.name(point)}.")

    def name(self, point: list[float]) -> str:
        values = [f"{name} = {value!r}" for name, value in zip(self.settings["names"], point[:MAX_NAMED_VALUES])]
        return "(" + ", ".join(values) + (", ...)" if len(point) > MAX_NAMED_VALUES else ")")

    def describe(self, error: BaseException, point: list[float]) -> str:
        place = self.name(point)
        if isinstance(error, WrongResult):
            return f"The model's result at {place} cannot be used. {error}\n{POINT_LABEL}{json.dumps(point)}"
        text = f"The model raised {type(error).__name__} at {place}.\n{own_traceback(error)}"
        if isinstance(error, (FileNotFoundError, ImportError)):
            text += "Each worker has a folder of its own: list what the model reads in files=[...], or use full paths.\n"
        elif is_range_error(error):
            text += 'To reject such points, return -inf for them, or pass on_failure="reject".\n'
        return text + POINT_LABEL + json.dumps(point)


def is_range_error(error: BaseException) -> bool:
    """Whether it is what Python's math, NumPy and SciPy raise at a number of extreme size, where C would give inf or NaN."""
    signs = ("math domain error", "expected a positive input", "infs or NaNs", "positive definite", "positive semidefinite")
    return (isinstance(error, ArithmeticError) or type(error).__name__ == "LinAlgError"
            or isinstance(error, ValueError) and any(sign in str(error) for sign in signs))


def is_extreme(point: list[float]) -> bool:
    return any(abs(value) > MAX_ORDINARY_SIZE or 0 < abs(value) < MIN_ORDINARY_SIZE for value in point)


def own_traceback(error: BaseException) -> str:
    """The traceback without this file's frames."""
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_globals is globals():
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def fatal(text: str) -> dict[str, Any]:
    return {"log_density": [], "fatal_error": text.encode(errors="backslashreplace").decode()}


def log_warning(message: Any, category: type[Warning], filename: str, lineno: int, file: Any = None, line: Any = None) -> None:
    print(f"{WARNING_LABEL}{filename}:{lineno}: {category.__name__}: {message}".replace("\n", " "), file=sys.stderr)


def take_protocol_streams() -> tuple[TextIO, TextIO]:
    """Keeps the tool's pipes from the model. All that it prints, from compiled code too, goes to the log."""
    requests = os.fdopen(os.dup(0), encoding="utf-8")
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr = open(2, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False)
    return requests, answers


def main() -> None:
    requests, answers = take_protocol_streams()
    faulthandler.enable()
    warnings.showwarning = log_warning
    model = None
    failure = ""
    try:
        with open(SETTINGS_FILE, encoding="utf-8") as file:
            model = Model(json.load(file))
    except Exception as error:
        failure = (f"The model cannot be loaded by {sys.executable}. It needs the version of Python that made it, with NumPy, "
                   f"cloudpickle and the packages that it uses.\n{own_traceback(error)}")
    for line in requests:
        request = json.loads(line)
        answer = fatal(failure) if model is None else model.answer(request["points"], request.get("gradient", False))
        answers.write(json.dumps(answer) + "\n")
        answers.flush()


if __name__ == "__main__":
    main()
