// The program behind stored.form, which is what a run of it keeps. That file must never be made again.
functions {
  real soft(real x) { if (x < 0) return exp(x); return 1 + x; }
}
data {
  int<lower=1> N;
  array[N] int<lower=0> y;
}
parameters {
  real a;
  real<lower=0> phi;
  real<lower=a> b;
  cholesky_factor_corr[2] L;
}
transformed parameters {
  real<lower=0> mu = soft(a) * L[2, 2];
}
model {
  [a, b] ~ multi_normal_cholesky([0, 1], L);
  phi ~ student_t(3, 0, 2) T[0, ];
  L ~ lkj_corr_cholesky(2);
  y ~ neg_binomial_2(mu, phi);
}
generated quantities {
  int y_new = neg_binomial_2_rng(mu, phi);
  real z = normal_rng(a, 1);
}
