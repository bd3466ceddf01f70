"""Prints seeded cases for LogPdfTests: a function, its exact value, and its arguments. It needs mpmath.

log_pdf.csv is the output of: python3 log_pdf.py 1 60
"""
import math
import random
import sys
from collections.abc import Callable
from typing import Any

import mpmath
from mpmath import inf, log, loggamma, pi

# Terms of 1e303 cancel, and 1e-300 is added to 1e300.
mpmath.mp.dps = 640

Arguments = list[float]


def positive(*values: Any) -> bool:
    return all(0 < value < inf for value in values)


def finite(*values: Any) -> bool:
    return all(abs(value) < inf for value in values)


def times_log(factor: Any, x: Any) -> Any:
    return 0 if factor == 0 else factor * log(x)


def log_beta(a: Any, b: Any) -> Any:
    return loggamma(a) + loggamma(b) - loggamma(a + b)


def log_choices(k: Any, n: Any) -> Any:
    return loggamma(n + 1) - loggamma(k + 1) - loggamma(n - k + 1)


def normal(x: Any, mean: Any, sd: Any) -> Any:
    return -((x - mean) / sd) ** 2 / 2 - log(sd) - log(2 * pi) / 2 if finite(x, mean) and positive(sd) else -inf


def student_t(x: Any, degrees: Any, location: Any, scale: Any) -> Any:
    if not (finite(x, location) and positive(degrees, scale)):
        return -inf
    peak = loggamma((degrees + 1) / 2) - loggamma(degrees / 2) - log(degrees * pi) / 2 - log(scale)
    return peak - (degrees + 1) / 2 * log(1 + ((x - location) / scale) ** 2 / degrees)


def gamma(x: Any, shape: Any, rate: Any) -> Any:
    is_allowed = 0 <= x < inf and positive(shape, rate)
    return shape * log(rate) - loggamma(shape) + times_log(shape - 1, x) - rate * x if is_allowed else -inf


def beta(x: Any, a: Any, b: Any) -> Any:
    return times_log(a - 1, x) + times_log(b - 1, 1 - x) - log_beta(a, b) if 0 <= x <= 1 and positive(a, b) else -inf


def negative_binomial(k: Any, mean: Any, size: Any) -> Any:
    if not (0 <= k < inf and 0 <= mean < inf and positive(size)):
        return -inf
    orders = log_choices(k, k + size) + log(size / (k + size))
    return orders + size * log(size / (size + mean)) + times_log(k, mean / (size + mean))


def binomial(k: Any, n: Any, p: Any) -> Any:
    return log_choices(k, n) + times_log(k, p) + times_log(n - k, 1 - p) if 0 <= k <= n < inf and 0 <= p <= 1 else -inf


def beta_binomial(k: Any, n: Any, a: Any, b: Any) -> Any:
    return log_choices(k, n) + log_beta(a + k, b + (n - k)) - log_beta(a, b) if 0 <= k <= n < inf and positive(a, b) else -inf


def dirichlet(*arguments: Any) -> Any:
    shares, concentrations = arguments[:3], arguments[3:]
    if not (min(shares) >= 0 and abs(sum(shares) - 1) < 1e-8 and positive(*concentrations)):
        return -inf
    return loggamma(sum(concentrations)) + sum(times_log(c - 1, x) - loggamma(c) for x, c in zip(shares, concentrations))


def categorical_logit(index: Any, *logits: Any) -> Any:
    if index not in (0, 1, 2) or not finite(max(logits)):
        return -inf
    return logits[int(index)] - max(logits) - log(sum(mpmath.exp(max(logit - max(logits), -9999)) for logit in logits))


EXACT: dict[str, Callable[..., Any]] = {
    "Normal": normal,
    "LogNormal": lambda x, mean, sd: normal(log(x), mean, sd) - log(x) if positive(x) else -inf,
    "StudentT": student_t,
    "Cauchy": lambda x, location, scale: student_t(x, mpmath.mpf(1), location, scale),
    "Laplace": lambda x, location, scale:
        -abs(x - location) / scale - log(2 * scale) if finite(x, location) and positive(scale) else -inf,
    "Uniform": lambda x, lower, upper: -log(upper - lower) if lower <= x <= upper and lower < upper else -inf,
    "Exponential": lambda x, rate: gamma(x, 1, rate),
    "Gamma": gamma,
    "InverseGamma": lambda x, shape, scale: gamma(1 / x, shape, scale) - 2 * log(x) if positive(x) else -inf,
    "Beta": beta,
    "Poisson": lambda k, mean: times_log(k, mean) - mean - loggamma(k + 1) if 0 <= k < inf and 0 <= mean < inf else -inf,
    "NegativeBinomial": negative_binomial,
    "Binomial": binomial,
    "BetaBinomial": beta_binomial,
    "BernoulliLogit": lambda y, odds: categorical_logit(y, 0, min(odds, 1e308), -inf) if y in (0, 1) and odds < inf else
        (0 if y == 1 else -inf),
    "MultivariateNormalCholesky": lambda x, y, mean, a, b, c:
        normal(x, mean, a) + normal(y, mean + b * (x - mean) / a, c) if positive(a) and finite(x, mean, b) else -inf,
    "Dirichlet": dirichlet,
    "Categorical": lambda index, *chances:
        log(chances[int(index)]) if index in (0, 1, 2) and min(chances) >= 0 and abs(sum(chances) - 1) <= 0.02 else -inf,
    "CategoricalLogit": categorical_logit,
    "LogBeta": lambda a, b: log_beta(a, b) if positive(a, b) else None,
}


