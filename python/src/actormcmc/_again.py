"""What happens when a call names a folder that already holds a run, as when a notebook's cell is run again."""
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from . import _frameworks, _model, _progress, _tool, _worker
from ._errors import InputError

# It lies beside the run, and describes the call that made it.
CALL_FILE = "python.json"

# Any of these shows that a folder holds a run. The rest belong to it too.
STORE_FILES = ("run.db", "run.json", "copy.db")
OTHER_FILES = ("run.db-wal", "run.db-shm", "move.json", "report.html", CALL_FILE)

# These say where and for how long a run goes on, and change no draw.
HOSTING_KEYWORDS = ("threads", "max_time", "timeout", "cluster")
UNRECORDED_KEYWORDS = {*HOSTING_KEYWORDS, "out", "check_workers", "json"}
STOPPING_KEYWORDS = {"until_ess", "iterations", "max_evaluations"}

# These may hold anything, so they are hashed.
OBJECT_KEYWORDS = {"gradient", "generate", "prior_transform", "args", "kwargs", "observed", "start", "derived", "data", "files"}

# An error lists no more changes than this.
MAX_LISTED = 8


def holds_run(folder: Path) -> bool:
    return any((folder / name).exists() for name in STORE_FILES)


def describe_call(model: Any, parameters: Any, keywords: Mapping[str, Any], prepared: _model.Prepared,
                  identity: Mapping[str, Any] | None) -> dict[str, Any]:
    """Settings as their values, the model's parts as hashes, and the function's log density at a few points."""
    from . import _fingerprint

    given = {key: value for key, value in keywords.items() if value is not None and value is not False}
    settings = {key: _plain(value) for key, value in given.items() if key not in UNRECORDED_KEYWORDS | OBJECT_KEYWORDS}
    if "timeout" in given and "timeout" not in prepared.flags:
        settings["timeout"] = _plain(given["timeout"])  # A worker's is stored with the model.
    parts = {key: given[key] for key in sorted(OBJECT_KEYWORDS - {"data", "files", "args", "kwargs"}) if key in given}
    if identity is not None:
        parts = dict(identity)
    elif prepared.program is None:
        settings["model"] = Path(prepared.name).name
    else:
        parts.update(_parts_of_program(model, parameters, prepared, given.get("files", ())))
    expected = prepared.agreement.expected if prepared.agreement is not None else []
    return {"settings": settings, "parts": _fingerprint.of_parts(parts), "expected": expected}


