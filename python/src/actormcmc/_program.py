"""Writes a model that Python evaluates as a program for the tool: a TOML file, the worker, and what the worker loads."""
import json
import os
import pickle
import re
import shutil
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _shapes, _toml, _worker
from ._errors import InputError
from ._labels import Labels
from ._parameters import Declared

if TYPE_CHECKING:
    from ._agreement import Agreement

WORKER_PACKAGE = "actormcmc_worker"
SOURCE_FILE = "actormcmc_source.pickle"
TAPE_FILE = "actormcmc_model.tape"

# The worker's own folder is named, since PYTHONSAFEPATH keeps it off the path.
WORKER_START = f"import os, sys; sys.path.insert(0, os.getcwd()); from {WORKER_PACKAGE}.serving import main; main()"

# Without this, the last bits of MKL's sums depend on where an array lies in memory.
ENVIRONMENT = {"MKL_CBWR": "AUTO"}


@dataclass
class Program:
    """A function, or a model of PyMC or NumPyro."""

    # What the summary and the run's folder call it.
    name: str
    declared: Declared

    # What is pickled, under the words that an error calls it by.
    parts: dict[str, Any]

    # All that comes with the log density, and the arrays that summaries list if some are hidden.
    derived: _shapes.Shapes
    shown: _shapes.Shapes | None
    has_gradient: bool

    # Further settings of the worker, and of the TOML file.
    settings: dict[str, Any] = field(default_factory=dict)
    toml: dict[str, Any] = field(default_factory=dict)

    # What the fit needs later. The source is the model that a framework's graph was made from.
    labels: Labels = field(default_factory=Labels)
    source: Any = None

    # In place of any parts: a tape, which the tool evaluates itself, and its log density at a few points.
    tape: bytes | None = None
    expected: list[tuple[list[float], float]] = field(default_factory=list)


def write(folder: Path, program: Program, files: Iterable[str | os.PathLike[str]] = (),
          **failure_settings: Any) -> tuple[Path, "Agreement"]:
    """Returns the TOML file's path, and the Agreement by which the workers can be checked."""
    # The actormcmc command imports this module too, and should start without cloudpickle and NumPy.
    from ._agreement import Agreement
    from ._pickling import pack

    packed = pack(program.parts)
    settings = {
        "python": "%d.%d" % sys.version_info[:2],
        "path": [os.path.abspath(entry) for entry in sys.path],
        "environment": ENVIRONMENT,
        "set_up": packed.set_up,
        "names": program.declared.sampled_names,
        "derived_names": _shapes.elements(program.derived),
        "rejects": failure_settings.get("on_failure") == "reject",
        **program.settings,
    }
    contents = {
        **packed.sources,
        **{f"{WORKER_PACKAGE}/{file.name}": file.read_bytes() for file in Path(_worker.__file__).parent.glob("*.py")},
        _worker.SETTINGS_FILE: json.dumps(settings).encode(),
        _worker.PICKLE_FILE: packed.pickled,
        _worker.VARIABLES_FILE: pickle.dumps(packed.variables),
    }
    _write_files(folder, program, contents)
    for file in [files] if isinstance(files, (str, os.PathLike)) else files:
        _copy(Path(file), folder)

    running = {"command": ["python3", "-c", WORKER_START], "python": sys.executable, "binary": True,
               "gradient": program.has_gradient, **failure_settings}
    return _write_toml(folder, program, running), Agreement(settings, program.parts, packed)


def write_tape(folder: Path, program: Program) -> Path:
    """Returns the TOML file's path."""
    from ._agreement import expectation

    assert program.tape is not None
    _write_files(folder, program, {TAPE_FILE: program.tape})
    return _write_toml(folder, program, {"tape": TAPE_FILE}, [expectation(*each) for each in program.expected])


def _write_files(folder: Path, program: Program, contents: dict[str, bytes]) -> None:
    from ._pickling import pack

    source = {} if program.source is None else {SOURCE_FILE: pack({"the model": program.source}).pickled}
    for name, content in {**contents, **source}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    program.labels.write(folder)


def _write_toml(folder: Path, program: Program, running: dict[str, Any], expected: Iterable[dict[str, Any]] = ()) -> Path:
    derived = _shapes.elements(program.derived) or None
    head = _toml.table({**running, "files": sorted(os.listdir(folder)), "derived": derived, **program.toml})
    path = folder / ((re.sub(r"\W", "", program.name) or "model") + ".toml")
    while path.exists():
        path = path.with_stem(path.stem + "_")
    tables = _toml.tables("parameter", program.declared.tables) + _toml.tables("expect", expected)
    path.write_text(head + tables, encoding="utf-8")
    return path


def amend(path: Path, in_toml: dict[str, Any], in_settings: dict[str, Any] | None = None) -> None:
    """Adds to a program that is written."""
    path.write_text(_toml.table(in_toml) + path.read_text(encoding="utf-8"), encoding="utf-8")
    if in_settings is not None:
        settings = path.with_name(_worker.SETTINGS_FILE)
        settings.write_text(json.dumps({**json.loads(settings.read_bytes()), **in_settings}))


def _copy(source: Path, folder: Path) -> None:
    """A path below the current folder is the same for the worker. Any other is found there by its last part."""
    if not source.exists():
        raise InputError(f"'{source}' in files does not exist.")
    is_below = not source.is_absolute() and ".." not in source.parts
    target = folder / (source if is_below else source.resolve().name)
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        shutil.copytree(source, target, dirs_exist_ok=True)
    else:
        shutil.copy(source, target)
