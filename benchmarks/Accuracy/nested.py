"""Scores the log evidence of dynesty's static sampler and of nautilus, at their default settings, on two reference problems.

It needs dynesty, nautilus-sampler, numba and scipy. SHARED_FOLDER holds problems/NAME/expected.json and data.csv.
"""
import argparse
import json
import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import dynesty
import nautilus
import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.special import betaincinv, ndtri

Array = NDArray[np.float64]

COMPONENTS = 5
KEPLER_TOLERANCE = 1e-10
KEPLER_STEPS = 50


@dataclass(frozen=True)
class Model:
    dimensions: int
    from_cube: Callable[[Array], Array]
    log_likelihood: Callable[[Array, Array], float]
    periodic: list[int] | None = None


@dataclass(frozen=True)
class Run:
    evaluations: int
    log_evidence: float
    reported_error: float


@njit
def log_uniform(u: float, low: float, high: float) -> float:
    return low * math.exp(u * math.log(high / low))


def planet_from_cube(u: Array) -> Array:
    """Gives offset, jitter, period, amplitude, eccentricity, periastron and anomaly."""
    return np.array([
        40 * u[0] - 20, log_uniform(u[1], 0.1, 20.0), log_uniform(u[2], 2.0, 5000.0), log_uniform(u[3], 0.5, 50.0),
        betaincinv(0.867, 3.03, u[4]), math.tau * (u[5] % 1), math.tau * (u[6] % 1)])


@njit
def eccentric_anomaly(mean_anomaly: float, eccentricity: float) -> float:
    """Solves Kepler's equation by Newton's method from Danby's starting point."""
    mean_anomaly %= math.tau
    angle = mean_anomaly + math.copysign(0.85 * eccentricity, math.pi - mean_anomaly)
    for _ in range(KEPLER_STEPS):
        step = (angle - eccentricity * math.sin(angle) - mean_anomaly) / (1 - eccentricity * math.cos(angle))
        angle -= step
        if abs(step) < KEPLER_TOLERANCE:
            break
    return angle


@njit
def planet_log_likelihood(point: Array, data: Array) -> float:
    offset, jitter, period, amplitude, e, periastron, anomaly = point
    cos_periastron, sin_periastron = math.cos(periastron), math.sin(periastron)
    total = 0.0
    for day, velocity, error in data:
        angle = eccentric_anomaly(math.tau * day / period + anomaly, e)
        radius = 1 - e * math.cos(angle)
        cos_true = (math.cos(angle) - e) / radius
        sin_true = math.sqrt(1 - e * e) * math.sin(angle) / radius
        residual = velocity - offset - amplitude * ((cos_true + e) * cos_periastron - sin_true * sin_periastron)
        variance = error * error + jitter * jitter
        total -= 0.5 * (residual * residual / variance + math.log(math.tau * variance))
    return total


@njit
def sorted_uniforms(u: Array) -> Array:
    """Maps the cube smoothly to the order statistics of as many uniforms: each is the least of those that remain."""
    result = np.empty_like(u)
    above = 1.0
    for k in range(len(u)):
        above *= (1 - u[k]) ** (1 / (len(u) - k))
        result[k] = 1 - above
    return result


def mixture_from_cube(u: Array) -> Array:
    """Gives the ordered means, the widths, and the cuts of (0, 1) whose gaps are the weights, uniform on the simplex."""
    means = 20 + 10 * ndtri(sorted_uniforms(u[:COMPONENTS]))
    widths = np.exp(0.5 + 0.75 * ndtri(u[COMPONENTS:2 * COMPONENTS]))
    return np.concatenate((means, widths, sorted_uniforms(u[2 * COMPONENTS:])))


@njit
def mixture_log_likelihood(point: Array, data: Array) -> float:
    means, widths, cuts = point[:COMPONENTS], point[COMPONENTS:2 * COMPONENTS], point[2 * COMPONENTS:]
    weights = np.append(cuts, 1.0) - np.append(0.0, cuts)
    log_heights = np.log(weights / (widths * math.sqrt(math.tau)))
    terms = np.empty(COMPONENTS)
    total = 0.0
    for y in data[:, 0]:
        for k in range(COMPONENTS):
            terms[k] = log_heights[k] - 0.5 * ((y - means[k]) / widths[k]) ** 2
        largest = terms.max()
        scaled = 0.0
        for term in terms:
            scaled += math.exp(term - largest)
        total += largest + math.log(scaled)
    return total


