"""Chooses between a cheap and a costly run by the clock, for a run that has no seed and so promises no particular draws."""
from collections.abc import Mapping
from typing import Any

from ._program import Program

# A cheap run takes some 300,000 evaluations. A costly one takes 10,000, and from 10 to 30 s of its own arithmetic.
MAX_CHEAP_SECONDS = 1e-4

# With a gradient a cheap run may follow orbits, which a funnel needs, so it is worth more.
MAX_CHEAP_SECONDS_WITH_GRADIENT = 1e-3

# Past this many parameters and with no gradient, a cheap run takes millions of evaluations.
MAX_CHEAP_DIMENSION = 20

# These count evaluations, or ask for what only a costly run or an earlier one has, so the user has chosen already.
DECIDING_FLAGS = {"seed", "model_cost", "max_evaluations", "warmup_evaluations", "proposal_from"}


def is_open(program: Program, given: Mapping[str, Any]) -> bool:
    could_be_cheap = program.has_gradient or len(program.declared.sampled_names) <= MAX_CHEAP_DIMENSION
    return could_be_cheap and DECIDING_FLAGS.isdisjoint(given) and given.get("sampler") != "pcn"


def flags(program: Program, seconds: float | None) -> dict[str, Any]:
    """seconds: What a point took a worker; None if it was not timed."""
    if seconds is None:
        return {}
    limit = MAX_CHEAP_SECONDS_WITH_GRADIENT if program.has_gradient else MAX_CHEAP_SECONDS
    return {"model_cost": "cheap" if seconds <= limit else "costly", "timed_seconds": seconds}
