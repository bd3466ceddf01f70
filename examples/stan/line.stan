// A straight line through noisy points. The data is simulated.
//   actormcmc run line.stan --data line.csv --set N=20
data {
  int<lower=0> N;
  vector[N] x, y;
}
parameters {
  real a, b;
  real<lower=0> sigma;
}
model {
  a ~ normal(0, 10);
  b ~ normal(0, 10);
  sigma ~ exponential(1);
  y ~ normal(a + b * x, sigma);
}
generated quantities {
  vector[N] log_lik;
  for (n in 1:N) {
    log_lik[n] = normal_lpdf(y[n] | a + b * x[n], sigma);
  }
}
