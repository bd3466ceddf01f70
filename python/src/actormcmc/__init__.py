"""Samples a posterior by multiple-try MCMC, on all cores or on a cluster.

>>> fit = actormcmc.sample(log_density, {"mu": (None, None), "sigma": (0, None)}, seed=1)
>>> print(fit)
>>> fit.draws()
"""
from ._errors import InputError, ModelError, ModelWarning, RunError, SamplingWarning
from ._evidence import bayes_factors
from ._fit import Fit, load, sample
from ._frameworks import from_numpyro
from ._parameters import Parameter

__all__ = ["Fit", "InputError", "ModelError", "ModelWarning", "Parameter", "RunError", "SamplingWarning", "bayes_factors",
           "from_numpyro", "load", "sample"]
