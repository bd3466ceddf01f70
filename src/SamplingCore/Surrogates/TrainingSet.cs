using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>The evaluations so far as a network is to see them: whitened, tempered, and measured from the top.</summary>
sealed class TrainingSet
{
    // A Gaussian's draws lie about half the dimension below its top, and hardly ever as deep as the dimension and this.
    const double DepthPastDimension = 8;

    // Points this many depth scales down say next to nothing of the posterior's shape.
    const double InformativeDepth = 3;

    // A coordinate that keeps this near one of its bounds is a scale parameter, and smoother in its logit.
    const double NearBoundLogit = 1.4, NearBoundMass = 0.95;

    // The trusted region is measured from the radius that holds this share of the good points. It ends a little past the
    // furthest point that is not deep, so that it can grow.
    const double UsualRadiusLevel = 0.9, RadiusMargin = 1.1;
    const int GoodDraws = 256;

    // No draw gets this far past the trusted region, so deep points out there need no fitting.
    const double ReachPastRadius = 3;

    // The top may lie above the best point by about a quarter of the dimension and this.
    const double CeilingMargin = 2;

    readonly int dimension;

    TrainingSet(Rows data, InputMap inputs, double beta)
    {
        dimension = inputs.Centre.Length;
        Inputs = inputs;
        Beta = beta;
        Data = data;

        // Enough points lie above this for a lone lucky one not to make all the others deep.
        Top = Ranks.Largest(data[dimension], dimension + 2);
        Standardise();

        // Early on, few points are near the top, and a quadratic needs more than those.
        var quadraticTerms = (dimension + 1) * (dimension + 2) / 2;
        DepthScale = Math.Max(dimension + DepthPastDimension, -Ranks.Largest(data[dimension], 2 * quadraticTerms));
        Informative = data[dimension].ToArray().Count(value => value > -InformativeDepth * DepthScale);
        Ceiling = Ranks.Largest(data[dimension], 1) + 0.25 * dimension + CeilingMargin;
    }

    public InputMap Inputs { get; }

    public double Beta { get; }

    public double Top { get; }

    /// <summary>A row for each input, and one of the values. They come in whole stripes.</summary>
    public Rows Data { get; private set; }

    /// <summary>The points, without the padding.</summary>
    public int Count { get; private set; }

    /// <summary>How many of them the last surrogate was fitted to. The fresh ones follow.</summary>
    public int Seen { get; private set; }

    /// <summary>An error at this depth counts for a quarter of one at the top.</summary>
    public double DepthScale { get; }

    public int Informative { get; }

    public double Radius { get; private set; }

    public double Ceiling { get; }

    /// <summary>Equally weighted good points, as inputs.</summary>
    public Rows Good { get; private set; } = new(0);

    /// <returns>Null if the good points do not span the space.</returns>
    public static TrainingSet? Of(SearchState state, bool[] wasLogistic, double beta, Weights good, WarmUpContext context)
    {
        var layout = context.Layout;
        bool[] isLogistic = [.. wasLogistic.Select((was, d) => was && !IsScale(state.Points[layout.Position + d], good))];
        var data = InOwnCoordinates(state.Points, layout, isLogistic);
        if (new MixtureFit(data, 0, layout.Dimension, good, data[layout.Dimension]).Gaussian() is not { } whole)
            return null;

        var set = new TrainingSet(data, new(isLogistic, whole.Mean, whole.Factor), beta);
        set.Good = context.Resample(data, good, GoodDraws);
        set.KeepWithinReach(state.Trust, state.RoundEnds.Length > 1 ? state.RoundEnds[^2] : 0);
        return set;
    }

