"""Finds what the tool must know of a function before a run starts, and what only a call of the function shows."""
import inspect
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import _labels, _program, _shapes, _worker
from ._errors import InputError, RunError, run_error

Data = str | os.PathLike[str] | None


def name_generated(path: Path, points: list[list[float]], data: Data) -> _shapes.Shapes:
    """Calls generate at one of the points, and adds what it returns to the model's TOML file and to its workers' settings."""
    if not points:
        raise InputError("generate is tried once before the run, at a point of positive density, and none was found. "
                         "Give one as start.")
    shapes: _shapes.Shapes = _ask(path.parent, {"points": points, "shapes": True}, data, "tried generate")["shapes"]
    _program.amend(path, {"generated": _shapes.ranges(shapes)}, {"generated": shapes})
    return shapes


def count_residuals(path: Path, points: list[list[float]], data: Data) -> None:
    """Likewise for the number of residuals."""
    if not points:
        raise InputError("The residuals are counted before the run, at a point of positive density, and none was found. "
                         "Give one as start, or give their number as residuals.")
    answer = _ask(path.parent, {"points": points[:1], "residuals": True}, data, "counted the residuals")
    count = len(answer.get("residuals", [[]])[0])
    if count == 0:
        raise InputError("The function returned no residuals.")
    _program.amend(path, {"residuals": count}, {"residuals": count})


def find_observed(path: Path, program: _program.Program, generated: _shapes.Shapes) -> None:
    """Unless the user has said what was observed, y_rep is taken to predict the function's own y."""
    if program.labels.observed:
        return
    function, args, kwargs = (program.parts[key] for key in (_worker.FUNCTION_PART, "args", "kwargs"))
    known: dict[str, Any] = {}
    with suppress(TypeError, ValueError):  # It may have no signature.
        known.update(inspect.signature(function).bind_partial(None, *args, **kwargs).arguments)
    if inspect.isfunction(function):
        from ._pickling import variables_of

        known.update(variables_of(function))
    if observed := _labels.predicted_among(known, generated):
        _labels.Labels(observed=observed).write(path.parent)


def _ask(folder: Path, request: dict[str, Any], data: Data, doing: str) -> dict[str, Any]:
    """A worker makes the call, so that it leaves no trace in this process."""
    variables = os.environ if data is None else {**os.environ, "ACTORMCMC_DATA": os.path.abspath(data)}
    line = json.dumps(request) + "\n"

    # Without -B its compiled modules would be stored with the run.
    worker = subprocess.run([sys.executable, "-B", "-c", _program.WORKER_START], cwd=folder, env=variables, input=line,
                            capture_output=True, encoding="utf-8", errors="replace")
    if not worker.stdout:
        raise RunError(f"A worker ended with status {worker.returncode} while it {doing}.\n{worker.stderr}".strip())
    answer = json.loads(worker.stdout)
    if "fatal_error" in answer:
        raise run_error(answer["fatal_error"], folder=None)
    return dict(answer)
