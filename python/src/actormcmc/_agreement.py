"""Checks that a worker computes the function that the caller has. No pickle holds all of a process's state."""
import json
import math
import pickle
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy

from . import _isolation, _progress, _toml, _tool
from ._errors import InputError, RunError
from ._pickling import Packed
from ._worker import VARIABLES_FILE
from ._worker.errors import name_point
from ._worker.model import Model

# Threads and processors add in different orders. Log densities may differ by this many nats, and any value by this share of
# itself, which is some roundings of single precision.
TOLERATED_NATS = 1e-3
TOLERATED_SHARE = 1e-6

# An unstable formula magnifies rounding. How much is measured by moving the point by about a thousand roundings.
NUDGE = 1e-13
NUDGE_MARGIN = 100

# The caller's calls may take this long, and this many times what a worker took, before they count as hung.
MIN_SECONDS = 2
TIME_MARGIN = 3

# A worker's point, log_density and derived values, as the tool gives them. None stands for all that is not finite.
Answer = dict[str, Any]


class Difference(NamedTuple):
    """The place is 0 for the log density, and then counts the derived values."""

    place: int
    ours: float
    theirs: float


class Agreement:
    """A worker always goes first, so the caller meets no point at which the function crashes or hangs."""

    def __init__(self, settings: dict[str, Any], parts: dict[str, Any], packed: Packed) -> None:
        self.settings = settings
        self.parts = parts
        self.packed = packed
        self.seconds: float = MIN_SECONDS
        self.answers: list[Answer] = []
        self.expected: list[dict[str, Any]] = []
        self.seconds_per_point: float | None = None

    def try_worker(self, path: Path, flags: list[str], is_timed: bool) -> None:
        """Gets a worker's answers at a few points."""
        began = time.monotonic()
        flags = [*flags, *_tool.flags({"timed": is_timed})]
        found = _first_answers(path, flags)
        if not found and self.packed.variables:
            # A variable may say that something is set up, which in a worker it is not. A fresh import may then serve better.
            path.with_name(VARIABLES_FILE).write_bytes(pickle.dumps([]))
            found = _first_answers(path, flags)
            if not found:
                path.with_name(VARIABLES_FILE).write_bytes(pickle.dumps(self.packed.variables))
        self.answers, self.seconds_per_point = found.get("answers", []), found.get("seconds")
        self.seconds += TIME_MARGIN * (time.monotonic() - began)

    def possible_points(self, path: Path, flags: list[str]) -> list[list[float]]:
        """A few points of positive density. Raises a worker's error."""
        self.answers = self.answers or _ask_worker(path, flags)["answers"]
        return [each["point"] for each in self.answers if each["log_density"] is not None]

    def check_before_run(self, path: Path) -> None:
        """Adds the answers that agree to the model's TOML file, for each node to be held to."""
        agreed = [(each["point"], each["log_density"]) for each in self.agreeing(self.answers)]
        self.expected = [expectation(point, log_density) for point, log_density in agreed if log_density is not None]
        with path.open("a", encoding="utf-8") as file:
            file.write(_toml.tables("expect", self.expected))

    def check_in_posterior(self, draw: Answer, folder: Path) -> None:
        """Far from the posterior, a share of a huge log density can hide many nats. At one of the run's draws it cannot."""
        try:
            self.agreeing([draw])
        except InputError as refusal:
            raise InputError(f"{refusal} The run in {folder} has the workers' posterior.") from None

    def agreeing(self, answers: list[Answer]) -> list[Answer]:
        """Raises InputError if one differs from the function's own."""
        def compare(parts: dict[str, Any]) -> list[bool | Difference]:
            model = Model(self.settings, parts)
            return [_compare(model, answer) for answer in answers]

        verdicts = (_isolation.call(compare, self.parts, self.packed, self.seconds) if answers else None) or []
        for answer, verdict in zip(answers, verdicts):
            if isinstance(verdict, Difference):
                raise InputError(self.refusal(answer["point"], *verdict))
        return [answer for answer, verdict in zip(answers, verdicts) if verdict]

    def refusal(self, point: list[float], place: int, ours: float, theirs: float) -> str:
        settings, packed = self.settings, self.packed
        what = "a log density" if place == 0 else f"a value for {settings['derived_names'][place - 1]!r}"
        here, there = ("no finite number" if math.isnan(value) else repr(value) for value in (ours, theirs))
        causes = [f"a change to {', '.join(packed.left_behind)}, which cannot be sent"] if packed.left_behind else []
        if packed.installed:
            causes.append(f"a setting that the script changed in an installed package ({', '.join(packed.installed)})")
        causes.append("a file that is looked for by a relative path and is not listed in files=[...]")
        causes.append("state that pickling loses, or the order of a set of strings")
        return (f"The workers compute something else. At {name_point(settings['names'], point)} the function gives {what} of "
                f"{here} here, and {there} in a worker process. The likely cause is {'; or '.join(causes)}. Make such a "
                "setting inside the function, or pass it in args. If the workers are right, pass check_workers=False.")


