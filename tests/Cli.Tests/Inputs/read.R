# Prints what R's posterior package finds in draws.csv and in any Stan files fit_*.csv.
suppressMessages(library(posterior))
describe <- function(draws) {
  means <- as.list(colMeans(as_draws_matrix(draws)))
  list(chains = nchains(draws), draws = ndraws(draws), means = means)
}
read_draws <- function(file, ...) as_draws_df(read.csv(file, check.names = FALSE, encoding = "UTF-8", ...))

csv <- read_draws("draws.csv")
chains <- lapply(Sys.glob("fit_*.csv"), read_draws, comment.char = "#")
stan <- if (length(chains) > 0) describe(do.call(bind_draws, c(chains, along = "chain")))
cat(jsonlite::toJSON(list(csv = describe(csv), stan = stan, rhat = rhat(extract_variable_matrix(csv, variables(csv)[1]))),
                     auto_unbox = TRUE, digits = NA))
