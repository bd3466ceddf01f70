"""Checks that a worker computes the function that the caller has. No pickle holds all of a process's state."""
import dis
import json
import math
import pickle
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy

from . import _progress, _toml, _tool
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

# A worker's point, log_density and derived values, as the tool gives them. None stands for all that is not finite.
Answer = dict[str, Any]


class Agreement:
    """A worker always goes first, so the caller meets no point at which the function crashes or hangs."""

    def __init__(self, settings: dict[str, Any], parts: dict[str, Any], packed: Packed) -> None:
        self.model = Model(settings, parts)
        self.packed = packed

    def check_before_run(self, path: Path, flags: list[str]) -> None:
        """Tries a worker at a few points, and adds those that agree to the model's TOML file, for each node to be held to."""
        answers = _first_answers(path, flags)
        if not answers and self.packed.variables:
            # A variable may say that something is set up, which in a worker it is not. A fresh import may then serve better.
            path.with_name(VARIABLES_FILE).write_bytes(pickle.dumps([]))
            answers = _first_answers(path, flags)
            if not answers:
                path.with_name(VARIABLES_FILE).write_bytes(pickle.dumps(self.packed.variables))
        agreed = [(each["point"], each["log_density"]) for each in answers if self.agrees(each)]
        tables = [{"point": point, "log_density": log_density, "tolerance": TOLERATED_NATS + TOLERATED_SHARE * abs(log_density)}
                  for point, log_density in agreed if log_density is not None]
        with path.open("a", encoding="utf-8") as file:
            file.write(_toml.tables("expect", tables))

    def check_in_posterior(self, draw: Answer, folder: Path) -> None:
        """Far from the posterior, a share of a huge log density can hide many nats. At one of the run's draws it cannot."""
        try:
            self.agrees(draw)
        except InputError as refusal:
            raise InputError(f"{refusal} The run in {folder} has the workers' posterior.") from None

    def agrees(self, answer: Answer) -> bool:
        """Raises InputError if the two differ. False if the function cannot be called here, or is random or unstable."""
        point = answer["point"]
        theirs = numpy.array([answer["log_density"], *answer["derived"]], dtype=float)
        ours = self.own_answer(point)
        if ours is None:
            return False
        gaps = _gaps(ours, theirs)
        tolerances = TOLERATED_SHARE * numpy.nan_to_num(abs(ours))
        tolerances[0] += TOLERATED_NATS
        if all(gaps <= tolerances):
            return True

        # A whole number may be an integer parameter.
        nudged = self.own_answer([value if value == round(value) else value * (1 + NUDGE) for value in point])
        if nudged is None:
            return False
        differing = numpy.flatnonzero(gaps > tolerances + NUDGE_MARGIN * _gaps(ours, nudged))
        if len(differing) == 0 or self.is_random(point, ours):
            return False
        place = int(differing[0])
        raise InputError(self.refusal(point, place, ours[place], theirs[place]))

    def is_random(self, point: list[float], ours: Any) -> bool:
        again = self.own_answer(point)
        return again is None or bool(_gaps(ours, again).any())

    def own_answer(self, point: list[float]) -> Any:
        """The log density and the derived values, or None if the function raises an exception."""
        with warnings.catch_warnings(), numpy.errstate(all="ignore"), redirect_stdout(sys.stderr), self.unchanged():
            warnings.simplefilter("ignore")
            try:
                found = self.model.evaluate([point], wants_gradient=False)
            except (Exception, SystemExit):
                return None
        derived = found.get("derived", [None])[0] or [math.nan] * len(self.model.settings["derived_names"])
        values = numpy.array([*found["log_density"], *derived], dtype=float)
        return numpy.where(numpy.isfinite(values), values, math.nan)

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Undoes what a call assigns to globals and to its own object, since what it opens could not be sent another time."""
        function = self.model.parts["the function"]
        places = [(each.__globals__, step.argval) for each in self.packed.definitions if isinstance(each, FunctionType)
                  for step in dis.get_instructions(each) if step.opname == "STORE_GLOBAL"]
        attributes = getattr(getattr(function, "__self__", function), "__dict__", None)
        attributes = attributes if isinstance(attributes, dict) else {}
        before = [(names, name, names[name]) for names, name in places if name in names]
        before += [(attributes, name, value) for name, value in attributes.items()]
        try:
            yield
        finally:
            for names, name in places:
                names.pop(name, None)
            attributes.clear()
            for names, name, value in before:
                names[name] = value

    def refusal(self, point: list[float], place: int, ours: float, theirs: float) -> str:
        settings, packed = self.model.settings, self.packed
        what = "a log density" if place == 0 else f"a value for {settings['derived_names'][place - 1]!r}"
        here, there = ("no finite number" if math.isnan(value) else repr(float(value)) for value in (ours, theirs))
        causes = [f"a change to {', '.join(packed.left_behind)}, which cannot be sent"] if packed.left_behind else []
        if packed.installed:
            causes.append(f"a setting that the script changed in an installed package ({', '.join(packed.installed)})")
        causes.append("a file that is looked for by a relative path and is not listed in files=[...]")
        causes.append("state that pickling loses, or the order of a set of strings")
        return (f"The workers compute something else. At {name_point(settings['names'], point)} the function gives {what} of "
                f"{here} here, and {there} in a worker process. The likely cause is {'; or '.join(causes)}. Make such a "
                "setting inside the function, or pass it in args. If the workers are right, pass check_workers=False.")


def _first_answers(path: Path, flags: list[str]) -> list[Answer]:
    """Empty if the worker fails. The run then says what is wrong, unless only a cluster's nodes can evaluate the model."""
    try:
        return list(json.loads(_tool.call(["check", str(path), "--first-answers", *flags], _progress.Silent()).output))
    except (InputError, RunError):
        return []


def _gaps(first: Any, second: Any) -> Any:
    """NaN stands for all that is not finite. It equals itself, and is infinitely far from a number."""
    return numpy.where(numpy.isnan(first) & numpy.isnan(second), 0, numpy.nan_to_num(abs(first - second), nan=math.inf))
