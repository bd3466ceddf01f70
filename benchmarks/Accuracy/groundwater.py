"""Counts the evaluations that emcee or nautilus takes to reach an ESS of 4,000 on groundwater60, and scores the answer.

It needs emcee, nautilus-sampler and scipy. SHARED_FOLDER holds problems/groundwater60.
"""
import argparse
import json
import math
import time
from pathlib import Path

import emcee
import nautilus
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import ndtri

Array = NDArray[np.float64]

GOAL = 4000
CORRELATION_LENGTH = 0.2
NUGGET = 1e-8

# emcee's manual asks for over twice as many walkers as parameters, and discards a few autocorrelation times.
WALKERS = 128
DISCARDED_TIMES = 3
STEPS_PER_LOOK = 1000
THINNING = 10


class OutOfTime(Exception):
    pass


class Aquifer:
    """The log likelihood of many points at once. It counts them, and ends a run that has used its processor time."""

    def __init__(self, folder: Path, seconds: float) -> None:
        self.data = json.loads((folder / "data.json").read_bytes())
        self.size = self.data["D"]
        self.places = (np.arange(self.size) + 0.5) / self.size
        gaps = math.sqrt(3) * abs(self.places[:, None] - self.places) / CORRELATION_LENGTH
        self.factor = np.linalg.cholesky((1 + gaps) * np.exp(-gaps) + NUGGET * np.eye(self.size))
        self.deadline = time.process_time() + seconds
        self.evaluations = 0

    def log_likelihood(self, z: Array) -> Array:
        if time.process_time() > self.deadline:
            raise OutOfTime
        self.evaluations += len(z)
        resistances = np.exp(-z @ self.factor.T)
        divide = (resistances * self.places).sum(1, keepdims=True) / resistances.sum(1, keepdims=True)
        heads = np.cumsum((divide - self.places) * resistances / self.size, axis=1)
        residuals = (self.data["head"] - heads[:, np.array(self.data["cell"]) - 1]) / self.data["noise"]
        return np.asarray(-0.5 * (residuals ** 2).sum(1))

    def log_density(self, z: Array) -> Array:
        return np.asarray(self.log_likelihood(z) - 0.5 * (z ** 2).sum(1))


def run_emcee(model: Aquifer, seed: int) -> tuple[Array, Array]:
    """Walkers start in a small ball round an optimiser's result, and take differential-evolution moves."""
    np.random.seed(seed)
    top = minimize(lambda z: -model.log_density(z[None])[0], np.zeros(model.size)).x
    sampler = emcee.EnsembleSampler(WALKERS, model.size, model.log_density, moves=emcee.moves.DEMove(), vectorize=True)
    state = top + 0.01 * np.random.randn(WALKERS, model.size)
    while True:
        state = sampler.run_mcmc(state, STEPS_PER_LOOK // THINNING, thin_by=THINNING)
        longest = sampler.get_autocorr_time(discard=sampler.iteration // 4, tol=0).max()
        draws = sampler.get_chain(discard=math.ceil(DISCARDED_TIMES * longest), flat=True)
        if len(draws) / longest >= GOAL:
            return draws, np.ones(len(draws))


def run_nautilus(model: Aquifer, seed: int) -> tuple[Array, Array]:
    sampler = nautilus.Sampler(ndtri, model.log_likelihood, n_dim=model.size, vectorized=True, seed=seed)
    sampler.run(n_eff=GOAL)
    draws, log_weights, _ = sampler.posterior()
    return draws, np.exp(log_weights)


PEERS = {"emcee": run_emcee, "nautilus": run_nautilus}


def worst_error(draws: Array, weights: Array, folder: Path) -> float:
    known = json.loads((folder / "expected.json").read_bytes())["parameters"].values()
    means, sds = np.array([[each["mean"], each["sd"]] for each in known]).T
    found_means = np.average(draws, axis=0, weights=weights)
    found_sds = np.sqrt(np.average((draws - found_means) ** 2, axis=0, weights=weights))
    return float((np.maximum(abs(found_means - means), abs(found_sds - sds)) / sds).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, metavar="SHARED_FOLDER")
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("--seeds", type=int, default=5, metavar="N", help="the number of runs (default: 5)")
    parser.add_argument("--seconds", type=float, default=math.inf, help="processor time at which a run is stopped unscored")
    options = parser.parse_args()

    folder = options.shared / "problems" / "groundwater60"
    for seed in range(1, options.seeds + 1):
        model = Aquifer(folder, options.seconds)
        try:
            draws, weights = PEERS[options.peer](model, seed)
            outcome = f"worst error {worst_error(draws, weights, folder):.3f} sd"
        except OutOfTime:
            outcome = "stopped unfinished"
        print(f"{options.peer}, seed {seed}: {model.evaluations:,} evaluations, {outcome}", flush=True)


if __name__ == "__main__":
    main()
