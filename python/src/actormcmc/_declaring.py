"""Finds what the tool must know of a function before a run starts, and what only a call of the function shows."""
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from . import _toml, _worker
from ._errors import InputError, RunError, run_error

Data = str | os.PathLike[str] | None


def name_generated(path: Path, worker_start: str, points: list[list[float]], data: Data) -> None:
    """Calls generate at one of the points, and adds what it returns to the model's TOML file and to its workers' settings."""
    if not points:
        raise InputError("generate is tried once before the run, at a point of positive density, and none was found. "
                         "Give one as start.")
    shapes = _ask(path.parent, worker_start, {"points": points, "shapes": True}, data, "tried generate")["shapes"]
    names = [name + _ranges(shape) for name, shape in shapes.items() if 0 not in shape]
    _declare(path, "generated", in_toml=names, in_settings=shapes)


def count_residuals(path: Path, worker_start: str, points: list[list[float]], data: Data) -> None:
    """Likewise for the number of residuals."""
    if not points:
        raise InputError("The residuals are counted before the run, at a point of positive density, and none was found. "
                         "Give one as start, or give their number as residuals.")
    answer = _ask(path.parent, worker_start, {"points": points[:1], "residuals": True}, data, "counted the residuals")
    count = len(answer["residuals"][0] or [])
    if count == 0:
        raise InputError("The function returned no residuals.")
    _declare(path, "residuals", in_toml=count, in_settings=count)


def _declare(path: Path, key: str, in_toml: Any, in_settings: Any) -> None:
    path.write_text(_toml.table({key: in_toml}) + path.read_text(encoding="utf-8"), encoding="utf-8")
    settings = path.with_name(_worker.SETTINGS_FILE)
    settings.write_text(json.dumps({**json.loads(settings.read_bytes()), key: in_settings}))


def _ranges(shape: list[int]) -> str:
    return "[" + ",".join(f"1:{length}" for length in shape) + "]" if shape else ""


def _ask(folder: Path, worker_start: str, request: dict[str, Any], data: Data, doing: str) -> dict[str, Any]:
    """A worker makes the call, so that it leaves no trace in this process."""
    variables = os.environ if data is None else {**os.environ, "ACTORMCMC_DATA": os.path.abspath(data)}
    line = json.dumps(request) + "\n"

    # Without -B its compiled modules would be stored with the run.
    worker = subprocess.run([sys.executable, "-B", "-c", worker_start], cwd=folder, env=variables, input=line,
                            capture_output=True, encoding="utf-8", errors="replace")
    if not worker.stdout:
        raise RunError(f"A worker ended with status {worker.returncode} while it {doing}.\n{worker.stderr}".strip())
    answer = json.loads(worker.stdout)
    if "fatal_error" in answer:
        raise run_error(answer["fatal_error"], folder=None)
    return dict(answer)