def check_unchanged(folder: Path, call: dict[str, Any], prepared: _model.Prepared, advice: str) -> None:
    """Raises InputError, with what has changed, unless the run in the folder was made by the same call."""
    try:
        before = json.loads((folder / CALL_FILE).read_bytes())
        settings = _changed(before["settings"], call["settings"])
        changes = [f"{key} was {before['settings'].get(key)!r} and is {call['settings'].get(key)!r}" for key in settings]
        changes += _changed(before["parts"], call["parts"])
        changes = changes or _changed_answers(before["expected"], call["expected"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"The folder {folder} already holds a run, with no record of the call that made it. "
                         f"actormcmc.load opens it. {advice}") from None
    if prepared.program is None and "model" not in settings:
        changes += _changed_files(folder, prepared)
    if not changes:
        return
    listed = "; ".join(changes[:MAX_LISTED]) + ("; and more" if len(changes) > MAX_LISTED else "")
    only_stops_elsewhere = len(changes) == len(settings) and STOPPING_KEYWORDS.issuperset(settings)
    extending = f" To extend it, give {settings[0]} to actormcmc.load({str(folder)!r}).resume." if only_stops_elsewhere else ""
    raise InputError(f"The folder {folder} already holds a run, and this has changed since: {listed}.{extending} {advice}")


@contextmanager
def starting(folder: Path, call: dict[str, Any]) -> Iterator[None]:
    """Records the call first, in case this process is killed. An earlier run is deleted once the new one has been accepted."""
    is_new = not folder.exists()
    try:
        aside = _set_aside(folder) if holds_run(folder) else None
        folder.mkdir(parents=True, exist_ok=True)
        (folder / CALL_FILE).write_text(json.dumps(call))
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be written: {error}") from None
    try:
        yield
    finally:
        if not holds_run(folder):
            (folder / CALL_FILE).unlink(missing_ok=True)
            for file in aside.iterdir() if aside else []:
                file.replace(folder / file.name)
            if is_new:
                with suppress(OSError):  # Something else has been put there.
                    folder.rmdir()
        if aside:
            shutil.rmtree(aside)


def _set_aside(folder: Path) -> Path:
    with suppress(InputError):  # A damaged run may be replaced too.
        is_going = json.loads(_tool.call(["summary", str(folder), "--json"], _progress.Silent()).output)["status"] == "running"
        if is_going:
            raise OSError("its run is still going. Stop that first.")
    aside = Path(tempfile.mkdtemp(prefix="replaced-", dir=folder))
    for name in (*STORE_FILES, *OTHER_FILES):
        if (folder / name).exists():
            (folder / name).replace(aside / name)
    return aside


def _parts_of_program(model: Any, parameters: Any, prepared: _model.Prepared, files: Any) -> dict[str, Any]:
    assert prepared.program is not None
    parts = prepared.program.parts
    if framework := _frameworks.of(model):
        found = dict(framework.identity(model))
    else:
        declarations = parameters if isinstance(parameters, Mapping) else {}
        found = {
            _worker.FUNCTION_PART: model,
            "args": parts["args"],
            "kwargs": parts["kwargs"],
            "the list of parameters": prepared.program.declared.shapes,
            **{f"the parameter {name!r}": declaration for name, declaration in declarations.items()},
        }
    if "data" in prepared.flags:
        found["the data"] = _contents(Path(prepared.flags["data"]))
    for file in [files] if isinstance(files, (str, os.PathLike)) else files:
        found[f"the file {os.fspath(file)!r}"] = _contents(Path(file))
    return found


def _contents(path: Path) -> dict[str, bytes]:
    """Of a file, or of those in a folder by their paths there."""
    files = [path] if path.is_file() else sorted(each for each in path.rglob("*") if each.is_file())
    return {file.relative_to(path).as_posix(): file.read_bytes() for file in files if "__pycache__" not in file.parts}


def _changed(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    return [key for key in {**now, **before} if before.get(key) != now.get(key)]


def _changed_answers(before: list[dict[str, Any]], now: list[dict[str, Any]]) -> list[str]:
    """This shows a change that the function does not hold, as in a file that it reads by its full path."""
    gaps = [abs(old["log_density"] - new["log_density"]) > old["tolerance"]
            for old in before for new in now if old["point"] == new["point"]]
    return ["the function's values, perhaps through a file that it reads or a package that it uses"] if any(gaps) else []


def _changed_files(folder: Path, prepared: _model.Prepared) -> list[str]:
    """Only the tool knows which files a model's file brings with it."""
    flags = _tool.flags({key: prepared.flags.get(key) for key in ("data", "set", "stan_engine")})
    with tempfile.TemporaryDirectory() as before, tempfile.TemporaryDirectory() as now:
        _tool.call(["check", str(folder), "--unpack", before], _progress.Silent())
        _tool.call(["check", prepared.name, *flags, "--unpack", now], _progress.Silent())
        files = _changed(_contents(Path(before, "model")), _contents(Path(now, "model")))
        is_same_data = list(_contents(Path(before, "data")).values()) == list(_contents(Path(now, "data")).values())

    # What the tool makes from a model's own file changes with it.
    own = Path(prepared.name).name
    return [f"the file {name!r}" for name in ([own] if own in files else files)] + ([] if is_same_data else ["the data"])


def _plain(value: Any) -> Any:
    """As JSON would give it back."""
    return json.loads(json.dumps(value, default=lambda other: other.tolist() if hasattr(other, "tolist") else str(other)))
