"""NumPyro's models, held to exact posteriors."""
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pytest
from numpyro.contrib.control_flow import scan
from scipy import stats

import actormcmc
from conftest import PATIENCE_SECONDS, assert_mean, has_draws, kill_with_tool, start_script, wait_until

Y = np.array([1.0, 2.5, 0.25])

# Its 30 parameters make it follow orbits, and its matrix product would round differently in batches of different sizes.
SCRIPT = """
    import numpy as np, numpyro, numpyro.distributions as dist, actormcmc

    def model(x, y):
        beta = numpyro.sample("beta", dist.Normal().expand([x.shape[1]]))
        numpyro.sample("y", dist.Bernoulli(logits=x @ beta), obs=y)

    rng = np.random.default_rng(1)
    bound = actormcmc.from_numpyro(model, rng.normal(size=(500, 30)), y=rng.integers(2, size=500))
    print(actormcmc.sample(bound, seed=1, iterations=600, **{options}).summary["draws_sha256"])
"""


def conjugate(y, counts):
    with numpyro.plate("day", len(y)):
        mean = numpyro.sample("mean", dist.Normal(0, 1))
        numpyro.sample("y", dist.Normal(mean, 1), obs=y)
    rate = numpyro.sample("rate", dist.Gamma(2, 1))
    shares = numpyro.sample("shares", dist.Dirichlet(jnp.array([1.0, 3.0])))
    numpyro.deterministic("table", mean[:, None] * shares)
    numpyro.deterministic("long", rate * jnp.arange(200))
    numpyro.sample("counts", dist.Poisson(rate), obs=counts)
    numpyro.factor("constant", -1.0)


def bound(y=Y):
    return actormcmc.from_numpyro(conjugate, jnp.asarray(y), counts=np.array([3, 4]))


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    return actormcmc.sample(bound(), seed=1, out=tmp_path_factory.mktemp("numpyro") / "run")


def test_the_posterior_and_the_evidence_are_exact(fit):
    assert list(fit.summary["parameters"])[2:7] == ["mean[3]", "rate", "shares[1]", "shares[2]", "table[1,1]"]
    for name, mean in {"mean[2]": 1.25, "rate": 3, "shares[2]": 0.75, "table[2,1]": 1.25 / 4, "long[3]": 6}.items():
        assert_mean(fit, name, mean)
    of_counts = stats.gamma(2).expect(lambda rate: stats.poisson.pmf([3, 4], rate).prod())
    exact = stats.norm.logpdf(Y, 0, np.sqrt(2)).sum() + np.log(of_counts) - 1
    assert fit.log_evidence == pytest.approx(exact, abs=4 * fit.log_evidence.se)
    assert not jax.config.jax_enable_x64


def test_arviz_gets_the_plates_and_the_pointwise_groups(fit):
    data = actormcmc.load(fit.folder).to_arviz()

    assert data.posterior["mean"].dims == data.log_likelihood["y"].dims == ("chain", "draw", "day")
    assert set(data.log_likelihood) == set(data.posterior_predictive) == set(data.observed_data) == {"y", "counts"}
    assert data.log_likelihood["y"].values == pytest.approx(stats.norm.logpdf(Y, data.posterior["mean"]), rel=1e-12)
    noise = data.posterior_predictive["y"] - data.posterior["mean"]
    assert float(noise.std()) == pytest.approx(1, abs=4 / np.sqrt(2 * noise.size))
    assert data.posterior_predictive["counts"].shape[2:] == (2,)


def test_the_draws_are_thinned_to_keep_the_pointwise_groups_in_bounds(fit, monkeypatch):
    whole = fit.to_xarray()
    monkeypatch.setattr("actormcmc._groups.MAX_POINTWISE_NUMBERS", whole["rate"].size * 5 // 2)
    data = fit.to_arviz()

    assert np.array_equal(data.posterior["mean"], whole["mean"][:, ::2])
    assert data.log_likelihood["y"].shape == data.posterior["mean"].shape
    monkeypatch.setattr("actormcmc._groups.MAX_POINTWISE_NUMBERS", 100)
    with pytest.warns(UserWarning, match="5 observations are too many"):
        assert "log_likelihood" not in fit.to_arviz()


def test_the_same_model_opens_its_run_and_other_data_is_named(fit):
    assert actormcmc.sample(bound(), seed=1, out=fit.folder).summary == fit.summary
    with pytest.raises(actormcmc.InputError, match="since: the model's argument 1"):
        actormcmc.sample(bound(Y + 1), seed=1, out=fit.folder)


def test_a_scan_that_carries_single_precision():
    first = jnp.zeros((), jnp.float32)

    def walk():
        def step(before, _):
            after = numpyro.sample("x", dist.Normal(before + 1, 1))
            return after, after

        scan(step, first, None, length=3)

    assert_mean(actormcmc.sample(actormcmc.from_numpyro(walk), seed=1), "x[3]", 3)


def test_missing_observations_in_a_scope():
    def model():
        with numpyro.handlers.scope(prefix="part"), numpyro.plate("day", 3):
            mean = numpyro.sample("mean", dist.Normal())
            numpyro.sample("y", dist.Normal(mean), obs=Y, obs_mask=np.array([True, False, True]))

    fit = actormcmc.sample(actormcmc.from_numpyro(model), seed=1)

    assert_mean(fit, "part/mean[1]", 0.5)
    assert_mean(fit, "part/y[2]", 0)
    assert fit.log_evidence == pytest.approx(stats.norm.logpdf(Y[::2], 0, np.sqrt(2)).sum(), abs=4 * fit.log_evidence.se)
    assert fit.to_arviz().log_likelihood["part_y_observed"].dims == ("chain", "draw", "part_day")


def test_the_draws_are_the_same_after_a_kill_and_on_a_cluster(nodes):
    def start(**options):
        return start_script(SCRIPT.format(options=options))

    def finish(**options):
        return start(**options).communicate(timeout=2 * PATIENCE_SECONDS)[0]

    with start(out="killed", threads=1) as script:
        try:
            wait_until(lambda: has_draws("killed"), script)
        finally:
            kill_with_tool(script)

    assert actormcmc.load("killed").summary["status"] == "stopped"
    assert finish(out="killed", threads=3) == finish(cluster="lab") != ""


def subsampled():
    with numpyro.plate("rows", 10, subsample_size=2):
        numpyro.sample("x", dist.Normal())


@pytest.mark.parametrize("model, message", [
    (lambda: numpyro.sample("label", dist.Bernoulli(0.5)), "'label' cannot be sampled: it is discrete"),
    (lambda: numpyro.sample("way", dist.ProjectedNormal(jnp.ones(3))), "'way' cannot be sampled: NumPyro has no unconstrained"),
    (subsampled, "'rows' cannot be sampled: it is a plate that subsamples"),
    (lambda: None, "no unobserved variable"),
])
def test_an_unsupported_site_is_refused_by_name(model, message):
    with pytest.raises(actormcmc.InputError, match=message):
        actormcmc.sample(actormcmc.from_numpyro(model))
