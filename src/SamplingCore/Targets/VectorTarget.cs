using System.Numerics;

namespace ActorMcmc.SamplingCore;

/// <summary>Feeds an <see cref="IModel"/> one vector of points at a time.</summary>
sealed class VectorTarget : Target
{
    readonly IModel model;
    readonly Real[] point, results;

    public VectorTarget(IModel model)
        : base(new(model.Parameters, model.Derived, model.Start) { HasGradient = model is IGradient })
    {
        this.model = model;
        point = new Real[Shape.ValueCount];
        results = new Real[Math.Max(point.Length, Shape.Derived.Length)];
    }

    [MethodImpl(AggressiveOptimization)]
    public override void Derive(Rows points)
    {
        var derived = results.AsSpan(0, Shape.Derived.Length);
        for (var v = 0; v < points.Vectors && derived.Length > 0; v++)
        {
            if (!Load(points, v).Any)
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

    [MethodImpl(AggressiveOptimization)]
    protected override void Compute(Query query, Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        var logDensities = outputs.Lanes(0);
        try
        {
            for (var v = 0; v < logDensities.Length; v++)
            {
                cancellation.ThrowIfCancellationRequested();
                var inside = Load(inputs, v);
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

    // Lanes that are out of bounds, or padding, repeat a good lane: the model never sees a point that it could refuse.
    [MethodImpl(AggressiveOptimization)]
    Mask Load(Rows inputs, int vector)
    {
        var arePoints = new Real(Vector<double>.Indices) < inputs.Count - vector * Real.Lanes;
        var inside = Shape.Support.Load(inputs, vector, point, arePoints);
        if (inside.All || !inside.Any)
            return inside;
        var good = vector * Real.Lanes + Vector.IndexOfWhereAllBitsSet(inside.Bits);
        for (var d = 0; d < point.Length; d++)
            point[d] = Real.Select(inside, point[d], inputs[d, good]);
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
