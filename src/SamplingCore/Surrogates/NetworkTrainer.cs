using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Fits a <see cref="Network"/> to log densities by Levenberg and Marquardt's method. An error counts for less the deeper both
/// the value and the fit lie.
/// </summary>
/// <param name="set">The points.</param>
/// <param name="count">How many of them to use.</param>
/// <param name="cores">For the normal equations.</param>
sealed class NetworkTrainer(TrainingSet set, int count, Cores cores)
{
    // The prior standard deviations of the weights, for inputs of unit spread. A narrow ridge needs large output weights.
    const double UnitWeightSd = 4, OutputWeightSd = 10;

    // Errors in the log density above this count in proportion, not by their squares, so that a cliff does not bend the rest.
    const double RobustScale = 0.7;

    // The damping starts at this share of the mean curvature, falls after a step that gains, and rises after one that does not.
    const double FirstDamping = 1e-3, DampingFall = 4, DampingRise = 5;
    const int MaxRefusedSteps = 10;

    // The fit ends after a few steps that gain under this share of the loss, unless it was only the damping that held them back.
    const double MinGain = 0.004, NegligibleDamping = 1e-8;
    const int MaxSmallGains = 3;

    // Points whose errors respond less than these to the fit are left out of the normal equations, and of the median error.
    const double MinSensitivity = 0.004, ShallowSensitivity = 0.1;

    // Rows of the Jacobian are made this many at a time, so that there is enough work to share among threads.
    const int ChunkRows = 8 * NormalEquations.PanelRows;

    readonly Rows data = set.Data;
    readonly int dimension = set.Data.Height - 1;

    int Vectors => (count + Real.Lanes - 1) / Real.Lanes;

    /// <summary>The size of a fit's errors at the fresh points near the top; infinite if there are none.</summary>
    public double MedianErrorOnFresh(Network network)
    {
        var (errors, sensitivities) = Errors(network);
        double[] shallow = [.. errors.Index().Skip(set.Seen).Where(at => sensitivities[at.Index] > ShallowSensitivity)
            .Select(at => Math.Abs(at.Item))];
        return shallow.Length == 0 ? double.PositiveInfinity : Ranks.Largest(shallow, shallow.Length / 2 + 1);
    }

    public double LossOnFresh(Network network) => Loss(network, set.Seen);

    /// <param name="network">Where to start.</param>
    /// <param name="noise">The error that is expected at a new point, which sets the strength of the prior.</param>
    /// <param name="maxSteps">The most times that the normal equations are formed.</param>
    public Network Fit(Network network, double noise, int maxSteps)
    {
        var equations = new NormalEquations(network.Weights.Length, cores);
        var rows = new double[ChunkRows * equations.Stride];
        var precisions = PriorPrecisions(network, noise);
        var loss = Loss(network, 0) + PriorLoss(network, precisions);
        var damping = FirstDamping;
        for (int step = 0, smallGains = 0; step < maxSteps && smallGains < MaxSmallGains; step++)
        {
            Linearise(network, equations, rows);
            for (var i = 0; i < precisions.Length; i++)
                equations.AddPrior(i, precisions[i], network.Weights[i]);

            for (var refused = 0; ; refused++, damping *= DampingRise)
            {
                if (refused == MaxRefusedSteps)
                    return network;
                if (equations.Solve(damping * equations.MeanDiagonal) is not { } change)
                    continue;
                var trial = network with { Weights = [.. network.Weights.Zip(change, (weight, less) => weight - less)] };
                var trialLoss = Loss(trial, 0) + PriorLoss(trial, precisions);
                if (!(trialLoss < loss))
                    continue;

                if (trialLoss < (1 - MinGain) * loss)
                    smallGains = 0;
                else if (refused > 0 || damping < NegligibleDamping)
                    smallGains++;
                network = trial;
                loss = trialLoss;
                damping /= DampingFall;
                break;
            }
        }
        return network;
    }

    static double[] PriorPrecisions(Network network, double noise)
    {
        var precisions = new double[network.Weights.Length];
        var firstOutput = network.OutputStart(0);
        precisions.AsSpan(0, firstOutput).Fill(noise * noise / (UnitWeightSd * UnitWeightSd));
        precisions.AsSpan(firstOutput).Fill(noise * noise / (OutputWeightSd * OutputWeightSd));

        // The level of the fit is free.
        precisions[network.OutputStart(network.Dimension)] = 0;
        return precisions;
    }

