"""The tape of a PyMC model gives PyMC's own density and values, for each kind of distribution and operation."""
import json

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats

import actormcmc
from actormcmc import _model, _tool
from actormcmc._worker.graph import split
from conftest import assert_mean

Y = np.array([0.3, 1.2, 0.7])
COUNTS = np.array([0, 2, 1])
COVARIANCE = np.array([[2, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 1]])


def real_laws(x, s):
    for law in pm.Normal, pm.Cauchy, pm.Laplace, pm.Logistic, pm.Gumbel, pm.LogNormal, pm.Moyal, pm.LogitNormal:
        law(law.__name__, x, s)
    pm.StudentT("t", nu=s, mu=x, sigma=s, observed=Y)
    pm.SkewNormal("skew", mu=x, sigma=s, alpha=x, observed=Y)
    pm.ExGaussian("ex", mu=x, sigma=s, nu=s, observed=Y)


def positive_and_bounded_laws(x, s):
    for law in pm.Gamma, pm.InverseGamma, pm.Weibull, pm.Beta, pm.Kumaraswamy, pm.Wald, pm.Pareto, pm.HalfStudentT:
        law(law.__name__, s, 1 + s)
    pm.Uniform("moving", x - s, x + s)
    pm.TruncatedNormal("cut", x, s, lower=0, upper=2, observed=Y)
    pm.Censored("censored", pm.Normal.dist(x, s), lower=0.3, upper=1.2, observed=Y)


def laws_of_counts(x, s):
    share = pm.math.sigmoid(x)
    pm.Poisson("poisson", s, observed=COUNTS)
    pm.Binomial("binomial", 3, share, observed=COUNTS)
    pm.BetaBinomial("beta binomial", n=3, alpha=s, beta=2, observed=COUNTS)
    pm.NegativeBinomial("negative", mu=pt.exp(x), alpha=s, observed=COUNTS)
    pm.ZeroInflatedPoisson("inflated", psi=share, mu=s, observed=COUNTS)
    pm.Bernoulli("probit", pm.math.invprobit(x * Y), observed=COUNTS > 0)
    pm.Categorical("category", pm.math.softmax(x * Y), observed=COUNTS)
    pm.OrderedLogistic("grade", eta=x * Y, cutpoints=pt.stack([0, s]), observed=COUNTS)
    pm.Multinomial("multinomial", 3, pm.Dirichlet("shares", s * np.ones(3)), observed=COUNTS)


def laws_of_vectors(x, s):
    factor, _, _ = pm.LKJCholeskyCov("factor", n=3, eta=2, sd_dist=pm.Exponential.dist(1))
    pm.MvNormal("rows", x * np.ones(3), chol=factor, shape=(2, 3))
    pm.MvStudentT("wide", nu=4, mu=np.zeros(3), scale=s * COVARIANCE, observed=Y)
    pm.ZeroSumNormal("contrasts", sigma=s, shape=4)
    pm.GaussianRandomWalk("walk", x, s, init_dist=pm.Normal.dist(), shape=4)
    pm.AR("series", rho=[x], sigma=s, init_dist=pm.Normal.dist(), observed=Y)
    pm.gp.Marginal(cov_func=pm.gp.cov.Matern52(1, ls=s)).marginal_likelihood("process", X=COUNTS[:, None], y=Y, sigma=s)


def mixtures_and_operations(x, s):
    means = pm.Normal("means", transform=pm.distributions.transforms.ordered, initval=[-1, 1], shape=2)
    pm.NormalMixture("mixture", pm.Dirichlet("weights", [2, 2]), means, s, observed=Y)
    table = pt.inc_subtensor(pt.zeros(3)[[0, 0, 2]], x * Y)[:, None] * means
    pm.Deterministic("table", pt.clip(table.T, -0.2, s).cumsum(axis=1) + pt.sign(x) * pt.maximum(x, 0) + (x > s))
    pm.Potential("rest", -pt.prod(abs(means)) - pt.arctan(x) * pt.tanh(s) - pt.log10(s) ** 3 - table.max())


@pytest.mark.parametrize("add", [real_laws, positive_and_bounded_laws, laws_of_counts, laws_of_vectors, mixtures_and_operations])
def test_the_tape_gives_pymcs_values(add, folder):
    with pm.Model() as model:
        add(pm.Normal("x"), pm.HalfNormal("s"))

    prepared = _model.prepare(model, None, {"pymc_engine": "lanes"}, folder)
    answers = json.loads(_tool.call(["check", prepared.name, "--first-answers"]).output)["answers"]

    # The model again, but with no transform for the variables that are sampled on their own scale.
    sampled = prepared.program.declared.shapes
    model.rvs_to_transforms.update({each: None for each in model.free_RVs if each.name in sampled})
    with pytensor.config.change_flags(cxx=""):
        outputs = [model.logp(), *model.replace_rvs_by_values([model[name] for name in prepared.program.derived])]
        own = model.compile_fn(outputs, inputs=model.value_vars, on_unused_input="ignore", point_fn=False)
    assert answers[0]["log_density"] is not None
    for answer in answers:
        pieces = map(np.asarray, split(np.array(answer["point"]), sampled).values())
        expected = np.hstack([np.ravel(each) for each in own(*pieces)])
        log_density = -np.inf if answer["log_density"] is None else answer["log_density"]
        assert [log_density, *answer["derived"]] == pytest.approx(expected)


def test_a_centred_hierarchy_is_sampled_into_its_neck():
    y, sigma = np.array([28.0, 8, -3, 7, -1, 1, 18, 12]), np.array([15.0, 10, 16, 11, 9, 11, 10, 18])
    with pm.Model() as model:
        theta = pm.Normal("theta", pm.Normal("mu", 0, 5), pm.HalfCauchy("tau", 5), shape=8)
        pm.Normal("y", theta, sigma, observed=y)

    fit = actormcmc.sample(model, seed=1)

    def likelihood(tau):
        return stats.multivariate_normal(cov=np.diag(sigma ** 2 + tau ** 2) + 25).pdf(y) / stats.norm.pdf(y, 0, sigma).prod()

    prior = stats.halfcauchy(scale=5)
    assert_mean(fit, "tau", prior.expect(lambda tau: tau * likelihood(tau), ub=1e3) / prior.expect(likelihood, ub=1e3))
    assert fit.summary["divergences"] == 0


def test_a_scan_goes_to_the_workers_and_the_summary_says_why():
    with pm.Model() as model:
        x = pm.Normal("x")
        steps = pytensor.scan(lambda before: pt.tanh(before) + 1, outputs_info=[x], n_steps=3, return_updates=False)
        pm.Deterministic("last", steps[-1])

    with pytest.raises(actormcmc.InputError, match="cannot run in the tool's lanes, since it uses Scan"):
        actormcmc.sample(model, pymc_engine="lanes")
    fit = actormcmc.sample(model, seed=1)

    assert_mean(fit, "x", 0)
    assert "The model runs in Python's workers, which is slower, since it uses Scan." in fit.summary["notes"]
