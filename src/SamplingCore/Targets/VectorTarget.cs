using System.Numerics;
using ActorMcmc.SamplingCore.Autodiff;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>Feeds an <see cref="IModel"/> one vector of points at a time.</summary>
sealed class VectorTarget : Target
{
    // Tracing takes a fifth of a second, which is what a default run spends in a model that loops over this many numbers.
    const int MinNumbersToTrace = 2000;

    // Compiled loops read their operands through tables, so an operation takes longer there than in the model's own code.
    const int MinGainOfCompiling = 2;

    readonly IModel model;
    readonly Real[] point, results;
    readonly AutomaticGradient automatic;
    TracedDensity.Evaluator? traced;
    bool? isWorthTracing;

    public VectorTarget(IModel model, AutomaticGradient automatic) : base(ShapeOf(model))
    {
        this.model = model;
        this.automatic = automatic;
        point = new Real[Shape.ValueCount];
        results = new Real[Math.Max(point.Length, Shape.Derived.Length)];
    }

    /// <summary>Unless the model has its own gradient, asking traces it, once for all its instances.</summary>
    public override string? WhyNoGradient => Shape.HasGradient ? null : automatic.For(model, Shape).WhyNot;

    public override TraceFacts? Facts =>
        Shape.HasGradient ? null : TracedModel?.Facts ?? automatic.For(model, Shape).Density?.Facts;

    public override bool IsWorthTracing =>
        isWorthTracing ??= TracedModel is not null || HeldNumbers.In(model) >= MinNumbersToTrace;

    public override bool GainsFromCompiling =>
        TracedModel is null && IsWorthTracing && Facts is { } facts && facts.WorkAsWritten > MinGainOfCompiling * facts.Work;

    /// <summary>The compiled trace.</summary>
    /// <exception cref="RunException">The model cannot be traced.</exception>
    public GradientProgram Program => Density.Program;

    /// <summary>The model, if it brings its own trace.</summary>
    public ITracedModel? TracedModel => model as ITracedModel;

    protected override int PointsPerCall => Real.Lanes;

    TracedDensity Density => automatic.For(model, Shape).Density
        ?? throw new RunException($"The run needs the gradient of the log density. {WhyNoGradient}");