    /// <summary>
    /// An earlier surrogate's network in these inputs and units. A coordinate that has gone over to its logit is linearised at
    /// the centre.
    /// </summary>
    public Network CarryOver(Surrogate earlier)
    {
        var whitening = earlier.Inputs.Factor.Inverse();
        var offset = new double[dimension];
        var matrix = new double[dimension, dimension];
        var rise = earlier.Top - Top;
        for (var d = 0; d < dimension; d++)
        {
            double centre = Inputs.Centre[d], stretch = 1;
            if (earlier.Inputs.IsLogistic[d] && !Inputs.IsLogistic[d])
            {
                var (share, logDerivative) = ReferenceLaw.Logistic(centre);
                centre = share[0];
                stretch = Scalar.Exp(logDerivative[0]);
                rise += logDerivative[0];
            }
            for (var row = d; row < dimension; row++)
            {
                offset[row] += whitening[row, d] * (centre - earlier.Inputs.Centre[d]);
                for (var j = 0; j <= d; j++)
                    matrix[row, j] += whitening[row, d] * stretch * Inputs.Factor[d, j];
            }
        }
        return earlier.Network!.OfNewInputs(offset, matrix).Scaled(Beta / earlier.Beta, Beta * rise);
    }

    /// <summary>Whether a bounded coordinate keeps so near one of its bounds that its logit is the better input.</summary>
    public static bool IsScale(ReadOnlySpan<double> logits, Weights weights)
    {
        double low = 0, high = 0;
        for (var i = 0; i < logits.Length; i++)
        {
            low += logits[i] < -NearBoundLogit ? weights[i] : 0;
            high += logits[i] > NearBoundLogit ? weights[i] : 0;
        }
        return Math.Max(low, high) > NearBoundMass * weights.Sum;
    }

    /// <summary>A row for each coordinate of an <see cref="InputMap"/>, and the log density in those.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Rows InOwnCoordinates(Rows points, Layout layout, bool[] isLogistic)
    {
        var data = new Rows(layout.Dimension + 1, points.Count);
        points[layout.LogDensity].CopyTo(data[layout.Dimension]);
        for (var d = 0; d < layout.Dimension; d++)
        {
            points[layout.Position + d].CopyTo(data[d]);
            for (var v = 0; v < data.Vectors && isLogistic[d]; v++)
            {
                (data.At(d, v), var logJacobian) = ReferenceLaw.Logistic(data.At(d, v));
                data.At(layout.Dimension, v) -= logJacobian;
            }
        }
        return data;
    }

    [MethodImpl(AggressiveOptimization)]
    void Standardise()
    {
        var whitening = Inputs.Factor.Inverse();
        var offsets = new Real[dimension];
        for (var v = 0; v < Data.Vectors; v++)
        {
            for (var d = 0; d < dimension; d++)
            {
                offsets[d] = Data.At(d, v) - Inputs.Centre[d];
                Data.At(d, v) = whitening.RowTimes(d, offsets);
            }
            Data.At(dimension, v) = Beta * (Data.At(dimension, v) - Top);
        }
    }

    void KeepWithinReach(double trust, int firstFresh)
    {
        var all = Data;
        var radii = Radii(all);
        var isShallow = Array.ConvertAll(all[dimension].ToArray(), value => value >= -DepthScale);
        var usual = Ranks.Largest(Radii(Good), (int)((1 - UsualRadiusLevel) * GoodDraws));
        Radius = Math.Min(trust * usual, RadiusMargin * radii.Where((_, i) => isShallow[i]).Max());

        int[] kept = [.. Enumerable.Range(0, all.Count).Where(i => isShallow[i] || radii[i] < Radius + ReachPastRadius)];
        Count = kept.Length;
        Seen = kept.Count(i => i < firstFresh);
        Data = new(all.Height, Rows.Pad(Count));
        for (var i = 0; i < Data.Count; i++)
            all.CopyColumn(kept[Math.Min(i, Count - 1)], Data, i);
    }

    [MethodImpl(AggressiveOptimization)]
    double[] Radii(Rows inputs)
    {
        var radii = new Rows(1, inputs.Count);
        for (var v = 0; v < inputs.Vectors; v++)
        {
            Real squares = 0;
            for (var d = 0; d < dimension; d++)
                squares += Real.Square(inputs.At(d, v));
            radii.At(0, v) = Real.Sqrt(squares);
        }
        return radii[0].ToArray();
    }
}
