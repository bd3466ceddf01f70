"""Gives R's loo a default run's export of a regression, and Stan's draws of the same model. It needs rstan."""
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import actormcmc

HERE = Path(__file__).resolve().parent
DATA = HERE.parents[1] / "examples" / "line.csv"
x, y = np.loadtxt(DATA, delimiter=",", skiprows=1, unpack=True)


def log_density(p):
    a, b, sigma = p
    log_lik = -0.5 * np.log(2 * np.pi) - np.log(sigma) - 0.5 * ((y - a - b * x) / sigma) ** 2
    return log_lik.sum(), log_lik


with tempfile.TemporaryDirectory() as folder:
    priors = {"a": "normal(0, 10)", "b": "normal(0, 10)", "sigma": "exponential(1)"}
    fit = actormcmc.sample(log_density, priors, derived={"log_lik": len(y)}, seed=1, out=Path(folder, "run"))
    files = sorted(fit.export(Path(folder, "stan"), format="stan").iterdir())
    subprocess.run(["Rscript", HERE / "loo_against_stan.R", DATA, *files], check=True)
