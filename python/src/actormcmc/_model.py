"""Turns a model, as Python gives it, into the files that the tool takes."""
import itertools
import json
import operator
import os
import pickle
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _declaring, _parameters, _toml, _tool, _worker
from ._errors import InputError

FilePath = str | os.PathLike[str]
Model = Callable[..., Any] | FilePath
Derived = Sequence[str] | Mapping[str, int | tuple[int, ...] | None]

if TYPE_CHECKING:
    from ._agreement import Agreement

WORKER_PACKAGE = "actormcmc_worker"

# The worker's own folder is named, since PYTHONSAFEPATH keeps it off the path.
WORKER_START = f"import os, sys; sys.path.insert(0, os.getcwd()); from {WORKER_PACKAGE}.serving import main; main()"

# The keywords that describe a function. All others are flags of the tool.
FUNCTION_KEYWORDS = ("vectorized", "residuals", "derived", "gradient", "generate", "args", "kwargs", "files", "timeout",
                     "retries", "on_failure")


class Prepared(NamedTuple):
    """The tool's MODEL and its flags; and for a function that is to be checked, the means to compare it with its workers."""

    name: str
    flags: dict[str, Any]
    agreement: "Agreement | None" = None


def prepare(model: Model, parameters: _parameters.Parameters | None, keywords: Mapping[str, Any], folder: Path) -> Prepared:
    """Writes what is needed into an empty folder."""
    given = {key: value for key, value in keywords.items() if value is not None and value is not False}
    described = {key: given.pop(key) for key in FUNCTION_KEYWORDS if key in given}
    given.pop("check_workers", None)
    if "data" in given and not isinstance(given["data"], (str, os.PathLike)):
        given["data"] = _write_data(given["data"], folder)
    if callable(model):
        # Text is the tool's --start, which places chains under a given proposal. Numbers are where the search begins.
        if not isinstance(given.get("start", ""), str):
            described["start"] = given.pop("start")
        path, agreement = _write_function(folder / "model", model, parameters, **described)
        checks_workers = keywords.get("check_workers") is not False
        if checks_workers:
            agreement.check_before_run(path, _tool.flags({"data": given.get("data")}))
        if described.get("residuals") is True:
            _declaring.count_residuals(path, WORKER_START, _possible_points(path, agreement, given), given.get("data"))
        if "generate" in described:
            _declaring.name_generated(path, WORKER_START, _possible_points(path, agreement, given), given.get("data"))
        return Prepared(str(path), given, agreement if checks_workers else None)
    if not isinstance(model, (str, os.PathLike)):
        raise InputError(f"The model must be a function, a file's path or a built-in model's name, not {model!r}.")
    if "timeout" in described:
        given["timeout"] = described.pop("timeout")
    if parameters is not None or described:
        raise InputError(f"{next(iter(described), 'parameters')} is for a function, and {model} describes itself.")
    return Prepared(os.fspath(model), given)


def _possible_points(path: Path, agreement: "Agreement", flags: Mapping[str, Any]) -> list[list[float]]:
    from ._agreement import ask_worker

    agreement.answers = agreement.answers or ask_worker(path, _tool.flags({"data": flags.get("data")}))
    return [each["point"] for each in agreement.answers if each["log_density"] is not None]


def _write_data(data: Any, folder: Path) -> Path:
    if hasattr(data, "to_csv"):
        data.to_csv(folder / "data.csv", index=False)
        return folder / "data.csv"
    try:
        (folder / "data.json").write_text(json.dumps(dict(data), default=_as_list))
    except (AttributeError, TypeError, ValueError):
        raise InputError("data must be a path, a DataFrame, or a dict of numbers and arrays.") from None
    return folder / "data.json"


def _as_list(value: Any) -> Any:
    """What JSON can hold of an array, a table or one of NumPy's numbers. Stan reads a complex number as a pair."""
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else value.to_numpy().tolist()


