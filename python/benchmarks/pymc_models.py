"""Six models in the idiom of PyMC's manual."""
import numpy as np
import pymc as pm

import simulated


def regression() -> pm.Model:
    data = simulated.regression()
    with pm.Model() as model:
        alpha = pm.Normal("alpha", mu=0, sigma=10)
        beta = pm.Normal("beta", mu=0, sigma=10, shape=2)
        sigma = pm.HalfNormal("sigma", sigma=1)
        pm.Normal("y", mu=alpha + beta[0] * data["x"][:, 0] + beta[1] * data["x"][:, 1], sigma=sigma, observed=data["y"])
    return model


def logistic() -> pm.Model:
    data = simulated.logistic()
    with pm.Model(coords={"predictor": list("abcdefghij")}) as model:
        x = pm.Data("x", data["x"], dims=("case", "predictor"))
        intercept = pm.Normal("intercept", 0, 5)
        beta = pm.Normal("beta", 0, 2.5, dims="predictor")
        pm.Bernoulli("y", logit_p=intercept + x @ beta, observed=data["y"], dims="case")
    return model


def schools() -> pm.Model:
    data = simulated.schools()
    with pm.Model(coords={"school": list("ABCDEFGH")}) as model:
        mu = pm.Normal("mu", 0, 5)
        tau = pm.HalfCauchy("tau", 5)
        eta = pm.Normal("eta", dims="school")
        theta = pm.Deterministic("theta", mu + tau * eta, dims="school")
        pm.Normal("y", theta, data["sigma"], observed=data["y"], dims="school")
    return model


def mixture() -> pm.Model:
    data = simulated.mixture()
    with pm.Model(coords={"cluster": range(3)}) as model:
        weights = pm.Dirichlet("weights", np.ones(3), dims="cluster")
        mu = pm.Normal("mu", 0, 5, transform=pm.distributions.transforms.ordered, initval=[-4, 0, 4], dims="cluster")
        sigma = pm.HalfNormal("sigma", 2, dims="cluster")
        pm.NormalMixture("y", w=weights, mu=mu, sigma=sigma, observed=data["y"])
    return model


def slopes() -> pm.Model:
    data = simulated.slopes()
    with pm.Model(coords={"cafe": range(20), "effect": ["morning", "afternoon"]}) as model:
        chol, _, _ = pm.LKJCholeskyCov("chol", n=2, eta=2, sd_dist=pm.Exponential.dist(1, shape=2))
        mean = pm.Normal("mean", 0, 5, dims="effect")
        z = pm.Normal("z", dims=("cafe", "effect"))
        effects = pm.Deterministic("effects", mean + z @ chol.T, dims=("cafe", "effect"))
        sigma = pm.Exponential("sigma", 1)
        pm.Normal("wait", effects[data["cafe"], 0] + effects[data["cafe"], 1] * data["afternoon"], sigma, observed=data["wait"])
    return model


def hierarchy() -> pm.Model:
    data = simulated.hierarchy()
    with pm.Model(coords={"county": [f"county {number}" for number in range(396)]}) as model:
        mu_a = pm.Normal("mu_a", 0, 10)
        sigma_a = pm.Exponential("sigma_a", 1)
        z = pm.Normal("z", dims="county")
        alpha = pm.Deterministic("alpha", mu_a + sigma_a * z, dims="county")
        beta = pm.Normal("beta", 0, 10)
        sigma = pm.Exponential("sigma", 1)
        pm.Normal("y", alpha[data["county"]] + beta * data["floor"], sigma, observed=data["y"])
    return model
