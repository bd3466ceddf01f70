"""Six models in the idiom of NumPyro's manual. Each takes the data of its name in simulated.py as keywords."""
from typing import Any

import jax.numpy as jnp
import numpyro
import numpyro.distributions as dist


def regression(x: Any, y: Any = None) -> None:
    alpha = numpyro.sample("alpha", dist.Normal(0, 10))
    beta = numpyro.sample("beta", dist.Normal(0, 10).expand([2]).to_event(1))
    sigma = numpyro.sample("sigma", dist.HalfNormal(1))
    numpyro.sample("y", dist.Normal(alpha + x @ beta, sigma), obs=y)


def logistic(x: Any, y: Any = None) -> None:
    intercept = numpyro.sample("intercept", dist.Normal(0, 5))
    with numpyro.plate("predictor", x.shape[1]):
        beta = numpyro.sample("beta", dist.Normal(0, 2.5))
    with numpyro.plate("case", len(x)):
        numpyro.sample("y", dist.Bernoulli(logits=intercept + jnp.dot(x, beta)), obs=y)


def schools(sigma: Any, y: Any = None) -> None:
    mu = numpyro.sample("mu", dist.Normal(0, 5))
    tau = numpyro.sample("tau", dist.HalfCauchy(5))
    with numpyro.plate("school", len(sigma)):
        with numpyro.handlers.reparam(config={"theta": numpyro.infer.reparam.LocScaleReparam(centered=0)}):
            theta = numpyro.sample("theta", dist.Normal(mu, tau))
        numpyro.sample("y", dist.Normal(theta, sigma), obs=y)


def mixture(y: Any) -> None:
    weights = numpyro.sample("weights", dist.Dirichlet(jnp.ones(3)))
    mu = numpyro.sample("mu", dist.ImproperUniform(dist.constraints.ordered_vector, (), (3,)))
    numpyro.factor("mu_prior", dist.Normal(0, 5).log_prob(mu).sum())
    with numpyro.plate("cluster", 3):
        sigma = numpyro.sample("sigma", dist.HalfNormal(2))
    with numpyro.plate("case", len(y)):
        numpyro.sample("y", dist.MixtureSameFamily(dist.Categorical(weights), dist.Normal(mu, sigma)), obs=y)


def slopes(cafe: Any, afternoon: Any, wait: Any = None) -> None:
    mean = numpyro.sample("mean", dist.Normal(0, 5).expand([2]).to_event(1))
    scales = numpyro.sample("scales", dist.Exponential(1).expand([2]).to_event(1))
    correlation = numpyro.sample("correlation", dist.LKJCholesky(2, concentration=2))
    with numpyro.plate("cafe", 20):
        z = numpyro.sample("z", dist.Normal(0, 1).expand([2]).to_event(1))
    effects = numpyro.deterministic("effects", mean + z @ (scales[:, None] * correlation).T)
    sigma = numpyro.sample("sigma", dist.Exponential(1))
    numpyro.sample("wait", dist.Normal(effects[cafe, 0] + effects[cafe, 1] * afternoon, sigma), obs=wait)


def hierarchy(county: Any, floor: Any, y: Any = None) -> None:
    mu_a = numpyro.sample("mu_a", dist.Normal(0, 10))
    sigma_a = numpyro.sample("sigma_a", dist.Exponential(1))
    with numpyro.plate("county", 396):
        alpha = numpyro.sample("alpha", dist.Normal(mu_a, sigma_a))
    beta = numpyro.sample("beta", dist.Normal(0, 10))
    sigma = numpyro.sample("sigma", dist.Exponential(1))
    with numpyro.plate("house", len(county)):
        numpyro.sample("y", dist.Normal(alpha[county] + beta * floor, sigma), obs=y)
