using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>The target as a kernel sees it: positions in, and parameters, log densities and paths out.</summary>
sealed class Posterior(Target target, Transform transform, Query query, Evaluate evaluate)
{
    // A filter is given the free parameters, an address, and any pinned path.
    readonly Rows? filterInputs = query.Filter is not { } filter
        ? null
        : new(transform.ValueCount + 1 + (filter.Conditional ? target.Shape.Derived.Length : 0));

    // They are kept out of the model's answers, so that the warm-up can still tell a constant penalty there.
    readonly DeclaredPriors priors = query.Filter is null ? target.Shape.Priors : new(transform.Parameters);

    /// <summary>The warm-up sets a layout without derived quantities or paths.</summary>
    public Layout Layout { get; init; } =
        new(transform.ValueCount, transform.ValueCount + target.Shape.Derived.Length, transform.Dimension);

    /// <summary>Points beyond it get a density of 0, with no call of the model.</summary>
    public PriorFence? Fence { get; init; }

    public Transform Transform => transform;

    public Parameter[] Parameters => transform.Parameters;

    public Target Target => target;

    public Query Query => query;

    public bool UsesFilter => filterInputs is not null;

    /// <summary>The model's whole answer for the last batch.</summary>
    public Rows Outputs { get; } = new(target.Shape.Outputs(query));

    /// <summary>The evaluations so far. Whoever reports them resets this.</summary>
    public Effort Effort { get; set; }

    /// <summary>
    /// Evaluates the points' positions. A filter for column i takes its random numbers from the address plus i.
    /// </summary>
    public ValueTask Evaluate(Rows points, long address)
    {
        Prepare(points);
        return EvaluatePrepared(points, address);
    }

    /// <summary>Fixes the values that the model is to be given.</summary>
    public void Prepare(Rows points)
    {
        Locate(points);
        Fence?.Exclude(points);
    }

    /// <summary>The rest of <see cref="Evaluate"/>.</summary>
    public async ValueTask EvaluatePrepared(Rows points, long address)
    {
        if (filterInputs is null)
        {
            Effort += await evaluate(query, points, Layout.Values, Outputs);
            if (query.Gradient)
                priors.AddDerivatives(points, Outputs, firstRow: 1);
            for (var row = Layout.Values; row < Layout.Quantities && query.Derived; row++)
                Outputs[target.Shape.FirstDerivedRow(query) + row - Layout.Values].CopyTo(points[row]);
        }
        else
        {
            FillFilterInputs(filterInputs, points, address);
            Effort += await evaluate(query, filterInputs, filterInputs.Height, Outputs);
            for (var row = FilterOutput.Path; row < Outputs.Height; row++)
                Outputs[row].CopyTo(points[Layout.Values + row - FilterOutput.Path]);
        }
        AddLogDensities(points);
    }

    /// <summary>Writes the log density's gradient by the position. Call it straight after evaluating the points.</summary>
    public void WriteGradient(Rows points, Rows gradient, int firstRow) =>
        transform.ChainRule(points, Outputs, firstByValue: 1, gradient, firstRow);

    /// <summary>Writes the parameters, and leaves the log Jacobian and the declared priors in the log density's row.</summary>
    public void Locate(Rows points)
    {
        Transform.ToParameters(points, Layout.Position, points.Lanes(Layout.LogDensity));
        if (!priors.IsEmpty)
            priors.AddLogDensities(points, points.Lanes(Layout.LogDensity));
    }

    /// <summary>Writes the derived quantities of the points within the bounds, unless they came with the density.</summary>
    public void Derive(Rows points)
    {
        if (Layout.Quantities > Layout.Values)
            target.Derive(points);
    }

    void FillFilterInputs(Rows inputs, Rows points, long address)
    {
        var addressRow = Layout.Values;
        inputs.Resize(points.Count);
        for (var row = 0; row < addressRow; row++)
            points[row].CopyTo(inputs[row]);
        for (var i = 0; i < points.Count; i++)
            inputs[addressRow, i] = address + i;
        for (var row = addressRow + 1; row < inputs.Height; row++)
            points[row - 1].CopyTo(inputs[row]);
    }

    [MethodImpl(AggressiveOptimization)]
    void AddLogDensities(Rows points)
    {
        var total = points.Lanes(Layout.LogDensity);
        var own = Outputs.Lanes(0);
        for (var v = 0; v < total.Length; v++)
            total[v] = Real.Select(own[v] > double.NegativeInfinity, total[v] + own[v], double.NegativeInfinity);
    }
}
