"""PyMC's models, held to exact posteriors and to PyMC's own pointwise figures."""
import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from pytensor.compile.ops import as_op
from scipy import stats

import actormcmc
from actormcmc import _fingerprint, _pymc
from conftest import assert_mean

Y = np.array([1.0, 2.5, 0.3])
DAYS = pd.date_range("2024-03-01", periods=3)


def conjugate(y=Y, prior_sd=1):
    with pm.Model(coords={"day": DAYS, "side": ["left", "right"]}) as model:
        mean = pm.Normal("mean", 0, prior_sd, dims="day")
        rate = pm.Gamma("rate", 2, 1)
        shares = pm.Dirichlet("shares", [1, 3], dims="side")
        pm.Deterministic("table", mean[:, None] * shares, dims=("day", "side"))
        pm.Deterministic("long", rate * pt.arange(200))
        pm.Normal("y", mean, 1, observed=pm.Data("given", y), dims="day")
        pm.Poisson("counts", rate, observed=[3, 4])
    return model


@pytest.fixture(scope="module", params=["lanes", "workers"])
def engine(request):
    return {"pymc_engine": request.param, "seed": 1}


@pytest.fixture(scope="module")
def fit(tmp_path_factory, engine):
    return actormcmc.sample(conjugate(), out=tmp_path_factory.mktemp("pymc") / "run", **engine)


def test_the_posterior_and_the_evidence_are_exact(fit):
    assert list(fit.summary["parameters"])[2:7] == ["mean[3]", "rate", "shares[1]", "shares[2]", "table[1,1]"]
    for name, mean in {"mean[2]": 1.25, "rate": 3, "shares[2]": 0.75, "table[2,1]": 1.25 / 4, "long[3]": 6}.items():
        assert_mean(fit, name, mean)
    of_counts = stats.gamma(2).expect(lambda rate: stats.poisson.pmf([3, 4], rate).prod())
    exact = stats.norm.logpdf(Y, 0, np.sqrt(2)).sum() + np.log(of_counts)
    assert fit.log_evidence == pytest.approx(exact, abs=4 * fit.log_evidence.se)
    assert (fit.summary["engine"], fit.summary["model_cost"]) == ("pymc", "cheap")


def test_arviz_gets_the_coordinates_and_the_pointwise_groups(fit):
    data = actormcmc.load(fit.folder).to_arviz()

    assert data.posterior["table"].dims == ("chain", "draw", "day", "side")
    assert list(data.posterior["day"].values) == list(DAYS) and list(data.posterior["side"].values) == ["left", "right"]
    assert data.log_likelihood["y"].values == pytest.approx(stats.norm.logpdf(Y, data.posterior["mean"]))
    assert np.array_equal(data.observed_data["y"], Y) and data.observed_data["y"].dims == ("day",)
    noise = data.posterior_predictive["y"] - data.posterior["mean"]
    assert float(noise.std()) == pytest.approx(1, abs=4 / np.sqrt(2 * noise.size))
    assert data.posterior_predictive["counts"].shape[2:] == data.log_likelihood["counts"].shape[2:] == (2,)


def test_the_same_model_opens_its_run_and_other_data_is_named(fit, engine):
    assert actormcmc.sample(conjugate(), out=fit.folder, **engine).summary == fit.summary
    with pytest.raises(actormcmc.InputError, match="since: the variable 'y'\\."):
        actormcmc.sample(conjugate(y=Y + 1e-9), out=fit.folder, **engine)
    before, after = (_fingerprint.of_parts(_pymc.identity(conjugate(prior_sd=sd))) for sd in (1, 2))
    assert before["the variable 'mean'"] != after["the variable 'mean'"]


def test_orbits_follow_its_gradient_to_the_same_draws_on_any_number_of_threads(engine):
    fits = [actormcmc.sample(conjugate(), sampler="hmc", threads=threads, **engine) for threads in (1, 3)]

    assert_mean(fits[0], "rate", 3)
    assert fits[0].summary["draws_sha256"] == fits[1].summary["draws_sha256"]


def test_the_pointwise_groups_of_derived_laws_and_odd_names():
    with pm.Model() as model:
        x, s = pm.Normal("x[1]"), pm.HalfNormal("km/s")
        pm.Censored("cut", pm.Normal.dist(x, s), lower=None, upper=2.5, observed=Y)
        pm.CustomDist("own", x, logp=lambda value, x: -(value - x) ** 2, observed=Y)

    data = actormcmc.sample(model, seed=1).to_arviz()

    x, s = (data.posterior[name].values[..., None] for name in ("x[1]", "km_s"))
    exact = np.where(Y < 2.5, stats.norm.logpdf(Y, x, s), stats.norm.logsf(Y, x, s))
    np.testing.assert_allclose(data.log_likelihood["cut"], exact, rtol=1e-6)
    np.testing.assert_allclose(data.log_likelihood["own"], -(Y - x) ** 2)
    assert list(data.posterior_predictive) == ["cut"]


def test_an_angle_and_an_operation_without_a_gradient():
    @as_op(itypes=[pt.dscalar], otypes=[pt.dscalar])
    def black_box(x):
        return np.array(-0.5 * (x - 2) ** 2)

    with pm.Model() as model:
        pm.VonMises("angle", 3, 4)
        pm.Potential("likelihood", black_box(pm.Normal("x")))

    fit = actormcmc.sample(model, seed=1)

    assert_mean(fit, "x", 1)
    assert np.cos(fit.draws()["angle"] - 3).mean() == pytest.approx(stats.vonmises(4).expect(np.cos), abs=0.01)


@pytest.mark.parametrize("add, message", [
    (lambda x: pm.Poisson("count", 3), "'count' cannot be sampled: it is discrete"),
    (lambda x: pm.Normal("y", x, observed=pm.Minibatch(Y, batch_size=2), total_size=3), "'y' cannot be sampled: it draws random"),
    (lambda x: pm.CustomDist("y", x, random=lambda x, rng, size: x, observed=1.0), "'y' cannot be sampled: PyMC has no density"),
])
def test_an_unsupported_variable_is_refused_by_name(add, message):
    with pm.Model() as model:
        add(pm.Normal("x"))

    with pytest.raises(actormcmc.InputError, match=message):
        actormcmc.sample(model)
