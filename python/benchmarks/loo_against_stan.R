# The arguments are the data, and then the exported Stan files. Fails if the two values differ beyond their errors.
suppressPackageStartupMessages(library(rstan))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])

# Debian's BH has no headers. rstan wants a folder that exists, and the compiler then finds the system's Boost.
if (!nzchar(rstan_options("boost_lib"))) rstan_options(boost_lib = tempdir())
program <- "
  data { int n; vector[n] x; vector[n] y; }
  parameters { real a; real b; real<lower=0> sigma; }
  model { a ~ normal(0, 10); b ~ normal(0, 10); sigma ~ exponential(1); y ~ normal(a + b * x, sigma); }
  generated quantities { vector[n] log_lik; for (i in 1:n) log_lik[i] = normal_lpdf(y[i] | a + b * x[i], sigma); }
"
theirs <- loo(stan(model_code = program, data = c(n = nrow(data), data), seed = 1, refresh = 0))
ours <- loo(read_stan_csv(arguments[-1]))

describe <- function(fit) c(fit$estimates["elpd_loo", ], p_loo = fit$estimates["p_loo", 1], mcse = loo::mcse_loo(fit))
figures <- rbind(ActorMcmc = describe(ours), Stan = describe(theirs))
print(figures)
stopifnot(abs(diff(figures[, "Estimate"])) < 4 * sqrt(sum(figures[, "mcse"]^2)))
