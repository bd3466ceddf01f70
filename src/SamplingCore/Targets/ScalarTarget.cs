using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>Feeds an <see cref="IScalarModel"/> one point at a time.</summary>
sealed class ScalarTarget : Target
{
    readonly IScalarModel model;
    readonly double[] point, results;
    double[]? residuals;

    public ScalarTarget(IScalarModel model) : base(ShapeOf(model))
    {
        this.model = model;
        point = new double[Shape.ValueCount];
        results = new double[Math.Max(point.Length, Shape.Derived.Length)];
    }

    public override void Derive(Rows points)
    {
        var derived = results.AsSpan(0, Shape.Derived.Length);
        try
        {
            for (var i = 0; i < points.Count && derived.Length > 0; i++)
            {
                if (!Gather(points, i, point))
                    continue;
                model.Derive(point, derived);
                for (var k = 0; k < derived.Length; k++)
                    points[point.Length + k, i] = derived[k];
            }
        }
        catch (Exception error) when (IsModelFault(error))
        {
            throw Fault(point, error);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    protected override void Compute(Query query, Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        try
        {
            for (var i = 0; i < inputs.Count; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                Reached = i;
                outputs[0, i] = Gather(inputs, i, point) ? model.LogDensity(point) : double.NegativeInfinity;
                if (!query.Gradient || !double.IsFinite(outputs[0, i]))
                    continue;
                ((IScalarGradient)model).Gradient(point, results.AsSpan(0, point.Length));
                for (var d = 0; d < point.Length; d++)
                    outputs[1 + d, i] = results[d];
            }
        }
        catch (Exception error) when (IsModelFault(error))
        {
            throw Fault(point, error);
        }
    }

    protected override void ComputeResiduals(Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        residuals ??= new double[Shape.ResidualCount];
        try
        {
            for (var i = 0; i < inputs.Count; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                Reached = i;
                Array.Clear(residuals);
                if (Gather(inputs, i, point))
                    ResidualRows.Write(((IScalarResidualModel)model).Residuals(point, residuals), residuals, outputs, i);
                else
                    ResidualRows.Reject(outputs, i);
            }
        }
        catch (Exception error) when (IsModelFault(error))
        {
            throw Fault(point, error);
        }
    }

    static ModelShape ShapeOf(IScalarModel model) => new(model.Parameters, model.Derived, model.Start)
    {
        HasGradient = model is IScalarGradient,
        ResidualCount = ModelShape.CheckResiduals((model as IScalarResidualModel)?.ResidualCount),
    };
}