def size() -> float:
    """Of any magnitude, or an ordinary one, or one near where the formulas change."""
    return float(10 ** random.uniform(*random.choice([(-300, 300), (-300, 300), (-2, 3), (3, 20)])))


def signed() -> float:
    return random.choice([-1, 1]) * size()


def count() -> float:
    return random.choice([0, size(), float(round(size()))])


def chance() -> float:
    return random.choice([random.random(), 1 / (1 + size()), 1 / (1 + size()), random.choice([0, 1])])


def shares() -> Arguments:
    """They sum to 1 exactly."""
    first, second = sorted(random.randrange(2 ** 52) / 2 ** 52 for _ in range(2))
    return [first, second - first, 1 - second]


def anywhere(function: str) -> Arguments:
    return {
        "Normal": [signed(), signed(), size()],
        "LogNormal": [size(), signed(), size()],
        "StudentT": [signed(), size(), signed(), size()],
        "Cauchy": [signed(), signed(), size()],
        "Laplace": [signed(), signed(), size()],
        "Uniform": [signed(), -size(), size()],
        "Exponential": [count(), size()],
        "Gamma": [size(), size(), size()],
        "InverseGamma": [size(), size(), size()],
        "Beta": [chance(), random.choice([1, size(), size()]), size()],
        "Poisson": [count(), count()],
        "NegativeBinomial": [count(), count(), size()],
        "Binomial": [*sorted([count(), count()]), chance()],
        "BetaBinomial": [*sorted([count(), count()]), size(), size()],
        "BernoulliLogit": [random.choice([0, 1, 0, 1, 2, 0.5]), signed()],
        "MultivariateNormalCholesky": [signed(), signed(), 0, 10 ** random.uniform(-100, 100), random.gauss(0, 1), size()],
        "Dirichlet": [*shares(), size(), size(), size()],
        "Categorical": [random.choice([0, 1, 2, 3, 0.5]), *shares()],
        "CategoricalLogit": [random.choice([0, 1, 2, 3]), *(random.choices([signed(), signed()], k=3))],
        "LogBeta": [size(), size()],
    }[function]


def near_peak(function: str) -> Arguments:
    """Here huge terms cancel, and points that are drawn anywhere never come."""
    big, share, scale = 10 ** random.uniform(1, 30), random.uniform(0.01, 0.99), 10 ** random.uniform(-250, 250)
    off = 1 + random.gauss(0, 1) / math.sqrt(big)
    some = 10 ** random.uniform(1, 16)
    return {
        "Gamma": [scale * off, big, big / scale],
        "InverseGamma": [scale * off, big, big * scale],
        "Beta": [share * off, big * share, big * (1 - share)],
        "Poisson": [big * off, big],
        "NegativeBinomial": [big * off, big, size()],
        "Binomial": [big * share * off, big, share],
        "BetaBinomial": [some * share * (1 + random.gauss(0, 1) / math.sqrt(some)), some, big * share, big * (1 - share)],
        "Dirichlet": [*(point := shares()), *(big * each * (1 + random.gauss(0, 1) / math.sqrt(big)) for each in point)],
    }.get(function) or anywhere(function)


def spoiled(function: str) -> Arguments:
    arguments = anywhere(function)
    place = random.randrange(len(arguments))
    arguments[place] = random.choice([-arguments[place], -1, 0, 1.5, math.inf, -math.inf])
    return arguments


def main(seed: int, cases: int) -> None:
    random.seed(seed)
    for function, exact in EXACT.items():
        for draw in [anywhere, near_peak, spoiled] * (cases // 3):
            arguments = [float(each) for each in draw(function)]
            value = exact(*map(mpmath.mpf, arguments))
            if value is not None:
                print(function, *(repr(each).replace("inf", "Infinity") for each in [float(value), *arguments]), sep=",")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
