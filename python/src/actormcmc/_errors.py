"""What can go wrong, as Python's exceptions and warnings."""
import itertools
import json
import linecache
import re
import sys
import traceback
import warnings
from pathlib import Path

from ._worker import POINT_LABEL


class InputError(ValueError):
    """The options, the model, the data or the folder are at fault."""


class RunError(RuntimeError):
    """A run could not go on. `folder` keeps its last checkpoint, if it has one."""

    folder: Path | None = None


class ModelError(RunError):
    """The model raised an exception. The message has its traceback, and `point` is what the function was given."""

    point: list[float] | None = None


class SamplingWarning(UserWarning):
    """A reason to doubt a fit's figures."""


class ModelWarning(UserWarning):
    """The model gave a warning in a worker process."""


def warn(text: str, category: type[Warning]) -> None:
    """Points past this package, to the user's own line."""
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
    own = itertools.takewhile(lambda frame: frame.f_globals.get("__package__") == __package__, frames)
    warnings.warn(text, category, stacklevel=1 + len(list(own)))


def run_error(message: str, folder: Path | None) -> RunError:
    """The exception for the message of a run that failed."""
    point = re.search(rf"^{POINT_LABEL}(\[.*\])$", message, re.MULTILINE)
    error = RunError(message)
    if point is not None:
        error = ModelError(_with_source_lines(message[:point.end()]))
        error.point = json.loads(point[1])
    error.folder = folder
    return error


def _with_source_lines(text: str) -> str:
    """A worker cannot read a notebook's cells, nor a script on another machine, so its traceback lacks their lines."""
    def add_line(frame: re.Match[str]) -> str:
        source = linecache.getline(frame[1], int(frame[2])).strip()
        return f"{frame[0]}    {source}\n" if source else frame[0]

    return re.sub(r'^  File "(.+)", line (\d+), in .+\n(?!    )', add_line, text, flags=re.MULTILINE)
