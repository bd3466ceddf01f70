"""Turns a model, as Python gives it, into the files that the tool takes."""
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _cost, _declaring, _frameworks, _functions, _parameters, _program, _shapes, _tool, _worker
from ._errors import InputError

FilePath = str | os.PathLike[str]

if TYPE_CHECKING:
    from ._agreement import Agreement

# The keywords that describe a function, and those that any model of Python's takes. All others are flags of the tool.
PROGRAM_KEYWORDS = ("files", "timeout", "retries", "on_failure")
FUNCTION_KEYWORDS = ("vectorized", "named", "residuals", "derived", "gradient", "prior_transform", "generate", "observed", "args",
                     "kwargs", *PROGRAM_KEYWORDS)


class Prepared(NamedTuple):
    """The tool's MODEL and its flags; and for a function that is to be checked, the means to compare it with its workers."""

    name: str
    flags: dict[str, Any]
    agreement: "Agreement | None" = None

    # None for a file or a built-in model.
    program: _program.Program | None = None


def prepare(model: Any, parameters: _parameters.Parameters | None, keywords: Mapping[str, Any], folder: Path,
            may_time: bool = False) -> Prepared:
    """Writes what is needed into an empty folder."""
    flags = {key: value for key, value in keywords.items() if value is not None and value is not False}
    described = {key: flags.pop(key) for key in FUNCTION_KEYWORDS if key in flags}
    flags.pop("check_workers", None)
    if "data" in flags and not isinstance(flags["data"], (str, os.PathLike)):
        flags["data"] = _write_data(flags["data"], folder)
    if isinstance(model, (str, os.PathLike)):
        if "timeout" in described:
            flags["timeout"] = described.pop("timeout")
        _refuse_description(str(model), parameters, described)
        return Prepared(os.fspath(model), flags)

    # Text is the tool's --start, which places chains under a given proposal. Numbers are where the search begins.
    if not isinstance(flags.get("start", ""), str):
        described["start"] = flags.pop("start")
    hosting = {key: described.pop(key) for key in PROGRAM_KEYWORDS if key in described}
    program = _describe(model, parameters, described, flags)
    if program.tape is not None:
        path = _program.write_tape(folder / "model", program)
        _show(path, program, generated={})
        return Prepared(str(path), {**flags, "timeout": hosting.get("timeout")}, program=program)
    path, agreement = _program.write(folder / "model", program, **hosting)
    checks_workers = keywords.get("check_workers") is not False
    is_timed = may_time and _cost.is_open(program, flags)
    if checks_workers or is_timed:
        agreement.try_worker(path, _tool.flags({"data": flags.get("data")}), is_timed)
    if checks_workers:
        agreement.check_before_run(path)
    flags.update(_cost.flags(program, agreement.seconds_per_point))
    _complete(path, program, agreement, flags.get("data"))
    return Prepared(str(path), flags, agreement if checks_workers else None, program)


def _describe(model: Any, parameters: _parameters.Parameters | None, described: dict[str, Any],
              flags: dict[str, Any]) -> _program.Program:
    """Takes a framework's own keywords out of the flags."""
    if framework := _frameworks.of(model):
        own = {key: flags.pop(key) for key in framework.KEYWORDS if key in flags}
        _refuse_description(f"a {framework.NAME} model", parameters, described)
        program: _program.Program = framework.describe(model, **own)
        return program
    if not callable(model):
        raise InputError("The model must be a function, a PyMC model, from_numpyro(...), a file's path or a built-in model's "
                         f"name, not {model!r}.")
    return _functions.describe(model, parameters, **described)


def _refuse_description(model: str, parameters: _parameters.Parameters | None, described: Mapping[str, Any]) -> None:
    if parameters is not None or described:
        raise InputError(f"{next(iter(described), 'parameters')} is for a function, and {model} describes itself.")


def _complete(path: Path, program: _program.Program, agreement: "Agreement", data: FilePath | None) -> None:
    """Adds what only a call of the function shows."""
    generated = {}
    if program.settings.get("residuals") is True:
        _declaring.count_residuals(path, agreement.possible_points(path, _tool.flags({"data": data})), data)
    if _worker.GENERATE_PART in program.parts:
        generated = _declaring.name_generated(path, agreement.possible_points(path, _tool.flags({"data": data})), data)
        _declaring.find_observed(path, program, generated)
    _show(path, program, generated)


def _show(path: Path, program: _program.Program, generated: _shapes.Shapes) -> None:
    if program.shown is not None:
        _program.amend(path, {"shown": _shapes.ranges({**program.shown, **generated})})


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
