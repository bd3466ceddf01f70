"""The programs' protocol. The tool asks in its binary form, and the package itself in JSON."""
import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

BYTES_PER_NUMBER = 8

# What a pipe holds on Linux. A request or an answer of up to this size takes one system call.
PIPE_BYTES = 1 << 16

# A pipe that carries more is widened to this, which saves a quarter of the time. Linux limits each user's total.
WIDE_PIPE_BYTES = 1 << 18


def take_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keeps the tool's pipes from the model. All that it prints, from compiled code too, goes to the log."""
    requests = os.fdopen(os.dup(0), "rb", buffering=PIPE_BYTES)
    answers = os.fdopen(os.dup(1), "wb", buffering=PIPE_BYTES)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr = open(2, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False)
    return requests, answers


def read(requests: BinaryIO) -> Iterator[dict[str, Any]]:
    """The points of a binary request are bytes."""
    for line in requests:
        request = json.loads(line)
        if "binary" in request:
            size = BYTES_PER_NUMBER * request["binary"]["points"]
            _make_room(requests, size)
            request["points"] = requests.read(size)
        yield request


def write(answers: BinaryIO, answer: dict[str, Any], is_binary: bool) -> None:
    arrays = {key: value for key, value in answer.items() if hasattr(value, "tobytes")}
    if is_binary:
        _make_room(answers, BYTES_PER_NUMBER * sum(array.size for array in arrays.values()))
        rest = {key: value for key, value in answer.items() if key not in arrays}
        answers.write(json.dumps({"binary": {key: array.size for key, array in arrays.items()}, **rest}).encode() + b"\n")
        for array in arrays.values():
            answers.write(array.astype("<f8", order="C", copy=False).data)
    else:
        answers.write(json.dumps({**answer, **{key: array.tolist() for key, array in arrays.items()}}).encode() + b"\n")
    answers.flush()


def _make_room(pipe: BinaryIO, size: int) -> None:
    if size > PIPE_BYTES and sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, WIDE_PIPE_BYTES)