def expectation(point: list[float], log_density: float) -> dict[str, Any]:
    """An [[expect]] table."""
    return {"point": point, "log_density": log_density, "tolerance": TOLERATED_NATS + TOLERATED_SHARE * abs(log_density)}


def _ask_worker(path: Path, flags: list[str]) -> dict[str, Any]:
    """A worker's answers at a few points, of which those of positive density come first; and its seconds if it is timed."""
    return dict(json.loads(_tool.call(["check", str(path), "--first-answers", *flags], _progress.Silent()).output))


def _first_answers(path: Path, flags: list[str]) -> dict[str, Any]:
    """Empty if the worker fails. The run then says what is wrong, unless only a cluster's nodes can evaluate the model."""
    try:
        return _ask_worker(path, flags)
    except (InputError, RunError):
        return {}


def _compare(model: Model, answer: Answer) -> bool | Difference:
    """True if they agree. False if the point says nothing: the function cannot be called here, or is random or unstable."""
    point = answer["point"]
    theirs = numpy.array([answer["log_density"], *answer["derived"]], dtype=float)

    def own_answer(at: list[float]) -> Any:
        """A run's draw has no derived values if they are too many to carry through sampling."""
        return _own_answer(model, at)[:len(theirs)]

    try:
        ours = own_answer(point)
        tolerances = TOLERATED_SHARE * numpy.nan_to_num(abs(ours))
        tolerances[0] += TOLERATED_NATS
        if all(_gaps(ours, theirs) <= tolerances):
            return True

        # A whole number may be an integer parameter.
        nudged = own_answer([value if value == round(value) else value * (1 + NUDGE) for value in point])
        differing = numpy.flatnonzero(_gaps(ours, theirs) > tolerances + NUDGE_MARGIN * _gaps(ours, nudged))
        if len(differing) == 0 or _gaps(ours, own_answer(point)).any():
            return False
    except (Exception, SystemExit):
        return False
    place = int(differing[0])
    return Difference(place, float(ours[place]), float(theirs[place]))


def _own_answer(model: Model, point: list[float]) -> Any:
    """The log density, and then the derived values."""
    with warnings.catch_warnings(), numpy.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        found = model.evaluate(numpy.array([point], dtype=float))
    derived = found["derived"][0] if "derived" in found else [math.nan] * len(model.settings["derived_names"])
    values = numpy.array([*found["log_density"], *derived], dtype=float)
    return numpy.where(numpy.isfinite(values), values, math.nan)


def _gaps(first: Any, second: Any) -> Any:
    """NaN stands for all that is not finite. It equals itself, and is infinitely far from a number."""
    gaps = numpy.where(numpy.isnan(first) | numpy.isnan(second), math.inf, abs(first - second))
    return numpy.where(numpy.isnan(first) & numpy.isnan(second), 0, gaps)
