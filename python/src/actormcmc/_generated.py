"""Finds the names and shapes of a function's generated quantities, which the tool must know before a run starts."""
import json
import os
import subprocess
import sys
from pathlib import Path

from . import _toml, _worker
from ._errors import InputError, RunError, run_error


def declare(path: Path, worker_start: str, points: list[list[float]], data: "str | os.PathLike[str] | None") -> None:
    """Calls generate at one of the points, and adds what it returns to the model's TOML file and to its workers' settings."""
    shapes = _shapes(path.parent, worker_start, points, data)
    names = [name + _ranges(shape) for name, shape in shapes.items() if 0 not in shape]
    path.write_text(_toml.table({"generated": names}) + path.read_text(encoding="utf-8"), encoding="utf-8")
    settings = path.with_name(_worker.SETTINGS_FILE)
    settings.write_text(json.dumps({**json.loads(settings.read_bytes()), "generated": shapes}))


def _ranges(shape: list[int]) -> str:
    return "[" + ",".join(f"1:{length}" for length in shape) + "]" if shape else ""


def _shapes(folder: Path, worker_start: str, points: list[list[float]],
            data: "str | os.PathLike[str] | None") -> dict[str, list[int]]:
    """A worker makes the call, so that it leaves no trace in this process."""
    if not points:
        raise InputError("generate is tried once before the run, at a point of positive density, and none was found. "
                         "Give one as start.")
    variables = os.environ if data is None else {**os.environ, "ACTORMCMC_DATA": os.path.abspath(data)}
    request = json.dumps({"points": points, "shapes": True}) + "\n"

    # Without -B its compiled modules would be stored with the run.
    worker = subprocess.run([sys.executable, "-B", "-c", worker_start], cwd=folder, env=variables, input=request,
                            capture_output=True, encoding="utf-8", errors="replace")
    if not worker.stdout:
        raise RunError(f"A worker ended with status {worker.returncode} while it tried generate.\n{worker.stderr}".strip())
    answer = json.loads(worker.stdout)
    if "fatal_error" in answer:
        raise run_error(answer["fatal_error"], folder=None)
    return dict(answer["shapes"])
