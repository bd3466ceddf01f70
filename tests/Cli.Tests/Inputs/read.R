# Prints what R's posterior package finds in draws.csv and in any Stan files fit_*.csv.
suppressMessages(library(posterior))
describe <- function(draws) list(chains = nchains(draws), draws = ndraws(draws), means = as.list(colMeans(as_draws_matrix(draws))))

csv <- as_draws_df(read.csv("draws.csv", check.names = FALSE, encoding = "UTF-8"))
chains <- lapply(Sys.glob("fit_*.csv"), function(file) as_draws_df(read.csv(file, comment.char = "#", check.names = FALSE, encoding = "UTF-8")))
stan <- if (length(chains) > 0) describe(do.call(bind_draws, c(chains, along = "chain")))
cat(jsonlite::toJSON(list(csv = describe(csv), stan = stan, rhat = rhat(extract_variable_matrix(csv, variables(csv)[1]))),
                     auto_unbox = TRUE, digits = NA))
