// Two hundred groups with a small spread, in the centred form.
data {
  vector[200] y;
  vector<lower=0>[200] error;
}
parameters {
  real mu;
  real<lower=0> tau;
  vector[200] theta;
}
model {
  mu ~ normal(0, 5);
  tau ~ normal(0, 1);
  theta ~ normal(mu, tau);
  y ~ normal(theta, error);
}
