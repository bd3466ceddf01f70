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

from . import _progress, _tool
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


def expectations(path: Path, flags: list[str], model: Model, packed: Packed) -> list[dict[str, Any]]:
    """The [[expect]] tables of the points at which a worker agrees with the caller. Each node is then held to those.

    The worker goes first, so the caller meets no point at which the function crashes or hangs.
    """
    answers = _workers_answers(path, flags)
    if not answers and packed.variables:
        # A variable may say that something is set up, which in a worker it is not. A fresh import may then serve better.
        path.with_name(VARIABLES_FILE).write_bytes(pickle.dumps([]))
        answers = _workers_answers(path, flags)
        if not answers:
            path.with_name(VARIABLES_FILE).write_bytes(pickle.dumps(packed.variables))
    tables = []
    for answer in answers:
        point, log_density = answer["point"], answer["log_density"]
        theirs = numpy.array([log_density, *answer["derived"]], dtype=float)
        if _agrees(model, point, theirs, packed) and log_density is not None:
            tolerance = TOLERATED_NATS + TOLERATED_SHARE * abs(log_density)
            tables.append({"point": point, "log_density": log_density, "tolerance": tolerance})
    return tables


def _workers_answers(path: Path, flags: list[str]) -> Any:
    """Empty if the worker fails. The run then says what is wrong, unless only a cluster's nodes can evaluate the model."""
    try:
        return json.loads(_tool.call(["check", str(path), "--first-answers", *flags], _progress.Silent()).output)
    except (InputError, RunError):
        return []


def _agrees(model: Model, point: list[float], theirs: Any, packed: Packed) -> bool:
    """False if the point says nothing: the function cannot be called here, or is random, or is unstable."""
    ours = _own_answer(model, point, packed)
    if ours is None:
        return False
    gaps = _gaps(ours, theirs)
    tolerances = TOLERATED_SHARE * numpy.nan_to_num(abs(ours))
    tolerances[0] += TOLERATED_NATS
    if all(gaps <= tolerances):
        return True

    # A whole number may be an integer parameter. A derived value may be a difference that is mostly rounding.
    nudged = _own_answer(model, [value if value == round(value) else value * (1 + NUDGE) for value in point], packed)
    if nudged is None:
        return False
    differing = numpy.flatnonzero(gaps > tolerances + NUDGE_MARGIN * _gaps(ours, nudged))
    if len(differing) == 0 or _is_random(model, point, ours, packed):
        return False
    raise InputError(_refusal(model, point, int(differing[0]), ours, theirs, packed))


def _is_random(model: Model, point: list[float], ours: Any, packed: Packed) -> bool:
    again = _own_answer(model, point, packed)
    return again is None or bool(_gaps(ours, again).any())


def _gaps(first: Any, second: Any) -> Any:
    """NaN stands for all that is not finite. It equals itself, and is infinitely far from a number."""
    return numpy.where(numpy.isnan(first) & numpy.isnan(second), 0, numpy.nan_to_num(abs(first - second), nan=math.inf))


def _own_answer(model: Model, point: list[float], packed: Packed) -> Any:
    """The log density and the derived values, or None if the function raises an exception."""
    with warnings.catch_warnings(), numpy.errstate(all="ignore"), redirect_stdout(sys.stderr), _unchanged(model, packed):
        warnings.simplefilter("ignore")
        try:
            found = model.evaluate([point], wants_gradient=False)
        except (Exception, SystemExit):
            return None
    derived = found.get("derived", [None])[0] or [math.nan] * len(model.settings["derived_names"])
    values = numpy.array([*found["log_density"], *derived], dtype=float)
    return numpy.where(numpy.isfinite(values), values, math.nan)


@contextmanager
def _unchanged(model: Model, packed: Packed) -> Iterator[None]:
    """Undoes what a call assigns to globals and to its own object. What a function opens on first use could not be sent again."""
    function = model.parts["the function"]
    attributes = getattr(getattr(function, "__self__", function), "__dict__", None)
    attributes = attributes if isinstance(attributes, dict) else {}
    own = dict(attributes)
    assigned = [(each.__globals__, step.argval) for each in packed.definitions if isinstance(each, FunctionType)
                for step in dis.get_instructions(each) if step.opname == "STORE_GLOBAL"]
    before = [(names, name, names[name]) for names, name in assigned if name in names]
    try:
        yield
    finally:
        for names, name in [*assigned, *((attributes, name) for name in attributes.keys() - own.keys())]:
            names.pop(name, None)
        for names, name, value in before:
            names[name] = value
        attributes.update(own)


def _refusal(model: Model, point: list[float], place: int, ours: Any, theirs: Any, packed: Packed) -> str:
    what = "a log density" if place == 0 else f"a value for {model.settings['derived_names'][place - 1]!r}"
    here, there = ("no finite number" if math.isnan(values[place]) else repr(float(values[place])) for values in (ours, theirs))
    causes = [f"a change to {', '.join(packed.left_behind)}, which cannot be sent"] if packed.left_behind else []
    if packed.installed:
        causes.append(f"a setting that the script changed in an installed package ({', '.join(packed.installed)})")
    causes.append("a file that is looked for by a relative path and is not listed in files=[...]")
    causes.append("state that pickling loses, or the order of a set of strings")
    return (f"The workers compute something else. At {name_point(model.settings['names'], point)} the function gives {what} "
            f"of {here} here, and {there} in a worker process. The likely cause is {'; or '.join(causes)}. "
            "Make such a setting inside the function, or pass it in args. If the workers are right, pass check_workers=False.")
