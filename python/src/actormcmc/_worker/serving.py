"""Answers the tool's requests, one line for each."""
import faulthandler
import json
import os
import sys
import warnings
from typing import Any, TextIO

from . import WARNING_LABEL, loading, residuals
from .errors import own_traceback
from .generating import Generator
from .model import Model, fatal


def log_warning(message: Any, category: type[Warning], filename: str, lineno: int, file: Any = None, line: Any = None) -> None:
    print(f"{WARNING_LABEL}{filename}:{lineno}: {category.__name__}: {message}".replace("\n", " "), file=sys.stderr)


def take_protocol_streams() -> tuple[TextIO, TextIO]:
    """Keeps the tool's pipes from the model. All that it prints, from compiled code too, goes to the log."""
    requests = os.fdopen(os.dup(0), encoding="utf-8")
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr = open(2, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False)
    return requests, answers


def respond(request: dict[str, Any], model: Model) -> dict[str, Any]:
    if request.get("generate"):
        return Generator(model.settings, model.parts).answer(request["points"], request["seeds"])
    if request.get("shapes"):
        return Generator(model.settings, model.parts).shapes(request["points"])
    wants_derived = request.get("derived", True)
    answer = model.answer(request["points"], request.get("gradient", False), wants_derived)
    residuals.put_in_answer(answer, are_wanted=request.get("residuals", False))

    # The tool sends few points at a time for as long as the answers have this key.
    if not wants_derived:
        answer.pop("derived", None)
    return answer


def main() -> None:
    requests, answers = take_protocol_streams()
    faulthandler.enable()
    warnings.showwarning = log_warning
    model = None
    failure = ""
    try:
        loaded = loading.load()
        model = Model(loaded.settings, loaded.parts)
    except Exception as error:
        failure = (f"The model cannot be loaded by {sys.executable}. It needs the version of Python that made it, with NumPy, "
                   f"cloudpickle and the packages that it uses.\n{own_traceback(error)}")
    for line in requests:
        answer = fatal(failure) if model is None else respond(json.loads(line), model)
        answers.write(json.dumps(answer) + "\n")
        answers.flush()
