# Prints what cmdstanr and loo find in the Stan files that are named on the command line.
fit <- cmdstanr::as_cmdstan_fit(commandArgs(trailingOnly = TRUE))
means <- as.list(colMeans(posterior::as_draws_matrix(fit$draws())))
cat(jsonlite::toJSON(list(means = means, elpd = fit$loo()$estimates["elpd_loo", "Estimate"]), auto_unbox = TRUE, digits = NA))
