using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Regresses a <see cref="Polynomial"/> on evaluations near the posterior. First g is fitted to the changes in the residuals.
/// Then h is fitted to what the model's answer is beside -|g|^2 / 2, so it makes up for whatever g or the folding leaves out.
/// </summary>
/// <param name="set">The evaluations.</param>
/// <param name="context">For the parameters, and for random numbers.</param>
/// <param name="matrices">For the arithmetic.</param>
sealed class PolynomialFit(RegressionSet set, WarmUpContext context, Matrices matrices)
{
    // A regression needs a few points for each feature. The limits keep its arithmetic and its memory in bounds.
    const double PointsPerFeature = 3;
    const int MaxProducts = 1000, MaxNumbers = 1 << 24;

    // Each fit shows the informed directions more clearly to the next. The first has none.
    const int Refits = 2;

    // The fit may pass the highest answer so far by this much, which leaves room for a peak that no point has hit.
    const double Ceiling = 2;

    // Linear residuals change in no more directions than there are parameters. Their bends get this many more.
    const int ExtraResiduals = 24;

    // Enough points to show the directions in which the fit is steep.
    const int MaxGradients = 1024;

    readonly Rows z = set.Z;
    readonly int dimension = set.Z.Height;
    readonly CurvatureFit curvatureFit = new(set.Z, set.RootWeights, matrices);

    int Room => Math.Min((int)(z.Count / PointsPerFeature), dimension + Math.Min(MaxProducts, MaxNumbers / z.Count));

    /// <returns>Null if the evaluations overflow the arithmetic.</returns>
    public Surrogate? Fit(double beta)
    {
        var fitted = With(new(dimension, Room, maxInformed: 0), informed: new(0, dimension));
        var monomials = new Monomials(dimension, Room);
        for (var refit = 0; refit < Refits && fitted is not null; refit++)
            fitted = With(monomials, InformedDirections(fitted, monomials.Informed));
        if (fitted is null)
            return null;
        var transform = context.Posterior.Transform;
        return new(set.Inputs, Network: null, beta, set.Top, set.Radius, Ceiling, context.Reference)
        {
            Polynomial = fitted with { Parameters = transform.Parameters, Axes = transform.Axes },
        };
    }

    static Rows Stacked(Rows upper, Rows lower) => Matrices.Of(
        upper.Height + lower.Height,
        upper.Count,
        (row, at) => row < upper.Height ? upper[row, at] : lower[row - upper.Height, at]);

    Polynomial? With(Monomials monomials, Rows informed)
    {
        var directions = Stacked(informed, set.CoordinateDirections);
        var form = new Polynomial(directions, monomials.Factors, Outputs: new(1, monomials.Features), Curvature: null);
        if (BlockRegression.On(Features(form), monomials.BlockEnds, matrices) is not { } regression)
            return null;

        var g = regression.OnFeatures(MainChanges(regression.Shrunk(set.Residuals)));
        var rest = RestOfAnswers(regression.Fitted(g));
        var curvature = monomials.Informed < dimension ? curvatureFit.TakeFrom(rest, regression) : null;
        var h = regression.OnFeatures(regression.Shrunk(rest));
        return form with { Outputs = Stacked(g, h), Curvature = curvature };
    }

    [MethodImpl(AggressiveOptimization)]
    Rows Features(Polynomial form)
    {
        var pass = new PolynomialPass(form);
        var table = new Rows(form.Outputs.Count, z.Count);
        for (var v = 0; v < z.Vectors; v++)
        {
            Load(pass, v);
            var features = pass.Features();
            for (var feature = 0; feature < features.Length; feature++)
                table.At(feature, v) = features[feature];
        }
        return set.Weighted(table);
    }

    // The residuals less their means, turned to the combinations that vary most. No turn changes a sum of squares.
    Rows MainChanges(Rows coefficients)
    {
        for (var row = 0; row < coefficients.Height; row++)
            coefficients[row, 0] = 0;
        var kept = dimension + ExtraResiduals;
        return coefficients.Height <= kept ? coefficients : matrices.Times(Leading(coefficients, kept), coefficients);
    }

    // What h is to fit. Like g's values, it is weighted.
    [MethodImpl(AggressiveOptimization)]
    Rows RestOfAnswers(Rows g)
    {
        var rest = set.Answers.Slice(0, z.Count);
        for (var row = 0; row < g.Height; row++)
            for (var i = 0; i < z.Count; i++)
                rest[0, i] += 0.5 * g[row, i] * g[row, i] / set.RootWeights[i];
        return rest;
    }

    // The active subspace of a fit: the directions in which it is steepest, with each coordinate measured by its prior's width.
    Rows InformedDirections(Polynomial fitted, int count)
    {
        var pass = new PolynomialPass(fitted);
        var gradients = new Rows(dimension, Math.Min(z.Count, MaxGradients));
        for (var v = 0; v < gradients.Vectors; v++)
        {
            Load(pass, v);
            pass.Forward();
            pass.Backward();
            for (var d = 0; d < dimension; d++)
                gradients.At(d, v) = pass.Gradient[d];
        }

        var (factor, whitening) = (set.Inputs.Factor, set.Inputs.Factor.Inverse());
        var toWidths = Matrices.Of(dimension, dimension, (d, j) => set.PriorWidths[d] * whitening[j, d]);
        var fromWidths = Matrices.Of(dimension, dimension, (d, j) => factor[d, j] / set.PriorWidths[d]);
        var steepest = Leading(matrices.Times(toWidths, set.Weighted(gradients)), count);
        return Matrices.Orthonormalised(matrices.Times(steepest, fromWidths));
    }

    Rows Leading(Rows matrix, int count) =>
        matrices.LeadingDirections(matrix, count, context.Streams.Child(Purpose.Local, context.Take(1)));

    [MethodImpl(AggressiveOptimization)]
    void Load(PolynomialPass pass, int vector)
    {
        for (var d = 0; d < dimension; d++)
            pass.Z[d] = z.At(d, vector);
    }
}
