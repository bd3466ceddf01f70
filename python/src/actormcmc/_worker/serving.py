"""Answers the tool's requests."""
import faulthandler
import sys
import warnings
from typing import Any

from . import WARNING_LABEL, loading, protocol
from .errors import fatal, own_traceback


def log_warning(message: Any, category: type[Warning], filename: str, lineno: int, file: Any = None, line: Any = None) -> None:
    print(f"{WARNING_LABEL}{filename}:{lineno}: {category.__name__}: {message}".replace("\n", " "), file=sys.stderr)


def main() -> None:
    requests, answers = protocol.take_streams()
    faulthandler.enable()
    warnings.showwarning = log_warning
    model = None
    failure = ""
    try:
        loaded = loading.load()

        # NumPy must not be imported before the environment is set, and may be missing.
        from .model import Model

        model = Model(loaded.settings, loaded.parts)
    except Exception as error:
        failure = (f"The model cannot be loaded by {sys.executable}. It needs the version of Python that made it, with NumPy, "
                   f"cloudpickle and the packages that it uses.\n{own_traceback(error)}")
    for request in protocol.read(requests):
        protocol.write(answers, fatal(failure) if model is None else model.respond(request), is_binary="binary" in request)