    public override string? WhyTraceFailsAt(IEnumerable<double[]> points)
    {
        try
        {
            if (!Shape.HasGradient)
                new TraceCheck(model, Shape, Density).CompareInPosterior(points);
            return null;
        }
        catch (UntraceableException refusal)
        {
            return refusal.Message;
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public override void Derive(Rows points)
    {
        var derived = results.AsSpan(0, Shape.Derived.Length);
        for (var v = 0; v < points.Vectors && derived.Length > 0; v++)
        {
            if (!Load(points, v, point).Any)
                continue;
            try
            {
                model.Derive(point, derived);
            }
            catch (Exception error) when (IsModelFault(error))
            {
                throw Blame(p => model.Derive(p, results.AsSpan(0, Shape.Derived.Length)), error);
            }
            for (var k = 0; k < derived.Length; k++)
                points.At(point.Length + k, v) = derived[k];
        }
    }

    protected override void Prepare(Query query)
    {
        if (!UsesTrace(query))
            return;
        traced ??= new(Density, model);
        if (!query.Gradient)
            Program.Compile(Derivatives.None);
    }

    [MethodImpl(AggressiveOptimization)]
    protected override void Compute(Query query, Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        if (UsesTrace(query))
        {
            ComputeByProgram(query.Gradient, inputs, outputs, cancellation);
            return;
        }
        var logDensities = outputs.Lanes(0);
        try
        {
            for (var v = 0; v < logDensities.Length; v++)
            {
                cancellation.ThrowIfCancellationRequested();
                Reached = v * Real.Lanes;
                var inside = Load(inputs, v, point);
                logDensities[v] = Real.Select(inside, inside.Any ? model.LogDensity(point) : 0, double.NegativeInfinity);
                if (!query.Gradient || !inside.Any)
                    continue;
                ((IGradient)model).Gradient(point, results.AsSpan(0, point.Length));
                for (var d = 0; d < point.Length; d++)
                    outputs.At(1 + d, v) = results[d];
            }
        }
        catch (Exception error) when (IsModelFault(error))
        {
            throw Blame(p => model.LogDensity(p), error);
        }
    }

    protected override void ComputeResiduals(Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        var ofVector = new Real[Shape.ResidualCount];
        var ofPoint = new double[Shape.ResidualCount];
        try
        {
            for (var v = 0; v < inputs.Vectors; v++)
            {
                cancellation.ThrowIfCancellationRequested();
                Reached = v * Real.Lanes;
                Array.Clear(ofVector);
                var inside = Load(inputs, v, point);
                var extra = inside.Any ? ((IResidualModel)model).Residuals(point, ofVector) : 0;
                extra = Real.Select(inside, extra, double.NegativeInfinity);
                for (var lane = 0; lane < Math.Min(Real.Lanes, inputs.Count - Reached); lane++)
                {
                    for (var k = 0; k < ofPoint.Length; k++)
                        ofPoint[k] = ofVector[k][lane];
                    ResidualRows.Write(extra[lane], ofPoint, outputs, Reached + lane);
                }
            }
        }
        catch (Exception error) when (IsModelFault(error))
        {
            throw Blame(p => model.LogDensity(p), error);
        }
    }

    static ModelShape ShapeOf(IModel model) => new(model.Parameters, model.Derived, model.Start)
    {
        HasGradient = model is IGradient,
        ResidualCount = ModelShape.CheckResiduals((model as IResidualModel)?.ResidualCount),
    };

    bool UsesTrace(Query query) => (query.Gradient || query.Compiled) && !Shape.HasGradient;

    [MethodImpl(AggressiveOptimization)]
    void ComputeByProgram(bool withGradient, Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        var values = traced!.Point;
        var gradient = withGradient ? traced.Gradient : [];
        try
        {
            for (var v = 0; v < inputs.Vectors; v++)
            {
                cancellation.ThrowIfCancellationRequested();
                Reached = v * Real.Lanes;
                var inside = Load(inputs, v, values);
                var logDensity = !inside.Any ? 0 : withGradient ? traced.Evaluate() : traced.EvaluateAlone();
                outputs.At(0, v) = Real.Select(inside, logDensity, double.NegativeInfinity);

                // What another lane left in the workspace must not show at a point out of bounds.
                for (var d = 0; d < gradient.Length; d++)
                    outputs.At(1 + d, v) = Real.Select(inside, gradient[d], 0);
            }
        }
        catch (Exception error) when (IsModelFault(error))
        {
            values.CopyTo(point);
            throw Blame(p => model.LogDensity(p), error);
        }
    }

    // Lanes that are out of bounds, or padding, repeat a good lane: the model never sees a point that it could refuse.
    [MethodImpl(AggressiveOptimization)]
    Mask Load(Rows inputs, int vector, Span<Real> values)
    {
        var arePoints = new Real(Vector<double>.Indices) < inputs.Count - vector * Real.Lanes;
        var inside = Shape.Support.Load(inputs, vector, values, arePoints);
        if (inside.All || !inside.Any)
            return inside;
        var good = vector * Real.Lanes + Vector.IndexOfWhereAllBitsSet(inside.Bits);
        for (var d = 0; d < values.Length; d++)
            values[d] = Real.Select(inside, values[d], inputs[d, good]);
        return inside;
    }

    // Tries the lanes one by one, to name the point that throws.
    RunException Blame(Action<Real[]> call, Exception original)
    {
        for (var lane = 0; lane < Real.Lanes; lane++)
        {
            var single = Array.ConvertAll(point, x => x[lane]);
            try
            {
                call(Array.ConvertAll(single, x => (Real)x));
            }
            catch (Exception error) when (IsModelFault(error))
            {
                return Fault(single, error);
            }
        }
        return Fault(Array.ConvertAll(point, x => x[0]), original);
    }
}
