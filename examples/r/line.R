# A straight line through noisy points, with flat priors on a, b and log sigma. It needs the package jsonlite.
data <- read.csv(Sys.getenv("ACTORMCMC_DATA"))

log_density <- function(p) {
  sum(dnorm(data$y, p[1] + p[2] * data$x, p[3], log = TRUE)) - log(p[3])
}

input <- file("stdin", "r")
while (length(request <- readLines(input, n = 1)) > 0) {
  values <- apply(jsonlite::fromJSON(request)$points, 1, log_density)
  # toJSON would round to four decimals unless told otherwise.
  cat('{"log_density": [', paste(sprintf("%.17g", values), collapse = ", "), "]}\n")
  flush(stdout())
}
