"""Calls the user's function as this process has it, and leaves no trace of that.

A call may fill a cache or open a connection. The next run would then be sent a stale value, or something that cannot be pickled.
"""
import io
import os
import pickle
import select
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from typing import Any, TypeVar

from ._pickling import Packed
from ._worker.loading import set_variable

Result = TypeVar("Result")
Parts = dict[str, Any]

# These keep threads or devices that do not survive a fork.
UNSAFE_TO_FORK = {"cupy", "jax", "mpi4py", "polars", "tensorflow", "torch"}

# cloudpickle's makers of classes. The last argument but one lets them find the original class, and overwrite its methods.
CLASS_MAKERS = {"_make_skeleton_class", "_make_skeleton_enum"}


def call(work: Callable[[Parts], Result], parts: Parts, packed: Packed, seconds: float) -> Result | None:
    """Gives the model's own parts to the work in a fork, or failing that their copies here. None if neither can be done.

    A copy shares this process's packages and their settings, but cannot show what pickling has lost.
    """
    if sys.platform == "linux" and UNSAFE_TO_FORK.isdisjoint(sys.modules):
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return _in_fork(lambda: work(parts), seconds)
    try:
        with redirect_stdout(sys.stderr):
            return work(_Copier(io.BytesIO(packed.pickled)).load())
    except Exception:
        return None
    finally:
        # The copy also shares the user's modules that went as source.
        for variable in packed.variables:
            with suppress(Exception):
                set_variable(*variable)


def _in_fork(work: Callable[[], Result], seconds: float) -> Result:
    """Raises TimeoutError if the child hangs, as it may on a lock that another thread held, and EOFError if it dies."""
    reading, writing = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Of a fork beside threads.
        child = os.fork()
    if child == 0:
        try:
            _set_apart()
            with open(writing, "wb") as pipe:
                pickle.dump(work(), pipe)
        finally:
            os._exit(0)
    os.close(writing)
    try:
        with open(reading, "rb") as answer:
            waiting = select.poll()
            waiting.register(answer, select.POLLIN)
            if not waiting.poll(1000 * seconds):
                raise TimeoutError
            result: Result = pickle.load(answer)
            return result
    finally:
        # With any pool that the function has started. The child itself may not have made its group yet.
        os.kill(child, signal.SIGKILL)
        with suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)
        os.waitpid(child, 0)


def _set_apart() -> None:
    os.setsid()
    sys.stdout = sys.stderr = open(os.devnull, "w")
    for stream in (1, 2):
        os.dup2(sys.stdout.fileno(), stream)


class _Copier(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if module.startswith("cloudpickle") and name in CLASS_MAKERS:
            return lambda *arguments: found(*arguments[:-2], None, arguments[-1])
        return found
