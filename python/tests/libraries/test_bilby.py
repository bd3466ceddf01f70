"""The plug-in, through bilby's own run_sampler."""
import subprocess
import sys

import bilby
import numpy as np
import pytest
from bilby.core import prior
from scipy import stats

import actormcmc


class Normals(bilby.Likelihood):
    """One observation of each parameter that it names."""

    def __init__(self, **observed):
        super().__init__()
        self.observed = observed

    def log_likelihood(self, parameters):
        gaps = np.array([parameters[name] - value for name, value in self.observed.items()]) / parameters["sd"]
        return -0.5 * np.sum(gaps ** 2 + np.log(2 * np.pi * parameters["sd"] ** 2))


def with_gap(parameters):
    return {**parameters, "gap": parameters["a"] - parameters["b"]}


def run(likelihood, priors, **options):
    return bilby.run_sampler(likelihood, priors, sampler="actormcmc", seed=1, **options)


def assert_mean(draws, expected):
    """A costly run's stored draws have an ESS of at least 1,000."""
    assert draws.mean() == pytest.approx(expected, abs=4 * draws.std() / np.sqrt(1000))


def test_constraints_fixed_and_periodic_priors_give_the_exact_result():
    priors = prior.PriorDict({
        "a": prior.Gaussian(0, 1), "b": prior.Gaussian(0, 1), "sd": 1.0, "gap": prior.Constraint(0, np.inf),
        "phase": prior.Uniform(0, 2 * np.pi, boundary="periodic"),
    }, conversion_function=with_gap)

    result = run(Normals(a=1, b=0), priors)

    # Without its constraint the gap would be N(0.5, 1), and half of its prior is allowed.
    posterior = result.posterior
    assert_mean(posterior["a"] - posterior["b"], stats.truncnorm(-0.5, np.inf, 0.5).mean())
    exact = stats.norm.logpdf([1, 0], 0, np.sqrt(2)).sum() + np.log(stats.norm.cdf(0.5) / 0.5)
    assert result.log_evidence == pytest.approx(exact, abs=4 * result.log_evidence_err)
    exact_likelihoods = stats.norm.logpdf(posterior[["a", "b"]], [1, 0]).sum(axis=1)
    assert posterior["log_likelihood"].values == pytest.approx(exact_likelihoods)
    assert set(posterior["sd"]) == {1} and result.num_likelihood_evaluations > 0
    assert bilby.read_in_result(outdir="outdir", label="label").log_evidence == result.log_evidence


@pytest.mark.filterwarnings("ignore::actormcmc.ModelWarning")
def test_joint_and_conditional_priors_and_a_likelihood_of_the_older_kind():
    class Older(bilby.Likelihood):
        def log_likelihood(self):
            return -0.5 * (self.parameters["a"] - 2) ** 2

    def centred_on_a(reference, a):
        return {"mu": a}

    joint = prior.MultivariateGaussianDist(["a", "b"], mus=[0, 0], covs=np.array([[1, 0.5], [0.5, 1]]))
    mixture = prior.MultivariateGaussianDist(["d"], nmodes=2, mus=[[0], [1]], sigmas=[[1], [1]], weights=[0.25, 0.75])
    priors = prior.ConditionalPriorDict({
        "b": prior.MultivariateGaussian(joint, "b"), "c": prior.ConditionalGaussian(centred_on_a, mu=0, sigma=1),
        "a": prior.MultivariateGaussian(joint, "a"), "d": prior.MultivariateGaussian(mixture, "d"),
    })
    conditional = prior.ConditionalPriorDict({"c": priors["c"], "a": prior.Gaussian(0, 1)})

    posterior = run(Older(), priors, label="joint", save=False, model_cost="cheap").posterior
    for name, mean in {"a": 1, "b": 0.5, "c": 1, "d": 0.75}.items():
        assert_mean(posterior[name], mean)
    assert_mean(run(Older(), conditional, label="conditional", save=False).posterior["c"], 1)


@pytest.mark.filterwarnings("ignore::actormcmc.SamplingWarning")
def test_a_stopped_run_is_resumed_to_the_same_draws_unless_something_has_changed():
    likelihood, priors = Normals(a=1), {"a": prior.Uniform(-5, 5), "sd": 1.0}
    with pytest.raises(SystemExit):
        run(likelihood, priors, max_time=0.1)

    with pytest.raises(actormcmc.InputError, match="since: the likelihood's observed.*resume=False"):
        run(Normals(a=2), priors)
    resumed = run(likelihood, priors, save=False)

    assert np.array_equal(resumed.samples, run(likelihood, priors, label="whole", save=False).samples)
    assert_mean(run(Normals(a=2), priors, resume=False, save=False).posterior["a"], 2)


def test_importing_the_package_imports_no_other_library():
    libraries = {"arviz", "bilby", "jax", "numpy", "numpyro", "pymc", "scipy"}
    script = f"import sys, actormcmc; print({libraries} & set(sys.modules))"

    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