class OutOfTime(Exception):
    pass


class Likelihood:
    """Counts the evaluations in one way for every peer, and ends a run that has used its processor time."""

    def __init__(self, model: Model, data: Array, seconds: float) -> None:
        self.model = model
        self.data = data
        self.deadline = time.process_time() + seconds
        self.evaluations = 0

    def __call__(self, point: Array) -> float:
        if time.process_time() > self.deadline:
            raise OutOfTime
        self.evaluations += 1
        return self.model.log_likelihood(point, self.data)


def run_dynesty(model: Model, likelihood: Likelihood, seed: int) -> Run:
    sampler = dynesty.NestedSampler(
        likelihood, model.from_cube, model.dimensions, periodic=model.periodic, rstate=np.random.default_rng(seed))
    sampler.run_nested(print_progress=False)
    results = sampler.results
    return Run(likelihood.evaluations, float(results.logz[-1]), float(results.logzerr[-1]))


def run_nautilus(model: Model, likelihood: Likelihood, seed: int) -> Run:
    periodic = None if model.periodic is None else np.array(model.periodic)
    sampler = nautilus.Sampler(model.from_cube, likelihood, n_dim=model.dimensions, periodic=periodic, seed=seed)
    sampler.run()
    return Run(likelihood.evaluations, float(sampler.log_z), 1 / math.sqrt(sampler.n_eff))


MODELS = {
    "one_planet": Model(7, planet_from_cube, planet_log_likelihood, periodic=[5, 6]),
    "galaxies5": Model(3 * COMPONENTS - 1, mixture_from_cube, mixture_log_likelihood),
}
PEERS = {"dynesty": run_dynesty, "nautilus": run_nautilus}


def measure(problem: str, peer: str, data: Array, seed: int, seconds: float) -> Run | None:
    """Makes one run and prints its line. A run that is out of time gives None."""
    start = time.process_time()
    likelihood = Likelihood(MODELS[problem], data, seconds)
    try:
        run = PEERS[peer](MODELS[problem], likelihood, seed)
        outcome = f"log evidence {run.log_evidence:.3f}, reported error {run.reported_error:.3f}"
    except OutOfTime:
        run, outcome = None, "stopped unfinished"
    spent = time.process_time() - start
    print(f"{problem}, {peer}, seed {seed}: {likelihood.evaluations:,} evaluations, {outcome}, {spent:.0f} s", flush=True)
    return run


def table_row(problem: str, peer: str, runs: list[Run | None], expected: float) -> str:
    finished = [run for run in runs if run is not None]
    figures = ["-"] * 4
    if finished:
        figures = [
            f"{statistics.median(run.evaluations for run in finished):,.0f}",
            f"{statistics.median(run.reported_error for run in finished):.3f}",
            f"{statistics.fmean(run.log_evidence for run in finished):.3f}",
            f"{math.sqrt(statistics.fmean((run.log_evidence - expected) ** 2 for run in finished)):.3f}"]
    return "| " + " | ".join([problem, peer, f"{len(finished)} of {len(runs)}", *figures]) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, metavar="SHARED_FOLDER")
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="runs for each problem and peer (default: 3)")
    parser.add_argument("--problems", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--seconds", type=float, default=math.inf, help="processor time at which a run is stopped unscored")
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")

    folders = {problem: options.shared / "problems" / problem for problem in options.problems}
    try:
        expected = {name: json.loads((folder / "expected.json").read_bytes())["log_evidence"] for name, folder in folders.items()}
        data = {name: np.loadtxt(folder / "data.csv", delimiter=",", skiprows=1, ndmin=2) for name, folder in folders.items()}
    except OSError as error:
        parser.error(str(error))

    print(f"dynesty {version('dynesty')}, nautilus {version('nautilus-sampler')}", flush=True)
    rows = []
    for problem in folders:
        for peer in options.peers:
            runs = [measure(problem, peer, data[problem], seed, options.seconds) for seed in range(1, options.seeds + 1)]
            rows.append(table_row(problem, peer, runs, expected[problem]))
    print("\n| Problem | Peer | Runs finished | Median evaluations | Reported error | Mean log evidence | Real RMS error |")
    print("|---|---|--:|--:|--:|--:|--:|")
    print("\n".join(rows))


if __name__ == "__main__":
    main()
