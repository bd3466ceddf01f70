"""With a flat likelihood, a run gives back each prior, and an evidence of 1."""
import numpy as np
import pytest
from scipy import stats

import actormcmc
from actormcmc import Parameter, _parameters
from actormcmc._worker.density import Wants
from actormcmc._worker.laws import add
from conftest import QUICK, assert_mean

CHEAP = dict(seed=1, model_cost="cheap", vectorized=True)

# Those that the tool has itself, and some that it has not.
KNOWN = [stats.norm(3, 2), stats.uniform(2, 3), stats.t(6, 1, 2), stats.truncnorm(-1, 2, 5, 3), stats.beta(2, 5),
         stats.expon(scale=3), stats.gamma(2, scale=3), stats.halfnorm(scale=2), stats.invgamma(7, scale=3),
         stats.lognorm(0.5, scale=4), stats.loguniform(1, 50)]
OTHERS = [stats.weibull_min(2, scale=1e6), stats.gamma(3, loc=-5), stats.laplace(1e3, 0.01), stats.triang(0.2, 1, 4),
          stats.poisson(4), stats.binom(10, 0.3), stats.vonmises(4, loc=3)]


def flat(p):
    return np.zeros(len(p))


def assert_evidence_of_1(fit):
    assert fit.log_evidence == pytest.approx(0, abs=4 * fit.log_evidence.se)


@pytest.mark.parametrize("laws, stand_ins", [(KNOWN, 0), (OTHERS, len(OTHERS))])
def test_a_frozen_distribution_is_a_prior(laws, stand_ins):
    parameters = {law.dist.name: law for law in laws}

    fit = actormcmc.sample(flat, parameters, **CHEAP)

    assert len(_parameters.declare(parameters).laws) == stand_ins
    assert_evidence_of_1(fit)
    for name, law in parameters.items():
        assert_mean(fit, name, law.median() if name == "vonmises" else law.mean())


def test_priors_of_vectors_and_truncated_ones():
    parameters = {
        "each": stats.norm([1, 5], [1, 2]),
        "own": stats.rayleigh(scale=[1, 3]),
        "joint": stats.multivariate_normal([1, -2], [[1, 0.8], [0.8, 1]]),
        "shares": stats.dirichlet([2, 3, 5]),
        "listed": "dirichlet(4, 2)",
        "cut": Parameter(lower=0, prior=stats.laplace(0, 2)),
        "sorted": Parameter(kind="ordered", size=2, prior=stats.logistic()),
    }

    fit = actormcmc.sample(flat, parameters, **CHEAP)

    assert_evidence_of_1(fit)
    means = {"each[2]": 5, "own[2]": stats.rayleigh.mean(scale=3), "joint[2]": -2, "shares[3]": 0.5, "listed[1]": 2 / 3, "cut": 2,
             "sorted[2]": 1}
    for name, mean in means.items():
        assert_mean(fit, name, mean)
    assert fit.draws()[["joint[1]", "joint[2]"]].corr().iloc[0, 1] == pytest.approx(0.8, abs=0.03)


def test_the_heavy_tailed_priors_have_their_quantiles():
    laws = {"cauchy": stats.cauchy(1, 2), "half": stats.halfcauchy(scale=3)}

    with pytest.warns(actormcmc.SamplingWarning):
        fit = actormcmc.sample(flat, laws, max_evaluations=400_000, **CHEAP)

    for name, law in laws.items():
        estimate = fit.summary["parameters"][name]
        assert estimate["q95"] == pytest.approx(law.ppf(0.95), abs=4 * estimate["mcse_q95"])


def test_the_workers_priors_have_their_gradients():
    priors = {"a": stats.weibull_min([2, 3]), "b": stats.multivariate_t([1, 2], df=5), "k": stats.poisson(2)}
    declared = _parameters.declare(priors)
    point, step = np.array([0.7, 1.1, 0.3, 2.5, 3]), 1e-6

    def answer(points):
        return add(declared.laws, lambda p, wants: {"log_density": flat(p), "gradient": 0 * p}, points, Wants(gradient=True))

    steps = step * np.eye(5)[:4]
    differences = (answer(point + steps)["log_density"] - answer(point - steps)["log_density"]) / (2 * step)
    assert answer(point[None])["gradient"][0] == pytest.approx([*differences, 0], rel=1e-6)


def test_the_function_is_not_called_where_its_prior_has_no_mass():
    holes = stats.rv_discrete(values=([0, 2], [0.25, 0.75]))

    fit = actormcmc.sample(lambda p: {0: 0.0, 2: 0.0}[p["k"]], {"k": holes}, named=True, **QUICK)

    assert_mean(fit, "k", 1.5)


def test_a_run_is_reweighted_to_one_of_scipys_priors():
    def log_likelihood(p):
        return -0.5 * (p[0] - 1) ** 2

    fit = actormcmc.sample(log_likelihood, {"x": stats.norm(0, 5)}, **QUICK).reweight(log_likelihood, {"x": stats.laplace()})

    mass, moment = (stats.laplace.expect(lambda x: x ** power * np.exp(log_likelihood([x]))) for power in (0, 1))
    assert_mean(fit, "x", moment / mass)


@pytest.mark.parametrize("declaration, message", [
    (stats.gamma, "needs its arguments"),
    (stats.norm(0, -1), "an argument that SciPy does not allow"),
    (stats.wishart(3, np.eye(2)), "wishart_frozen"),
    (Parameter(size=3, prior=stats.norm([0, 1])), "has the size 3"),
    (Parameter(upper=-1, prior=stats.rayleigh()), "leave nothing"),
    (Parameter(kind="integer", prior=stats.norm()), "does not suit"),
])
def test_a_bad_prior_is_named(declaration, message):
    with pytest.raises(actormcmc.InputError, match=f"'x'.*{message}|{message}.*'x'"):
        actormcmc.sample(flat, {"x": declaration})
