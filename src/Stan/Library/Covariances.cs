using static ActorMcmc.Stan.Maths;

namespace ActorMcmc.Stan;

/// <summary>The covariance functions of Gaussian processes. One or two arrays of points come before the settings.</summary>
static class Covariances
{
    const double Root3 = 1.7320508075688772, Root5 = 2.23606797749979;

    public static readonly Dictionary<string, Function> All = new()
    {
        ["gp_exp_quad_cov"] = a => Stationary(a, (squared, length) => Exp(-0.5 * squared / Square(length))),
        ["gp_exponential_cov"] = a => Stationary(a, (squared, length) => Exp(-Sqrt(squared) / length)),
        ["gp_matern32_cov"] = a => Stationary(a, (squared, length) => Matern32(Root3 * Sqrt(squared) / length)),
        ["gp_matern52_cov"] = a => Stationary(a, (squared, length) => Matern52(Root5 * Sqrt(squared) / length)),
        ["gp_periodic_cov"] = Periodic,
        ["gp_dot_prod_cov"] = DotProduct,
    };

    static Number Matern32(Number distance) => (1 + distance) * Exp(-distance);

    static Number Matern52(Number distance) => (1 + distance + Square(distance) / 3) * Exp(-distance);

    // The correlation is a function of the squared distance and the length scale.
    static Tensor Stationary(Arguments a, Func<Number, Number, Number> correlation)
    {
        var variance = Square(a.Checked(a.Count - 2, Rule.Positive, "sigma").Number);
        var lengths = a.Checked(a.Count - 1, Rule.Positive, "length scale");
        return Pairwise(a, settings: 2, (x, y) =>
        {
            var offsets = Difference(x, y);
            if (Array.TrueForAll(offsets, offset => offset.Is(0)) || x == y)
                return variance;
            return lengths.Tensor is null
                ? variance * correlation(SumOfSquares(offsets), lengths.Number)
                : variance * correlation(SumOfSquares(Value.Zip(offsets, lengths, (offset, length) => offset / length).Items), 1);
        });
    }

    static Value Periodic(Arguments a)
    {
        var variance = Square(a.Checked(a.Count - 3, Rule.Positive, "sigma").Number);
        var length = a.Checked(a.Count - 2, Rule.Positive, "length scale").Number;
        var period = a.Checked(a.Count - 1, Rule.Positive, "period").Number;
        return Pairwise(a, settings: 3, (x, y) =>
        {
            var distance = x == y ? 0 : Sqrt(SumOfSquares(Difference(x, y)));
            return variance * Exp(-2 * Square(Sin(Math.PI * distance / period) / length));
        });
    }

    static Value DotProduct(Arguments a)
    {
        var variance = Square(a.Checked(a.Count - 1, Rule.NotNegative, "sigma").Number);
        return Pairwise(a, settings: 1, (x, y) => variance + Dot(x, y));
    }

    static Tensor Pairwise(Arguments a, int settings, Func<Number[], Number[], Number> covariance)
    {
        var first = Points(a, 0);
        if (a.Count == settings + 1)
            return Tensor.Symmetric(first.Length, (i, j) => covariance(first[i], first[j]));
        var second = Points(a, 1);
        return Tensor.Matrix(first.Length, second.Length, (i, j) => covariance(first[i], second[j]));
    }

    static Number[][] Points(Arguments a, int index) => a.Type(index).Rank == 1 ? [.. a.Items(index).Chunk(1)] : a.Vectors(index);
}
