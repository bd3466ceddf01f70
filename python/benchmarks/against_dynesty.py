"""Compares the bilby plug-in with bilby's default, dynesty, in posterior, evidence and evaluations.

Usage: against_dynesty.py [PROBLEM...]
"""
import sys
import tempfile
import warnings
from typing import Any

import bilby
import numpy as np
from scipy import stats

SEEDS = range(1, 6)

# Half of bilby's default, which about halves dynesty's evaluations.
LIVE_POINTS = 500


def wave(t: Any, amplitude: float, frequency: float, phase: float) -> Any:
    return amplitude * np.sin(2 * np.pi * frequency * t + phase)


def pulse(t: Any, height: float, centre: float, width: float) -> Any:
    return height * np.exp(-0.5 * ((t - centre) / width) ** 2)


def sinusoid() -> tuple[Any, dict[str, Any]]:
    """Its phase lies across the bounds, and its frequency has many side peaks."""
    t = np.linspace(0, 10, 100)
    y = np.random.default_rng(1).normal(wave(t, 1, 0.7, 0.1), 0.5)
    priors = {"amplitude": bilby.prior.Uniform(0, 3), "frequency": bilby.prior.Uniform(0.1, 2),
              "phase": bilby.prior.Uniform(0, 2 * np.pi, boundary="periodic"), "sigma": bilby.prior.LogUniform(0.1, 10)}
    return bilby.likelihood.GaussianLikelihood(t, y, wave), priors


def two_modes() -> tuple[Any, dict[str, Any]]:
    """One pulse is fitted to data that has two, so either can be the one."""
    t = np.linspace(0, 10, 100)
    noise = np.random.default_rng(2).normal(0, 0.3, 50)
    y = pulse(t, 1, 2.5, 0.4) + pulse(t, 1.01, 7.5, 0.4) + np.concatenate([noise, noise[::-1]])
    priors = {"height": bilby.prior.Uniform(0, 3), "centre": bilby.prior.Uniform(0, 10), "width": bilby.prior.LogUniform(0.1, 1)}
    return bilby.likelihood.GaussianLikelihood(t, y, pulse, sigma=0.3), priors


def run(problem: str, sampler: str, **options: Any) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        return bilby.run_sampler(*globals()[problem](), sampler=sampler, outdir=folder, save=False, **options)


def main() -> None:
    warnings.filterwarnings("ignore", message=".*Parameter attribute queried")
    bilby.utils.logger.setLevel("ERROR")
    print("| problem | sampler | seed | evaluations | log evidence | largest distance between marginal CDFs |")
    for problem in sys.argv[1:] or ("sinusoid", "two_modes"):
        theirs = run(problem, "dynesty", seed=1, nlive=LIVE_POINTS, print_progress=False, check_point_plot=False)
        for sampler, seed in [("dynesty", 1), *(("actormcmc", seed) for seed in SEEDS)]:
            result = theirs if sampler == "dynesty" else run(problem, sampler, seed=seed, progress=False)
            distance = max(stats.ks_2samp(result.posterior[name], theirs.posterior[name]).statistic
                           for name in result.search_parameter_keys)
            print(f"| {problem} | {sampler} | {seed} | {result.num_likelihood_evaluations:,} "
                  f"| {result.log_evidence:.3f} ± {result.log_evidence_err:.3f} | {distance:.3f} |", flush=True)


if __name__ == "__main__":
    main()
