using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// A skewed, bounded law in three dependent coordinates that can be drawn from exactly: a is Kumaraswamy(2, 5) on (0, 1),
/// b is Rayleigh with scale 0.3 + a, and c is Gumbel about b.
/// </summary>
sealed class SkewedTarget : IModel, IGradient
{
    /// <summary>Off-centre proposals of about the right size.</summary>
    public const string Independent = "student:mean=0.4;0.5;1.8,sd=0.25;0.7;1.5,df=3";
    public const string Drifting = "walk:sd=0.2;0.5;1.2,drift=0.05;-0.2;0.4";

    public IReadOnlyList<Parameter> Parameters => [new("a", 0, 1), new("b", Lower: 0), new("c")];

    /// <summary>Exact draws, a column each.</summary>
    public static Rows Draw(Streams streams, int count)
    {
        var draws = new Rows(3, count);
        for (var row = 0; row < 3; row++)
            streams.FillUniforms(Purpose.Start, 0, draws.Lanes(row), row);
        for (var v = 0; v < draws.Vectors; v++)
        {
            var a = draws.At(0, v) = Real.Sqrt(1 - Real.Pow(draws.At(0, v), 0.2));
            var b = draws.At(1, v) = (0.3 + a) * Real.Sqrt(-2 * Real.Log(draws.At(1, v)));
            draws.At(2, v) = b - Real.Log(-Real.Log(draws.At(2, v)));
        }
        return draws;
    }

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real variance = Real.Square(0.3 + p[0]), gap = p[2] - p[1];
        var factors = 10 * p[0] * Real.Square(Real.Square(1 - p[0] * p[0])) * p[1] / variance;
        return Real.Log(factors) - p[1] * p[1] / (2 * variance) - gap - Real.Exp(-gap);
    }

    public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient)
    {
        Real scale = 0.3 + p[0], gumbelDerivative = Real.Exp(p[1] - p[2]) - 1;
        gradient[0] = 1 / p[0] - 8 * p[0] / (1 - p[0] * p[0]) + (Real.Square(p[1] / scale) - 2) / scale;
        gradient[1] = 1 / p[1] - p[1] / (scale * scale) - gumbelDerivative;
        gradient[2] = gumbelDerivative;
    }
}