def _write_function(folder: Path, function: Callable[..., Any], parameters: _parameters.Parameters | None, *,
                    vectorized: bool = False, derived: Derived = (), gradient: Callable[..., Any] | bool | None = None,
                    args: Iterable[Any] = (), kwargs: Mapping[str, Any] | None = None, files: Iterable[FilePath] = (),
                    generate: Callable[..., Any] | None = None, start: Any = None, residuals: bool | int = False,
                    **failure_settings: Any) -> tuple[Path, "Agreement"]:
    # The actormcmc command imports this module too, and should start without cloudpickle and NumPy.
    from ._agreement import Agreement
    from ._pickling import pack

    if not (gradient is None or gradient is True or callable(gradient)):
        raise InputError(f"gradient must be a function, or True if the model returns it, not {gradient!r}.")
    if not (generate is None or callable(generate)):
        raise InputError(f"generate must be a function of a point and a random generator, not {generate!r}.")
    if not isinstance(residuals, int) or (residuals is not False and residuals < 1):
        raise InputError(f"residuals must be True, or how many the function returns, not {residuals!r}.")
    tables = _parameters.tables(parameters)
    if start is not None:
        _parameters.set_start(tables, start)
    shapes = derived if isinstance(derived, Mapping) else dict.fromkeys([derived] if isinstance(derived, str) else derived)
    derived_names = [element for name, shape in shapes.items() for element in _elements(name, shape)]
    parts = {"the function": function, "the gradient": gradient, "args": [*args], "kwargs": dict(kwargs or {})}
    packed = pack(parts if generate is None else {**parts, _worker.GENERATE_PART: generate})
    settings = {
        "python": "%d.%d" % sys.version_info[:2],
        "path": [os.path.abspath(entry) for entry in sys.path],
        "set_up": packed.set_up,
        "parameters": {table["name"]: _axes(table["name"], table["size"]) for table in tables},
        "names": [element for table in tables for element in _elements(table["name"], table["size"])],
        "vectorized": bool(vectorized),
        "residuals": residuals,
        "derived": {name: _axes(name, shape) for name, shape in shapes.items()},
        "derived_names": derived_names,
        "rejects": failure_settings.get("on_failure") == "reject",
    }
    contents = {
        **packed.sources,
        **{f"{WORKER_PACKAGE}/{file.name}": file.read_bytes() for file in Path(_worker.__file__).parent.glob("*.py")},
        _worker.SETTINGS_FILE: json.dumps(settings).encode(),
        _worker.PICKLE_FILE: packed.pickled,
        _worker.VARIABLES_FILE: pickle.dumps(packed.variables),
    }
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    for file in [files] if isinstance(files, (str, os.PathLike)) else files:
        _copy(Path(file), folder)

    head = _toml.table({
        "command": ["python3", "-c", WORKER_START],
        "python": sys.executable,
        "files": sorted(os.listdir(folder)),
        "derived": derived_names or None,
        "gradient": gradient is not None,
        "residuals": None if isinstance(residuals, bool) else residuals,
        **failure_settings,
    })
    path = folder / f"{_name(function)}.toml"
    while path.exists():
        path = path.with_stem(path.stem + "_")
    path.write_text(head + _toml.tables("parameter", tables), encoding="utf-8")
    return path, Agreement(settings, parts, packed)


def _axes(name: str, shape: Any) -> list[int]:
    """The length of each axis. A single number has none."""
    if shape is None:
        return []
    try:
        return [operator.index(length) for length in (shape if isinstance(shape, (tuple, list)) else [shape])]
    except TypeError:
        raise InputError(f"The size of {name!r} must be a whole number, not {shape!r}.") from None


def _elements(name: str, shape: Any) -> list[str]:
    """The names of an array's elements, from 1 and in NumPy's order."""
    places = itertools.product(*(range(1, length + 1) for length in _axes(name, shape)))
    return [f"{name}[{','.join(map(str, place))}]" if place else name for place in places]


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


def _name(function: Callable[..., Any]) -> str:
    """What the summary and the run's folder call the model."""
    name = getattr(function, "__name__", type(function).__name__)
    return re.sub(r"\W", "", str(name)) or "model"
