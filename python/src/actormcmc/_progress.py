"""Shows a run's progress and its model's output: in a notebook, on a terminal, or in a log."""
import shutil
import sys
import time
from typing import Any

# As the tool's own bar.
BAR_WIDTH = 16

# Plain lines grow this much rarer each time, up to one a minute, so that a long run's log stays short.
WAIT_GROWTH = 2
MAX_WAIT_SECONDS = 60

ERASE_LINE = "\r\x1b[K"


class Display:
    """Shows messages, and no progress."""

    def progress(self, words: str, done: float | None) -> None:
        pass

    def message(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


class Silent(Display):
    def message(self, text: str) -> None:
        pass


class PlainLines(Display):
    def __init__(self) -> None:
        self.wait = 1.0
        self.next_time = time.monotonic() + self.wait

    def progress(self, words: str, done: float | None) -> None:
        if time.monotonic() >= self.next_time:
            self.message(words)
            self.wait = min(MAX_WAIT_SECONDS, WAIT_GROWTH * self.wait)
            self.next_time = time.monotonic() + self.wait


class TerminalBar(Display):
    def progress(self, words: str, done: float | None) -> None:
        # A line that wrapped could not be erased.
        line = bar(words, done)[:shutil.get_terminal_size().columns - 1]
        print(ERASE_LINE + line, end="", file=sys.stderr, flush=True)

    def message(self, text: str) -> None:
        super().message(ERASE_LINE + text)

    def close(self) -> None:
        print(ERASE_LINE, end="", file=sys.stderr, flush=True)


class NotebookBar(Display):
    """One output that is updated in place, which needs no widgets."""

    def __init__(self) -> None:
        self.output: Any = None

    def progress(self, words: str, done: float | None) -> None:
        from IPython.display import display

        content = {"text/plain": bar(words, done)}
        if self.output is None:
            self.output = display(content, raw=True, display_id=True)
        else:
            self.output.update(content, raw=True)

    def close(self) -> None:
        if self.output is not None:
            self.output.update({"text/plain": ""}, raw=True)


def bar(words: str, done: float | None) -> str:
    filled = round(BAR_WIDTH * min(1, done or 0))
    return f"[{'#' * filled:-<{BAR_WIDTH}}] {words}"


def choose(shows_progress: bool) -> Display:
    if not shows_progress:
        return Display()
    if "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel"):
        return NotebookBar()
    return TerminalBar() if sys.stderr is not None and sys.stderr.isatty() else PlainLines()
