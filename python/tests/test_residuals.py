"""A function may return its standardised residuals, as it would to a least-squares fitter."""
import numpy as np
import pytest

import actormcmc
from conftest import QUICK, assert_mean

X = np.linspace(-1, 1, 9)
Y = 1 + 2 * X + 0.3 * np.cos(7 * X)
PRIORS = {"a": "normal(0, 10)", "b": "normal(0, 10)"}


def residuals(p):
    return (Y - p[..., :1] - p[..., 1:2] * X) / 0.5


def with_noise(p):
    if p[0] > 5:
        return -np.inf
    return residuals(p) * 0.5 / p[2], -len(X) * np.log(p[2]), p[0] + p[1]


def log_density(p):
    if p[0] > 5:
        return -np.inf
    scaled, extra, total = with_noise(p)
    return extra - 0.5 * (scaled * scaled).sum(), total


@pytest.mark.parametrize("settings", [dict(residuals=True), dict(residuals=9, vectorized=True)])
def test_a_line_is_learned_from_its_residuals_in_few_evaluations(settings):
    fit = actormcmc.sample(residuals, PRIORS, seed=1, threads=2, **settings)

    assert_mean(fit, "a", Y.sum() / 0.25 / (len(X) / 0.25 + 0.01))
    assert_mean(fit, "b", X @ Y / 0.25 / (X @ X / 0.25 + 0.01))
    assert fit.summary["warmup_evaluations"] < 2000
    assert fit.summary["program_cpu_seconds"] > 0


def test_an_extra_term_and_derived_values_give_the_draws_of_the_log_density():
    parameters = {**PRIORS, "sigma": "exponential(1)"}
    settings = dict(QUICK, proposal="student:mean=1;2;0.3,sd=0.12;0.18;0.12", derived=["total"], threads=1)
    expected = actormcmc.sample(log_density, parameters, **settings)

    fit = actormcmc.sample(with_noise, parameters, residuals=True, **settings)

    assert fit.summary["draws_sha256"] == expected.summary["draws_sha256"]


@pytest.mark.parametrize("function, count, words", [
    (lambda p: (p[0], p[1]), True, "Return them in one array"),
    (lambda p: (residuals(p), np.zeros(3)), True, "extra term has 3 numbers"),
    (residuals, 8, "has 9 numbers for each point, and needs 8"),
])
def test_residuals_of_the_wrong_form_are_refused(function, count, words):
    with pytest.raises(actormcmc.RunError, match=words):
        actormcmc.sample(function, PRIORS, residuals=count, threads=1, **QUICK)


def test_the_keyword_must_be_true_or_a_count():
    with pytest.raises(actormcmc.InputError, match="residuals must be True"):
        actormcmc.sample(residuals, PRIORS, residuals="yes")
