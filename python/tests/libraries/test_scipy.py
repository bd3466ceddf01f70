"""SciPy's newer kind of distribution, which Debian's SciPy lacks."""
import numpy as np
import pytest
from scipy import stats

import actormcmc
from conftest import assert_mean


def test_a_random_variable_is_a_prior():
    priors = {"a": stats.Normal(mu=1, sigma=2), "b": stats.exp(stats.Normal(mu=1, sigma=0.2)), "k": stats.Binomial(n=6, p=0.25)}

    fit = actormcmc.sample(lambda p: np.zeros(len(p)), priors, vectorized=True, seed=1, model_cost="cheap")

    for name, mean in {"a": 1, "b": np.exp(1.02), "k": 1.5}.items():
        assert_mean(fit, name, mean)
    assert fit.log_evidence == pytest.approx(0, abs=4 * fit.log_evidence.se)
