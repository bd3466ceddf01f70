"""The field's own readers take the exports. A test whose reader is not installed is skipped."""
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import actormcmc
from conftest import QUICK

Y = np.random.default_rng(1).normal(0.5, 1, 12)

# Under a flat prior, an observation given the others is normal about their mean, with a variance of 1 + 1 / (n - 1).
VARIANCE = 1 + 1 / (len(Y) - 1)
EXACT_ELPD = np.sum(-0.5 * np.log(2 * np.pi * VARIANCE) - (Y - (Y.sum() - Y) / (len(Y) - 1)) ** 2 / (2 * VARIANCE))

# The log likelihoods have a spread of order 1, so 8,000 draws err by about 0.015. This is four times that.
ELPD_TOLERANCE = 0.06


def log_density(p):
    log_lik = -0.5 * np.log(2 * np.pi) - 0.5 * (Y - p) ** 2
    return log_lik.sum(axis=1), log_lik, p + np.arange(6)


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    out = tmp_path_factory.mktemp("readers") / "run"
    options = dict(QUICK, iterations=2000, tries=32, out=out)
    return actormcmc.sample(log_density, ["mu.y"], vectorized=True, derived={"log_lik": len(Y), "m": (2, 3)}, **options)


def test_cmdstanpy(fit):
    cmdstanpy = pytest.importorskip("cmdstanpy")
    draws = fit.draws()

    read = cmdstanpy.from_csv(str(fit.export("stan", format="stan")))

    assert sorted(read.stan_variable("mu_y")) == sorted(draws["mu.y"])
    assert np.array_equal(read.stan_variable("m")[:, 1, 0], read.stan_variable("mu_y") + 3)
    assert read.draws_pd()["lp__"].to_numpy() == pytest.approx(read.stan_variable("log_lik").sum(axis=1))


def test_cmdstanr_and_loo(fit):
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(cmdstanr)"], capture_output=True).returncode:
        pytest.skip("cmdstanr is not installed")
    files = sorted(fit.export("stan", format="stan").iterdir())

    found = json.loads(subprocess.check_output(["Rscript", Path(__file__).with_name("read_stan.R"), *files]))

    means = fit.draws().mean()
    assert found["means"]["mu_y"] == pytest.approx(means["mu.y"])
    assert found["means"]["m[2,1]"] == pytest.approx(means["m[2,1]"])
    assert found["means"]["lp__"] == pytest.approx(means.filter(like="log_lik").sum())
    assert found["elpd"] == pytest.approx(EXACT_ELPD, abs=ELPD_TOLERANCE)


def test_xarray(fit):
    posterior = fit.to_xarray()

    assert set(posterior) == {"mu.y", "m"}
    assert np.array_equal(posterior["mu.y"].values.ravel(), fit.draws()["mu.y"])


def test_arviz(fit):
    arviz = pytest.importorskip("arviz")

    for data in fit.to_arviz(), arviz.from_netcdf(str(fit.export("draws.nc"))):
        assert data.sample_stats["lp"].values == pytest.approx(data.log_likelihood["log_lik"].values.sum(axis=2))
        assert arviz.loo(data).elpd_loo == pytest.approx(EXACT_ELPD, abs=ELPD_TOLERANCE)


def test_divergences_reach_cmdstanpy_and_arviz():
    cmdstanpy = pytest.importorskip("cmdstanpy")
    pytest.importorskip("arviz")
    with pytest.warns(actormcmc.SamplingWarning):
        walled = actormcmc.sample(lambda p: (np.where(p < 1, -0.5 * p ** 2, -np.inf), -p), ["x"], vectorized=True, gradient=True,
                                  seed=1, sampler="hmc", proposal="leapfrog:sd=0.3,steps=8", iterations=20, model_cost="cheap")

    divergences = walled.summary["divergences"]
    assert divergences > 0
    assert walled.to_arviz().sample_stats["diverging"].sum() == divergences
    read = cmdstanpy.from_csv(str(walled.export("stan", format="stan")))
    assert read.method_variables()["divergent__"].sum() == divergences

    # cmdstanpy 1.3 leaves each chain's first draw out of its own count.
    assert read.divergences.sum() >= read.method_variables()["divergent__"][1:].sum() > 0
