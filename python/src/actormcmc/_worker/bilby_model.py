"""A bilby likelihood and its priors, as a function of named parameters and a prior transform."""
import inspect
import math
import sys
from typing import Any

import numpy


class BilbyModel:
    def __init__(self, likelihood: Any, priors: Any, searched: list[str], fixed: dict[str, Any], uses_ratio: bool) -> None:
        self.likelihood = likelihood
        self.priors = priors
        self.searched = searched
        self.fixed = fixed
        self.method = "log_likelihood_ratio" if uses_ratio else "log_likelihood"

        # Before bilby 2.7, a likelihood read its parameters from an attribute.
        self.takes_parameters = "parameters" in inspect.signature(getattr(likelihood, self.method)).parameters
        self.has_constraints = bool(priors.constraint_keys)

    def log_likelihood(self, searched: dict[str, float]) -> Any:
        parameters = {**self.fixed, **searched}
        if self.has_constraints and not self.priors.evaluate_constraints(dict(parameters)):
            return -math.inf
        if self.takes_parameters:
            return _with_true_infinity(getattr(self.likelihood, self.method)(parameters=parameters))
        self.likelihood.parameters.update(parameters)
        return _with_true_infinity(getattr(self.likelihood, self.method)())

    def prior_transform(self, cube: Any) -> Any:
        """A joint prior gives all its values in the place of its last, and nothing in the others'."""
        return numpy.hstack(self.priors.rescale(self.searched, cube))


def _with_true_infinity(value: Any) -> Any:
    """bilby's likelihoods give the lowest double for an impossible point."""
    return -math.inf if value <= -sys.float_info.max else value
