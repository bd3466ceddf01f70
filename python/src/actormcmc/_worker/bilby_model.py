"""A bilby likelihood and its priors, as a function of named parameters and a prior transform."""
import inspect
import math
import sys
from typing import Any

import numpy
from bilby.core.prior import JointPrior


class BilbyModel:
    def __init__(self, likelihood: Any, priors: Any, searched: list[str], fixed: dict[str, Any], uses_ratio: bool) -> None:
        self.likelihood = likelihood
        self.priors = priors
        self.searched = searched
        self.fixed = fixed
        self.method = "log_likelihood_ratio" if uses_ratio else "log_likelihood"

        # A likelihood in bilby's older style reads its parameters from an attribute.
        self.takes_parameters = "parameters" in inspect.signature(getattr(likelihood, self.method)).parameters
        self.has_constraints = bool(priors.constraint_keys)
        laws = [priors[key].dist for key in searched if isinstance(priors[key], JointPrior)]
        self.joint_laws = list({tuple(law.names): law for law in laws}.values())

    def log_likelihood(self, searched: dict[str, float]) -> Any:
        parameters = {**self.fixed, **searched}
        if self.has_constraints and not self.priors.evaluate_constraints(dict(parameters)):
            return -math.inf
        if self.takes_parameters:
            return _with_true_infinity(getattr(self.likelihood, self.method)(parameters=parameters))
        self.likelihood.parameters.update(parameters)
        return _with_true_infinity(getattr(self.likelihood, self.method)())

    def prior_transform(self, cube: Any) -> Any:
        """A joint prior is rescaled here, since a PriorDict gives its values out of order, and a conditional one wrongly."""
        if not self.joint_laws:
            return numpy.hstack(self.priors.rescale(self.searched, cube))
        units, values = dict(zip(self.searched, cube)), dict(self.fixed)
        for law in self.joint_laws:
            values.update(zip(law.names, _rescale_jointly(law, numpy.array([units[name] for name in law.names]))))
        for key in getattr(self.priors, "sorted_keys_without_fixed_parameters", self.searched):
            if key not in values:
                required = {name: values[name] for name in getattr(self.priors[key], "required_variables", [])}
                values[key] = self.priors[key].rescale(units[key], **required)
        return numpy.hstack([values[key] for key in self.searched])


def _rescale_jointly(law: Any, units: Any) -> Any:
    """bilby would pick a mixture's mode at random. Here the first coordinate picks it, and is stretched to its whole range."""
    if getattr(law, "nmodes", 1) == 1:
        return numpy.ravel(law.rescale(units)).real
    edges = numpy.concatenate([[0], law.cumweights[:-1], [1]])
    mode = min(int(numpy.searchsorted(edges, units[0], side="right")), law.nmodes) - 1
    units[0] = (units[0] - edges[mode]) / (edges[mode + 1] - edges[mode])
    return numpy.ravel(law.rescale(units, mode=mode)).real


def _with_true_infinity(value: Any) -> Any:
    """bilby's likelihoods give the lowest double for an impossible point."""
    return -math.inf if value <= -sys.float_info.max else value
