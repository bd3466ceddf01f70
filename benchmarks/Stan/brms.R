# Usage: Rscript brms.R ACTORMCMC [NAME]...
# Runs brms's own programs for simulated data, reads the exports back, and asks brms for summary, loo and pp_check.
# Each row also has the slope of x that was simulated, and the summary's estimate of it. It needs brms, cmdstanr and CmdStan.
suppressMessages(library(brms))
arguments <- commandArgs(trailingOnly = TRUE)
tool <- normalizePath(arguments[1])

set.seed(1)
rows <- 300
slope <- 0.6
d <- data.frame(x = rnorm(rows), z = runif(rows), group = factor(rep(1:20, length.out = rows)), dose = sample(1:4, rows, TRUE))
effect <- rnorm(20, sd = 0.7)[d$group]
d$grouped <- rnorm(rows, slope * d$x + effect + (0.5 * effect + rnorm(20, sd = 0.4)[d$group]) * d$z)
d$curved <- rnorm(rows, slope * d$x + sin(6 * d$z), 0.5)
d$rating <- cut(slope * d$x + rlogis(rows), c(-Inf, -1, 0, 1.5, Inf), ordered_result = TRUE)
d$count <- rnbinom(rows, mu = exp(1 + slope * d$x), size = 3) * rbinom(rows, 1, 0.7)
d$time <- rweibull(rows, 1.5, exp(slope * d$x))
d$censored <- as.integer(d$time > 1.5)
d$time <- pmin(d$time, 1.5)
d$yes <- rbinom(rows, 1, plogis(slope * d$x + effect))
d$heavy <- slope * d$x + exp(d$z) * rt(rows, 4) / 2
d$dosed <- rnorm(rows, slope * d$x + sqrt(d$dose))
d$share <- rbeta(rows, 8 * plogis(slope * d$x), 8 * plogis(-slope * d$x))
d$cost <- rlnorm(rows, slope * d$x, 0.5) * rbinom(rows, 1, 0.8)

formulas <- list(
  correlated_groups = bf(grouped ~ x + (1 + z | group)),
  spline = bf(curved ~ x + s(z)),
  ordinal = bf(rating ~ x, family = cumulative()),
  zero_inflated = bf(count ~ x, zi ~ z, family = zero_inflated_negbinomial()),
  censored = bf(time | cens(censored) ~ x, family = weibull()),
  logistic_groups = bf(yes ~ x + (1 | group), family = bernoulli()),
  distributional = bf(heavy ~ x, sigma ~ z, family = student()),
  monotonic = bf(dosed ~ x + mo(dose)),
  beta = bf(share ~ x, family = Beta()),
  hurdle = bf(cost ~ x, family = hurdle_lognormal())
)
if (length(arguments) > 1) formulas <- formulas[arguments[-1]]

actormcmc <- function(...) {
  output <- system2(tool, c(...), stdout = TRUE, stderr = FALSE)
  stopifnot(is.null(attr(output, "status")))
  output
}

cat("| formula | engine | sampler | seconds | warnings | slope of x (0.6) | largest R-hat | elpd_loo | pp_check |\n")
cat("|---|---|---|---|---|---|---|---|---|\n")
for (name in names(formulas)) {
  folder <- tempfile()
  dir.create(folder)
  setwd(folder)
  fit <- brm(formulas[[name]], data = d, backend = "cmdstanr", empty = TRUE)
  writeLines(stancode(fit), "model.stan")
  cmdstanr::write_stan_json(standata(fit), "data.json")
  run <- jsonlite::fromJSON(actormcmc("run model.stan --data data.json --seed 1 --out run --json"))
  actormcmc("export run --format stan --to draws")
  fit$fit <- read_csv_as_stanfit(list.files("draws", full.names = TRUE))
  fit <- rename_pars(fit)

  fixed <- summary(fit)$fixed
  elpd <- loo(fit)$estimates["elpd_loo", ]
  plotted <- nrow(ggplot2::ggplot_build(suppressWarnings(pp_check(fit, ndraws = 10)))$data[[1]])
  cat(sprintf(
    "| %s | %s | %s | %.1f | %d | %.2f ± %.2f | %.3f | %.0f ± %.0f | %d points |\n",
    name, run$engine, run$sampler, run$sampling_seconds, length(run$warnings),
    fixed["x", "Estimate"], fixed["x", "Est.Error"], max(fixed$Rhat), elpd[1], elpd[2], plotted
  ))
}
