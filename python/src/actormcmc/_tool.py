"""Starts the tool, follows its events, and turns its ending into a result or an exception."""
import json
import os
import queue
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any

from . import _progress
from ._errors import InputError, RunError, run_error
from ._worker import REJECTION_LABEL, WARNING_LABEL

# The tool's exit statuses.
DONE, BAD_INPUT, INTERRUPTED = 0, 2, 130

# On Windows, Ctrl-C does not end a wait that has no limit.
POLL_SECONDS = 0.2


@dataclass
class Outcome:
    """What one command said."""

    output: str = ""
    table: str = ""
    draw: str = ""
    folder: Path | None = None
    errors: list[str] = field(default_factory=list)
    model_warnings: dict[str, None] = field(default_factory=dict)
    rejection: str = ""
    was_interrupted: bool = False


def executable() -> str:
    """The tool in this package. ACTORMCMC_TOOL names another build, such as one that a cluster's nodes run."""
    own = Path(__file__).parent / "bin" / ("actormcmc.exe" if sys.platform == "win32" else "actormcmc")
    path = os.environ.get("ACTORMCMC_TOOL") or str(own)
    if not os.path.isfile(path):
        raise RunError(f"There is no tool at {path}. Install the package from a wheel, or set ACTORMCMC_TOOL to a build.")
    return path


def environment() -> dict[str, str]:
    return {"ACTORMCMC_PYTHON": sys.executable, **os.environ}


def flags(options: Mapping[str, Any]) -> list[str]:
    """until_ess=1e4 becomes --until-ess 10000.0, and set={"D": 10} becomes --set D=10. The tool checks them."""
    words = []
    for keyword, value in options.items():
        flag = "--" + keyword.replace("_", "-")
        if value is None or value is False or keyword == "json":
            continue
        if value is True:
            words.append(flag)
        elif isinstance(value, Mapping) and keyword == "set":
            words += [each for name, number in value.items() for each in (flag, f"{name}={number}")]
        elif isinstance(value, (list, tuple)) and keyword == "set":
            words += [each for pair in value for each in (flag, pair)]
        elif isinstance(value, timedelta):
            words += [flag, str(value.total_seconds())]
        else:
            words += [flag, word(value)]
    return words


def word(value: Any) -> str:
    return str(os.fspath(value) if isinstance(value, os.PathLike) else value)


def call(words: list[str], display: _progress.Display | None = None, scratch: str = "") -> Outcome:
    """Runs a command to its end. The first Ctrl-C asks the tool to stop, and the second kills it.

    scratch: A folder whose files are then deleted, so that the tool's advice must not name them.
    """
    outcome = Outcome()
    display = display or _progress.Display()
    with tempfile.TemporaryFile() as output:
        process = _start(words, output.fileno(), scratch)
        assert process.stdin is not None and process.stderr is not None
        lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=_read, args=(process.stderr, lines), daemon=True).start()
        try:
            try:
                _follow(lines, outcome, display)
            except KeyboardInterrupt:
                outcome.was_interrupted = True
                with suppress(OSError):
                    os.write(process.stdin.fileno(), b"\n")
                display.message("Stopping at a checkpoint. Interrupt again to give up.")
                _follow(lines, outcome, display)
        except BaseException:
            process.kill()
            raise
        finally:
            status = process.wait()
            process.stdin.close()
            display.close()
        output.seek(0)
        outcome.output = output.read().decode()
    _check(status, outcome)
    return outcome


def _start(words: list[str], output: int, scratch: str) -> "subprocess.Popen[bytes]":
    # Ctrl-C must reach Python alone, or the tool would count two.
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    variables = {**environment(), "ACTORMCMC_EVENTS": "json", "ACTORMCMC_SCRATCH": scratch}
    return subprocess.Popen(
        [executable(), *words], stdin=subprocess.PIPE, stdout=output, stderr=subprocess.PIPE, env=variables, **apart)


def _read(stream: Any, lines: "queue.SimpleQueue[bytes]") -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put(b"")


def _follow(lines: "queue.SimpleQueue[bytes]", outcome: Outcome, display: _progress.Display) -> None:
    while True:
        try:
            line = lines.get(timeout=POLL_SECONDS)
        except queue.Empty:
            continue
        if not line:
            lines.put(line)  # The end stays in the queue, in case an interrupt makes this start again.
            return
        _take(_event(line.decode(errors="replace")), outcome, display)


def _event(line: str) -> dict[str, Any]:
    """What a C# model prints is no event, and becomes a message."""
    with suppress(ValueError):
        event: dict[str, Any] = json.loads(line[max(0, line.find('{"event"')):])
        if isinstance(event, dict) and {"event", "text"} <= event.keys():
            return event
    return {"event": "message", "text": line.rstrip("\r\n")}


def _take(event: dict[str, Any], outcome: Outcome, display: _progress.Display) -> None:
    kind, text = event["event"], event["text"]
    if kind == "progress":
        display.progress(text, event.get("done"))
    elif kind == "table":
        outcome.table = text
    elif kind == "draw":
        outcome.draw = text
    elif kind == "folder":
        outcome.folder = Path(text).absolute()
    elif kind == "error":
        outcome.errors.append(text)
    elif text.startswith(WARNING_LABEL):
        outcome.model_warnings[text.removeprefix(WARNING_LABEL)] = None
    elif text.startswith(REJECTION_LABEL):
        outcome.rejection = text
    else:
        display.message(text)


def _check(status: int, outcome: Outcome) -> None:
    if status == DONE or (status == INTERRUPTED and outcome.output):
        return
    if outcome.was_interrupted:
        raise KeyboardInterrupt
    message = "\n".join(outcome.errors) or f"The tool ended with status {status}."
    if status != BAD_INPUT:
        raise run_error(message, outcome.folder)
    raise InputError(f"{_with_keywords(message)}\n{outcome.rejection}".strip())


def _with_keywords(message: str) -> str:
    """Spells each flag as its keyword."""
    return re.sub(r"(?<![\w/\\.-])--([a-z][a-z-]*)", lambda flag: flag[1].replace("-", "_"), message)