    static double PriorLoss(Network network, double[] precisions)
    {
        var loss = 0.0;
        for (var i = 0; i < precisions.Length; i++)
            loss += 0.5 * precisions[i] * network.Weights[i] * network.Weights[i];
        return loss;
    }

    // The pseudo-Huber loss is this less 1, in units of the scale squared.
    [MethodImpl(AggressiveInlining)]
    static Real Softened(Real error) => Real.Sqrt(1 + Real.Square(error * (1 / RobustScale)));

    // With depth t squeezed to t s / (s + t), a fit that is too high errs by the difference of the squeezed depths, so an
    // impossible point counts as merely deep. One that is too low would lose mass, so its error is not squeezed any further.
    [MethodImpl(AggressiveOptimization)]
    (Real Error, Real Sensitivity) ErrorAt(NetworkPass pass, int vector)
    {
        for (var d = 0; d < dimension; d++)
            pass.Z[d] = data.At(d, vector);
        var scale = set.DepthScale;
        var fitted = -pass.Forward();
        var known = -data.At(dimension, vector);
        var fittedShare = scale / (scale + Real.Max(fitted, 0));
        var knownShare = scale / (scale + Real.Max(known, 0));
        var squeezedKnown = Real.Select(known < double.PositiveInfinity, known * knownShare, scale);
        var isTooHigh = fitted < known;
        var sensitivity = Real.Square(Real.Select(isTooHigh, fittedShare, knownShare));
        return (Real.Select(isTooHigh, squeezedKnown - fitted * fittedShare, (known - fitted) * sensitivity), sensitivity);
    }

    (double[] Errors, double[] Sensitivities) Errors(Network network)
    {
        var pass = new NetworkPass(network);
        var table = new Rows(2, count);
        for (var v = 0; v < Vectors; v++)
            (table.At(0, v), table.At(1, v)) = ErrorAt(pass, v);
        return (table[0].ToArray(), table[1].ToArray());
    }

    [MethodImpl(AggressiveOptimization)]
    double Loss(Network network, int first)
    {
        var pass = new NetworkPass(network);
        var losses = new Rows(1, data.Count);
        for (var v = first / Real.Lanes; v < Vectors; v++)
            losses.At(0, v) = Softened(ErrorAt(pass, v).Error) - 1;
        losses[0][..first].Clear();
        losses[0][count..].Clear();
        return RobustScale * RobustScale * Stripes.Sum(losses.Lanes(0));
    }

    [MethodImpl(AggressiveOptimization)]
    void Linearise(Network network, NormalEquations equations, double[] rows)
    {
        var pass = new NetworkPass(network);
        var filled = 0;
        equations.Clear();
        for (var v = 0; v < Vectors; v++)
        {
            var (error, sensitivity) = ErrorAt(pass, v);
            pass.Backward();
            var rootWeight = 1 / Real.Sqrt(Softened(error));
            for (var lane = 0; lane < Math.Min(Real.Lanes, count - v * Real.Lanes); lane++)
            {
                if (!(sensitivity[lane] > MinSensitivity))
                    continue;
                var row = rows.AsSpan(filled * equations.Stride, network.Weights.Length + 1);
                WriteDerivatives(pass, lane, rootWeight[lane] * sensitivity[lane], row);
                row[^1] = rootWeight[lane] * error[lane];
                if (++filled < ChunkRows)
                    continue;
                equations.Add(rows, filled);
                filled = 0;
            }
        }
        equations.Add(rows, filled);
    }

    [MethodImpl(AggressiveOptimization)]
    void WriteDerivatives(NetworkPass pass, int lane, double scale, Span<double> row)
    {
        Span<double> features = stackalloc double[pass.Features.Length];
        for (var f = 0; f < features.Length; f++)
            features[f] = scale * pass.Features[f][lane];

        var at = 0;
        foreach (var unit in pass.UnitGradient)
        {
            var gradient = unit[lane];
            foreach (var input in features[..(1 + dimension)])
                row[at++] = gradient * input;
        }
        foreach (var output in pass.OutputGradient)
        {
            var gradient = output[lane];
            foreach (var feature in features)
                row[at++] = gradient * feature;
        }
    }
}
