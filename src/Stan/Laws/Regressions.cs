using static ActorMcmc.Stan.Maths;

namespace ActorMcmc.Stan;

/// <summary>Stan's generalised linear models. The trace makes them as quick as any other way of writing the same law.</summary>
static class Regressions
{
    public static readonly Dictionary<string, Function> All = new()
    {
        ["normal_id_glm_lpdf"] = WithPredictor("normal_lpdf", covariates: 1),
        ["bernoulli_logit_glm_lpmf"] = WithPredictor("bernoulli_logit_lpmf", covariates: 1),
        ["bernoulli_logit_glm_rng"] = WithPredictor("bernoulli_logit_rng", covariates: 0),
        ["binomial_logit_glm_lpmf"] = WithPredictor("binomial_logit_lpmf", covariates: 2),
        ["poisson_log_glm_lpmf"] = WithPredictor("poisson_log_lpmf", covariates: 1),
        ["neg_binomial_2_log_glm_lpmf"] = WithPredictor("neg_binomial_2_log_lpmf", covariates: 1),
        ["ordered_logistic_glm_lpmf"] = a =>
            CategoryLaws.Ordered(a[0], Products(a, 1, a.Items(2)), a.Vectors(3), CategoryLaws.LogisticBetween),
        ["categorical_logit_glm_lpmf"] = Categorical,
    };

    // The covariates, the intercept and the slopes stand in the place of the law's one argument.
    static Function WithPredictor(string law, int covariates) => a =>
    {
        var predictor = Value.Zip(a[covariates + 1], Products(a, covariates, a.Items(covariates + 2)), (x, y) => x + y);
        return Functions.Find(law)(a.With([.. a.All[..covariates], predictor, .. a.All[(covariates + 3)..]]));
    };

    // One row of covariates serves every outcome.
    static Value Products(Arguments a, int covariates, Number[] slopes) =>
        a.IsMatrix(covariates) ? Matrices.Product(a.Tensor(covariates), slopes) : Dot(a.Items(covariates), slopes);

    static Value Categorical(Arguments a)
    {
        var (categories, intercepts) = (a[0], a[2]);
        var products = Matrices.Product(a.Matrix(1), a.Tensor(3));
        var count = a.IsMatrix(1) ? Arguments.CommonLength(categories, new Number[products.Rows]) : categories.Items.Length;
        return Sum(count!.Value, n =>
        {
            var logits = Value.Zip(intercepts, products.Row(n % products.Rows), (x, y) => x + y);
            return CategoryLaws.OfCategories([categories[n]], LogSoftmax(logits.Items));
        });
    }
}
