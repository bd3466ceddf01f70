"""A fit's log evidence, and the comparison of several."""
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import InputError, SamplingWarning, warn

if TYPE_CHECKING:
    import pandas

    from ._fit import Fit

# By this the summary's note on parameters without a declared prior is known.
NOTE_ON_PRIORS = "It compares models only if"


class LogEvidence(float):
    """A number that also has its standard error, as `se`."""

    se: float

    @staticmethod
    def of(summary: Mapping[str, Any]) -> "LogEvidence | None":
        figures = summary.get("log_evidence") or {}
        if figures.get("value") is None:
            return None
        evidence = LogEvidence(figures["value"])
        evidence.se = math.nan if figures["se"] is None else figures["se"]
        return evidence

    @property
    def value(self) -> float:
        return float(self)

    def __repr__(self) -> str:
        decimals = max(0, 1 - math.floor(math.log10(self.se))) if self.se > 0 else 2
        return f"{float(self):.{decimals}f} ± {self.se:.{decimals}f}"


def bayes_factors(*fits: Any) -> "pandas.DataFrame":
    """Compares fits of the same data by their evidence. Give them one by one, in a list, or in a dict by name.

    The table has the best first. Its columns are the log evidence, the log Bayes factor against the best, the standard error of
    each, and the model's probability if all were equally probable before.
    """
    import pandas

    named = _by_name(fits[0] if len(fits) == 1 and isinstance(fits[0], (Mapping, list, tuple)) else fits)
    evidences = {name: _checked(name, fit) for name, fit in named.items()}
    if not evidences:
        raise InputError("Bayes factors need at least one fit.")
    names = sorted(evidences, key=lambda name: -evidences[name])
    best = evidences[names[0]]
    total = sum(math.exp(each - best) for each in evidences.values())
    rows = [{
        "log_evidence": each.value,
        "log_evidence_se": each.se,
        "log_bayes_factor": each - best,
        "log_bayes_factor_se": 0.0 if each is best else math.hypot(each.se, best.se),
        "probability": math.exp(each - best) / total,
    } for each in (evidences[name] for name in names)]
    return pandas.DataFrame(rows, index=pandas.Index(names, name="model"))


def _by_name(fits: Any) -> dict[Any, "Fit"]:
    """Unnamed fits go by their models' names, or by their folders' if two of those are the same."""
    for fit in fits.values() if isinstance(fits, Mapping) else fits:
        if not hasattr(fit, "log_evidence") or not hasattr(fit, "folder"):
            raise InputError(f"Bayes factors compare fits, not {fit!r:.200}.")
    if isinstance(fits, Mapping):
        return dict(fits)
    for names in [Path(fit.summary["model"]).stem for fit in fits], [fit.folder.name for fit in fits]:
        if len(set(names)) == len(fits):
            return dict(zip(names, fits))
    return dict(enumerate(fits))


def _checked(name: Any, fit: "Fit") -> LogEvidence:
    if fit.log_evidence is None:
        raise InputError(f'The fit {name!r} has no log evidence. Sample it with sampler="pt", which always gives one.')
    doubts = [f"The fit {name!r} has warnings, so its evidence may be wrong."] if fit.summary["warnings"] else []
    if fit.summary["engine"] is None:
        doubts += [f"The fit {name!r} has a parameter with no declared prior. {note}"
                   for note in fit.summary["notes"] if NOTE_ON_PRIORS in note]
    for doubt in doubts:
        warn(doubt, SamplingWarning)
    return fit.log_evidence
