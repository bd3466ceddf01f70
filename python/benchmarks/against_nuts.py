"""Compares default runs of six PyMC and six NumPyro models with each library's own NUTS, in their answers and their speed.

Usage: against_nuts.py [LIBRARY [MODEL...]]

Each run has a process of its own. Its processor time is that of the sampling call, with compiling and with every process that it
starts. PyTensor keeps compiled code on disk, so PyMC first makes a run of each model that is not counted.
"""
import importlib
import json
import logging
import os
import statistics
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import arviz
import numpy as np

import actormcmc
import simulated

LIBRARIES = ("pymc", "numpyro")
MODELS = ("regression", "logistic", "schools", "mixture", "slopes", "hierarchy")
SEEDS = (1, 2, 3)

# NUTS as both manuals run it.
CHAINS, WARM_UP, DRAWS = 4, 1000, 1000

# A quantity with a smaller sd is a constant, such as the diagonal of a correlation matrix.
MIN_SD = 1e-6


def ours(library: str, name: str, seed: int) -> Any:
    model = getattr(importlib.import_module(f"{library}_models"), name)
    model = model() if library == "pymc" else actormcmc.from_numpyro(model, **getattr(simulated, name)())
    return lambda: actormcmc.sample(model, seed=seed, progress=False), lambda fit: fit.to_xarray()


def pymc_nuts(name: str, seed: int) -> Any:
    import pymc

    model = getattr(importlib.import_module("pymc_models"), name)()
    return (lambda: pymc.sample(DRAWS, tune=WARM_UP, chains=CHAINS, model=model, random_seed=seed, progressbar=False,
                                compute_convergence_checks=False), lambda data: data.posterior)


def numpyro_nuts(name: str, seed: int) -> Any:
    import jax
    from numpyro.infer import MCMC, NUTS

    model, data = getattr(importlib.import_module("numpyro_models"), name), getattr(simulated, name)()

    def run() -> Any:
        # With its progress bar, which is its default, it compiles once for all chains, and is faster than without.
        sampler = MCMC(NUTS(model), num_warmup=WARM_UP, num_samples=DRAWS, num_chains=CHAINS, chain_method="sequential")
        sampler.run(jax.random.PRNGKey(seed), **data)
        return {name: np.asarray(draws, float) for name, draws in sampler.get_samples(group_by_chain=True).items()}

    return run, lambda draws: arviz.convert_to_dataset(draws)


def processor_seconds() -> float:
    return sum(os.times()[:4])


def measure(side: str, library: str, name: str, seed: int) -> dict[str, Any]:
    logging.disable(logging.WARNING)

    # Some of its diagnostics fail under Numba with a new NumPy.
    arviz.Numba.disable_numba()
    theirs = pymc_nuts if library == "pymc" else numpyro_nuts
    run, posterior_of = ours(library, name, seed) if side == "ours" else theirs(name, seed)
    began = processor_seconds()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", actormcmc.SamplingWarning)
        result = run()
    seconds = processor_seconds() - began
    posterior = posterior_of(result)
    mean, sd = posterior.mean(["chain", "draw"]), posterior.std(["chain", "draw"])
    figures = {"mean": mean, "sd": sd, "ess": arviz.ess(posterior), "mean_error": arviz.mcse(posterior),
               "sd_error": arviz.mcse((posterior - mean) ** 2) / (2 * sd)}
    found = {key: [float(x) for each in sorted(posterior) for x in table[each].values.ravel()] for key, table in figures.items()}
    doubts = [str(each.message) for each in caught if each.category is actormcmc.SamplingWarning]
    return {**found, "seconds": seconds, "warnings": doubts}


def apart(*arguments: Any) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, str(Path(__file__).resolve()), "--one", json.dumps(arguments)]
        return json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)


def compare(library: str, name: str, seed: int) -> float:
    """Prints a row, and returns the ratio of the least bulk ESS for a processor second."""
    pair = [apart(side, library, name, seed) for side in ("ours", "theirs")]
    varies = np.array(pair[0]["sd"]) > MIN_SD
    us, them = ({key: np.array(side[key])[varies] for key in ("mean", "sd", "ess", "mean_error", "sd_error")} for side in pair)
    gaps = [np.max(abs(us[key] - them[key]) / np.hypot(us[f"{key}_error"], them[f"{key}_error"])) for key in ("mean", "sd")]
    ratio = (us["ess"].min() / pair[0]["seconds"]) / (them["ess"].min() / pair[1]["seconds"])
    print(f"| {library} | {name} | {seed} | {varies.sum()} | {us['ess'].min():,.0f} | {pair[0]['seconds']:.1f} "
          f"| {them['ess'].min():,.0f} | {pair[1]['seconds']:.1f} | {ratio:.1f} | {gaps[0]:.1f} | {gaps[1]:.1f} |",
          *pair[0]["warnings"], flush=True)
    return float(ratio)


def main() -> None:
    print("| library | model | seed | quantities | our ESS | our s | their ESS | their s | ratio "
          "| largest gap of a mean, in errors | of an sd |")
    for library in sys.argv[1:2] or LIBRARIES:
        ratios = []
        for name in sys.argv[2:] or MODELS:
            if library == "pymc":
                apart("theirs", library, name, 0)
            ratios.append(statistics.median(compare(library, name, seed) for seed in SEEDS))
        print(f"{library}: a median ratio of {statistics.median(ratios):.1f}, from {min(ratios):.1f} to {max(ratios):.1f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(*json.loads(sys.argv[2]))))
    else:
        main()
