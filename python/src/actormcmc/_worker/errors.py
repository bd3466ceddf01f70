"""Tells the kinds of exception that a model raises apart, and puts them in words."""
import json
import pickle
import traceback
from pathlib import Path
from typing import Any

from . import POINT_LABEL

# As many as the tool shows of a point.
MAX_NAMED_VALUES = 20

# Beyond these, a few powers of a value or of its exponential leave a float's range.
MIN_ORDINARY_SIZE = 1e-30
MAX_ORDINARY_SIZE = 100

# What Python's math, NumPy and SciPy say of a number of extreme size.
SIGNS_OF_RANGE = ("math domain error", "expected a positive input", "infs or NaNs", "positive definite", "positive semidefinite")


class WrongResult(Exception):
    """The function returned something of the wrong type or shape, which no other point would cure."""


def is_arithmetic(error: BaseException) -> bool:
    """Whether it may stand where C would give inf or NaN. A domain error is a plain ValueError, whose words vary."""
    return isinstance(error, (ArithmeticError, ValueError)) or type(error).__name__ == "LinAlgError"


def is_plain_nan(error: BaseException, point: list[float]) -> bool:
    """Whether the point's size explains it. Programs rely on such an error never stopping a run, even within the posterior."""
    is_extreme = any(abs(value) > MAX_ORDINARY_SIZE or 0 < abs(value) < MIN_ORDINARY_SIZE for value in point)
    is_vague = isinstance(error, ValueError) and type(error).__name__ != "LinAlgError"
    return is_extreme and is_arithmetic(error) and (not is_vague or any(sign in str(error) for sign in SIGNS_OF_RANGE))


def name_point(names: list[str], point: list[float]) -> str:
    values = [f"{name} = {value!r}" for name, value in zip(names, point[:MAX_NAMED_VALUES])]
    return "(" + ", ".join(values) + (", ...)" if len(point) > MAX_NAMED_VALUES else ")")


def describe(error: BaseException, names: list[str], point: list[float], culprit: str = "model") -> str:
    place = name_point(names, point)
    if isinstance(error, WrongResult):
        text = f"The {culprit}'s result at {place} cannot be used. {error}\n"
    else:
        text = f"The {culprit} raised {type(error).__name__} at {place}.\n{own_traceback(error)}{advice(error)}"
    return text + POINT_LABEL + json.dumps(point)


def advice(error: BaseException) -> str:
    if isinstance(error, (FileNotFoundError, ImportError)):
        return "Each worker has a folder of its own: list what the model reads in files=[...], or use full paths.\n"
    if isinstance(error, pickle.PicklingError):
        return "If the function uses a process pool, put a plain loop in its place: the run already uses every core.\n"
    return 'To reject such points, return -inf for them, or pass on_failure="reject".\n' if is_arithmetic(error) else ""


def own_traceback(error: BaseException) -> str:
    """The traceback without this program's frames."""
    frames = error.__traceback__
    while frames is not None and Path(frames.tb_frame.f_code.co_filename).parent == Path(__file__).parent:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def fatal(text: str) -> dict[str, Any]:
    """The answer that stops a run."""
    return {"log_density": [], "fatal_error": printable(text)}


def printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
