namespace ActorMcmc.SamplingCore;

/// <summary>The target as a kernel sees it: positions in, and parameters, log densities and paths out.</summary>
sealed class Posterior(Target target, Parameter[] parameters, bool unconstrained, Query query, Evaluate evaluate)
{
    readonly Rows filterInputs = new(query.Filter is null ? 0 : parameters.Length + 1 + (query.Filter.Conditional ? target.Shape.Derived.Length : 0));

    /// <summary>The warm-up sets a layout without derived quantities or paths.</summary>
    public Layout Layout { get; init; } = new(parameters.Length, parameters.Length + target.Shape.Derived.Length);

    public Transform Transform { get; } = new(parameters, unconstrained);

    public Parameter[] Parameters => parameters;

    public Target Target => target;

    public Query Query => query;

    /// <summary>The model's whole answer for the last batch.</summary>
    public Rows Outputs { get; } = new(target.Shape.Outputs(query));

    /// <summary>The evaluations so far. Whoever reports them resets this.</summary>
    public Effort Effort { get; set; }

    /// <summary>Evaluates the points' positions. A filter for column i takes its random numbers from the address plus i.</summary>
    public async ValueTask Evaluate(Rows points, long address)
    {
        Locate(points);
        var inputs = query.Filter is null ? points : ForFilters(points, address);
        Effort += await evaluate(query, inputs, query.Filter is null ? parameters.Length : inputs.Height, Outputs);
        Collect(points);
    }

    /// <summary>Writes the parameters alone, for points whose weights are known.</summary>
    public void Locate(Rows points) => Transform.ToParameters(points, Layout.Position, points.Lanes(Layout.LogDensity));

    /// <summary>Writes the derived quantities of the points that are within the bounds.</summary>
    public void Derive(Rows points) => target.Derive(points);

    Rows ForFilters(Rows points, long address)
    {
        filterInputs.Resize(points.Count);
        for (var d = 0; d < parameters.Length; d++)
            points[d].CopyTo(filterInputs[d]);
        for (var i = 0; i < points.Count; i++)
            filterInputs[parameters.Length, i] = address + i;
        for (var row = parameters.Length + 1; row < filterInputs.Height; row++)
            points[row - 1].CopyTo(filterInputs[row]);
        return filterInputs;
    }

    [MethodImpl(AggressiveOptimization)]
    void Collect(Rows points)
    {
        Span<Real> total = points.Lanes(Layout.LogDensity), own = Outputs.Lanes(0);
        for (var v = 0; v < total.Length; v++)
            total[v] = Real.Select(own[v] > double.NegativeInfinity, total[v] + own[v], double.NegativeInfinity);
        for (var row = FilterOutput.Path; query.Filter is not null && row < Outputs.Height; row++)
            Outputs[row].CopyTo(points[parameters.Length + row - FilterOutput.Path]);
    }
}
