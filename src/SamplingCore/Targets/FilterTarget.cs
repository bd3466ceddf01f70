using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>
/// A state-space model as a noisy density: the prior times a particle filter's unbiased estimate of the likelihood.
/// </summary>
sealed class FilterTarget(IStateSpaceModel model) : Target(new(model.Parameters, PathNames(model), null, model.Steps))
{
    readonly ParticleFilter filter = new(model);
    readonly double[] point = new double[model.Parameters.Count];
    readonly Real[] lanes = new Real[model.Parameters.Count];
    Effort faults;

    protected override void Compute(Query query, Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        var settings = query.Filter!;
        faults = default;
        Array.Clear(outputs.Data);
        for (var row = 0; row <= FilterOutput.LogPinned; row++)
            outputs[row].Fill(double.NegativeInfinity);
        try
        {
            for (var i = 0; i < inputs.Count; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                Reached = i;
                var addressRow = Assemble(settings, inputs, i, point);
                for (var d = 0; d < point.Length; d++)
                    lanes[d] = point[d];
                if (!Shape.Contains(point))
                    continue;
                var logPrior = model.LogPrior(lanes)[0];
                if (!double.IsFinite(logPrior))
                {
                    outputs[FilterOutput.LogEvidence, i] = logPrior;
                    continue;
                }
                filter.Run(lanes, settings, (long)inputs[addressRow, i], inputs, addressRow + 1, outputs, i);
                for (var row = 0; row <= FilterOutput.LogPinned; row++)
                    outputs[row, i] += logPrior;
                if (filter.SawNaN)
                    faults += new Effort(0, 1, faults.NaNPoint ?? [.. point]);
            }
        }
        catch (Exception error) when (IsModelFault(error))
        {
            throw Fault(point, error);
        }
    }

    protected override Effort Amend(Effort effort) => effort + faults;

    protected override double[] PointAt(Query query, Rows inputs, int column)
    {
        if (query.Filter is null)
            return base.PointAt(query, inputs, column);
        var values = new double[point.Length];
        Assemble(query.Filter, inputs, column, values);
        return values;
    }

    static string[] PathNames(IStateSpaceModel model)
    {
        if (model.Steps < 1 || model.States is not { Count: > 0 } states)
            throw new InputException("A state-space model needs at least one step and one state.");
        ModelShape.CheckQuantities((long)model.Steps * states.Count);
        return [.. states.SelectMany(name => Enumerable.Range(1, model.Steps).Select(step => Invariant($"{name}[{step}]")))];
    }

    // Merges the fixed parameters with the free ones, and returns the row after those.
    static int Assemble(FilterSettings settings, Rows inputs, int column, double[] point)
    {
        var row = 0;
        for (var d = 0; d < point.Length; d++)
            point[d] = double.IsNaN(settings.Fixed[d]) ? inputs[row++, column] : settings.Fixed[d];
        return row;
    }
}
