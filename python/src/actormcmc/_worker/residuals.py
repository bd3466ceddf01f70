"""Reads what a function of residuals returns: an array of them, or a tuple of that and the rest of the log density."""
import math
from typing import Any

import numpy

from .density import Answer, Array
from .errors import WrongResult
from .results import Reader


def read(reader: Reader, result: Any, settings: dict[str, Any], are_wanted: bool) -> tuple[Answer, list[Any]]:
    """The answer's log densities, and if wanted its extra terms and residuals; and whatever was returned after those."""
    value, *others = result if isinstance(result, tuple) and result else (result,)
    if reader.count == 1 and isinstance(value, float) and not math.isfinite(value):
        rejection = numpy.array([math.nan if math.isnan(value) else -math.inf])
        return {"log_density": rejection, "extra": rejection} if are_wanted else {"log_density": rejection}, []

    # Two residuals in a tuple would otherwise pass for one and an extra term.
    table = reader.table(value, "residuals")
    if others and numpy.ndim(value) <= settings["vectorized"]:
        raise WrongResult("It returned a tuple of residuals. Return them in one array, with any extra term after that.")
    extra = _extra(reader, others[0] if others else 0.0)
    is_rejected = ~(extra > -math.inf)
    if not is_rejected.all() and settings["residuals"] is not True:
        reader.of_width(table, settings["residuals"], "array of residuals")

    found = {"log_density": numpy.where(is_rejected, extra, extra - 0.5 * (table * table).sum(axis=1))}
    if are_wanted:
        found.update({"extra": extra} if is_rejected.all() else {"extra": extra, "residuals": table})
    return found, others[1:]


def _extra(reader: Reader, value: Any) -> Array:
    """One for each point. A vectorised function may give one number for all."""
    is_shared = isinstance(value, (int, float))
    table = reader.table([value] * reader.count if is_shared else value, "extra term")
    return reader.of_width(table, 1, "extra term").ravel()
