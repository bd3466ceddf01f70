"""The plug-in behind bilby.run_sampler(likelihood, priors, sampler="actormcmc")."""
import copy
import datetime
import math
from pathlib import Path
from typing import Any

import numpy
from bilby.core.sampler.base_sampler import NestedSampler
from bilby.core.utils import logger

from . import _fit, _groups
from ._errors import InputError
from ._parameters import Parameter
from ._worker.bilby_model import BilbyModel

# The share of the prior that its constraints allow is found from batches of this size, until so many draws are allowed or
# so many batches are drawn. The first limit keeps its error within 0.3%, and the second bounds the time.
DRAWS_IN_BATCH, ALLOWED_DRAWS, MAX_BATCHES = 100_000, 100_000, 50

# bilby's test mode only shows that a script runs.
TEST_OPTIONS = {"max_evaluations": 1000}

HOW_TO_OVERWRITE = "To replace it, pass resume=False; to keep it, choose another label."


class ActorMcmc(NestedSampler):  # type: ignore[misc]
    """Samples with actormcmc, whose keywords it takes, such as seed, until_ess, model_cost, max_time and cluster.

    npool is the number of worker processes, and by default there is one for each core. An unfinished run in the same outdir with
    the same label is resumed, unless resume=False.
    """

    sampler_name = "actormcmc"
    sampling_seed_key = "seed"
    default_kwargs = {
        "resume": True,
        "progress": True,
        "model_cost": "costly",
        **dict.fromkeys(["seed", "until_ess", "iterations", "max_evaluations", "warmup_evaluations", "max_time", "threads",
                         "chains", "tries", "rungs", "cluster", "files", "timeout", "retries", "on_failure", "check_workers"]),

        # This is sample's keyword sampler, a name that run_sampler has taken.
        "method": None,
    }

    def __init__(self, likelihood: Any, priors: Any, **kwargs: Any) -> None:
        # bilby tries the likelihood at random points. What those leave in it would look like a change when the run is resumed.
        super().__init__(copy.deepcopy(likelihood), priors, **kwargs)
        self.likelihood = likelihood

    def run_sampler(self) -> Any:
        return self._sample({})

    def _run_test(self) -> Any:
        return self._sample(TEST_OPTIONS)

    def _sample(self, overrides: dict[str, Any]) -> Any:
        searched = self.search_parameter_keys
        fixed = {key: self.priors[key].peak for key in self.fixed_parameter_keys}
        model = BilbyModel(self.likelihood, self.priors, searched, fixed, bool(self.use_ratio))
        parameters = {key: Parameter(kind="periodic" if self.priors[key].boundary == "periodic" else "real") for key in searched}
        options = {**self.kwargs, **overrides}
        resumes, progress, method = options.pop("resume"), options.pop("progress"), options.pop("method")
        options.update(
            named=True, prior_transform=model.prior_transform, sampler=method, threads=options["threads"] or self._workers(),
            out=Path(self.get_expected_outputs(self.outdir, self.label)[1][0]))
        fit = _fit.start(model.log_likelihood, parameters, options, progress, overwrite=not resumes, identity=self._identity(),
                         advice=HOW_TO_OVERWRITE)
        if fit.summary["status"] != "complete":
            # A result would be saved, and taken for a finished one by the next call.
            logger.warning(f"The run in {fit.folder} has stopped at a checkpoint. The same call goes on from there.")
            raise SystemExit(self.exit_code)
        logger.info(f"\n{fit}")
        return self._result_of(fit, fixed)

    def _workers(self) -> int | None:
        """run_sampler passes an npool of 1 if it was given none."""
        return self._npool if (self._npool or 1) > 1 and self.kwargs["cluster"] is None else None

    def _identity(self) -> dict[str, Any]:
        """Without the last values that a prior drew, or that the likelihood was given."""
        state = {key: value for key, value in vars(self.likelihood).items() if key.lstrip("_") != "parameters"}
        conversion = self.priors.conversion_function
        return {
            "the likelihood's class": type(self.likelihood),
            "use_ratio": bool(self.use_ratio),
            "the priors' conversion function": getattr(conversion, "__func__", conversion),
            "the order of the priors": list(self.priors),
            **{f"the likelihood's {key.lstrip('_')}": value for key, value in state.items()},
            **{f"the prior of {key!r}": _arguments(prior) for key, prior in self.priors.items()},
        }

    def _result_of(self, fit: _fit.Fit, fixed: dict[str, Any]) -> Any:
        draws, result = _groups.Draws(fit.folder), self.result
        result.samples = fit.draws()[self.search_parameter_keys].to_numpy(dtype=float)

        # On the unit cube the prior's density is 1.
        result.log_likelihood_evaluations = draws.statistics["lp"].ravel()
        result.num_likelihood_evaluations = fit.summary["evaluations"]
        result.sampling_time = datetime.timedelta(seconds=fit.summary["sampling_seconds"])
        result.meta_data["actormcmc"] = {"folder": str(fit.folder), **{key: fit.summary[key] for key in ("seed", "warnings")}}
        if fit.log_evidence is not None:
            share, relative_error = self._allowed_share(fixed)
            result.log_evidence = fit.log_evidence - math.log(share)
            result.log_evidence_err = math.hypot(fit.log_evidence.se, relative_error)
        return result

    def _allowed_share(self, fixed: dict[str, Any]) -> tuple[float, float]:
        """bilby's constrained prior has a mass of 1, so the evidence is divided by the share that the constraints allow."""
        if not self.constraint_parameter_keys:
            return 1, 0
        allowed = drawn = 0
        while allowed < ALLOWED_DRAWS and drawn < MAX_BATCHES * DRAWS_IN_BATCH:
            batch = self.priors.sample_subset([*self.search_parameter_keys, *fixed], size=DRAWS_IN_BATCH)
            allowed += int(numpy.count_nonzero(numpy.broadcast_to(self.priors.evaluate_constraints(batch), DRAWS_IN_BATCH)))
            drawn += DRAWS_IN_BATCH
        if allowed == 0:
            raise InputError(f"The constraints allow none of {drawn:,} draws from the priors, so there is no evidence.")
        return allowed / drawn, math.sqrt(1 / allowed - 1 / drawn)


def _arguments(value: Any) -> Any:
    """Those that a prior, or the law of a joint one, was made with."""
    if not hasattr(value, "get_instantiation_dict"):
        return value
    return type(value), {key: _arguments(argument) for key, argument in value.get_instantiation_dict().items()}
