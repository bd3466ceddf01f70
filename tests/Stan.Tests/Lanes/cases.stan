// The frame for cases.txt. The data chooses one case, and one kind of constraint that has any elements.
functions {
  real total(real y) { return y; }
  real total(vector y) { return dot_product(y, cos(linspaced_vector(rows(y), 1, 9))); }
  real total(row_vector y) { return total(y'); }
  real total(matrix y) { return rows(y) + total(to_vector(y)); }
  real total(array[] real y) { return total(to_vector(y)); }
  real total(array[,] real y) { return total(to_matrix(y)); }
  real total(array[] vector y) { real sum = 0; for (i in 1:size(y)) sum += i * total(y[i]); return sum; }
  vector clipped(vector y, real limit) {
    vector[rows(y)] z = y;
    for (i in 1:rows(y)) {
      if (y[i] > limit) return z;
      z[i] = sqrt(limit - y[i]);
    }
    return -z;
  }
  real power(real y, int n) { return n == 0 ? 1 : y * power(y, n - 1); }
  int twice(int n) { return 2 * n + 1; }
  real twice(real y) { return 2 * y; }
  real shifted_lpdf(vector y, real by) { return normal_lupdf(y - by | 0, 2); }
  void add_lp(real y) { y ~ cauchy(0, 3); }
  real partial_lpmf(array[] int n, int first, int last, vector rates) { return poisson_lupmf(n | rates[first:last]); }
  vector job(vector shared, vector own, data array[] real reals, data array[] int ints) { return shared .* own * reals[ints[2]]; }
  real stretched_jacobian(real y) { jacobian += y; return exp(y); }
}
data {
  int which;
  int kind;
}
transformed data {
  array[4] real x = {0.3, -1.2, 2.5, 0.9};
  array[3] vector[2] points = {[0.1, 2]', [1, -1]', [0.4, 0.5]'};
  matrix[4, 3] X = [[1, 0, 2], [0, 0, 0], [0, 3, 0], [4, 5, 6]];
  array[3] int bits = {1, 0, 1}, counts = {0, 2, 7}, ks = {3, 1, 2};
  array[20] int has = zeros_int_array(20);
  if (kind > 0) has[kind] = 2;
}
parameters {
  real a, b, c;
  real<lower=0> p, q, r;
  real<lower=0, upper=1> u, t;
  vector[3] v, w;
  vector<lower=0>[3] s;
  matrix[3, 3] A;
  matrix[3, 2] B;
  simplex[3] theta;
  ordered[3] cuts;
  cov_matrix[3] S;
  corr_matrix[3] R;
  cholesky_factor_corr[3] L;
  cholesky_factor_cov[3] F;

  array[has[1]] matrix<lower=-1, upper=3>[2, 3] fixed_bounds;
  array[has[2]] vector<upper=rep_array([1, 2, positive_infinity()]', has[2])>[3] own_bounds;
  array[has[3]] matrix<lower=a>[2, 3] above;
  array[has[4]] real<upper=a> below;
  array[has[5]] vector<lower=rep_array(v, has[5]), upper=max(v) + p>[3] between;
  array[has[6]] matrix<offset=a, multiplier=p>[2, 3] affine;
  array[has[7]] real<offset=a> moved;
  array[has[8]] row_vector<multiplier=3>[2] scaled;
  array[has[9]] ordered[3] rising;
  array[has[10]] positive_ordered[3] positive;
  array[has[11]] simplex[4] shares;
  array[has[12]] unit_vector[3] direction;
  array[has[13]] sum_to_zero_vector[4] contrasts;
  array[has[14]] sum_to_zero_matrix[3, 4] table;
  array[has[15]] row_stochastic_matrix[2, 3] by_rows;
  array[has[16]] column_stochastic_matrix[3, 2] by_columns;
  array[has[17]] cholesky_factor_corr[4] correlation_factor;
  array[has[18]] cholesky_factor_cov[4, 3] covariance_factor;
  array[has[19]] corr_matrix[4] correlation;
  array[has[20]] cov_matrix[4] covariance;
}
transformed parameters {
  real<lower=0> stretch = stretched_jacobian(a);
}
model {
  // CONSTRAINTS
  // CASES
}
