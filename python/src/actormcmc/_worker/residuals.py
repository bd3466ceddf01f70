"""Reads what a function of residuals returns: an array of them, or a tuple of that and the rest of the log density."""
import math
from typing import Any

from .errors import WrongResult
from .results import Reader


def read(reader: Reader, result: Any, settings: dict[str, Any]) -> tuple[dict[str, Any], list[Any]]:
    """The answer's log densities, extra terms and arrays of residuals; and whatever the function returned after those."""
    value, *others = result if isinstance(result, tuple) and result else (result,)
    if reader.count == 1 and isinstance(value, float) and not math.isfinite(value):
        rejection = math.nan if math.isnan(value) else -math.inf
        return {"log_density": [rejection], "extra": [rejection], "residuals": [None]}, []

    # Two residuals in a tuple would otherwise pass for one and an extra term.
    table = reader.table(value, "residuals")
    if others and reader.numpy.ndim(value) <= settings["vectorized"]:
        raise WrongResult("It returned a tuple of residuals. Return them in one array, with any extra term after that.")
    extra = _extra(reader, others[0] if others else 0.0)
    is_rejected = ~(extra > -math.inf)
    if not is_rejected.all() and settings["residuals"] is not True:
        reader.of_width(table, settings["residuals"], "array of residuals")

    log_densities = reader.numpy.where(is_rejected, extra, extra - 0.5 * (table * table).sum(axis=1))
    rows = [None if rejected else row for rejected, row in zip(is_rejected, table)]
    return {"log_density": log_densities.tolist(), "extra": extra.tolist(), "residuals": rows}, others[1:]


def put_in_answer(answer: dict[str, Any], are_wanted: bool) -> None:
    """Writing many numbers is slow, so they are left out unless the request asks for them."""
    rows, extra = answer.pop("residuals", None), answer.pop("extra", None)
    if are_wanted and rows is not None:
        answer.update(residuals=[None if row is None else row.tolist() for row in rows], extra=extra)


def _extra(reader: Reader, value: Any) -> Any:
    """One for each point. A vectorised function may give one number for all."""
    is_shared = isinstance(value, (int, float))
    table = reader.table([value] * reader.count if is_shared else value, "extra term")
    return reader.of_width(table, 1, "extra term").ravel()
