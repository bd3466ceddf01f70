using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc;

/// <summary>The random numbers of a state-space model: fresh ones at each call, and a different one for each particle.</summary>
public sealed class Noise
{
    // The first normal of each step comes from a table filled two steps at a time; further ones are drawn on demand.
    readonly Rows table = Streams.NormalsTable(2);
    Streams streams;
    int step, vector, calls, tableStep;
    bool firstTaken;

    internal Noise() { }

    long Address => ((long)step << 32) + vector * Real.Lanes;

    /// <summary>A standard normal.</summary>
    [MethodImpl(AggressiveInlining)]
    public Real Normal()
    {
        if (firstTaken)
            return FurtherNormal();
        firstTaken = true;
        if (tableStep != step >> 1)
            FillTable();
        return table.At(step & 1, vector);
    }

    /// <summary>A uniform, strictly between 0 and 1.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Real Uniform() => streams.Uniforms(Purpose.Auxiliary, Streams.From(Address), calls++).Item1;

    internal void Begin(Streams source, int particles)
    {
        streams = source;
        tableStep = -1;
        table.Resize(particles);
    }

    [MethodImpl(AggressiveInlining)]
    internal void MoveTo(int newStep, int newVector)
    {
        step = newStep;
        vector = newVector;
        calls = 0;
        firstTaken = false;
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    Real FurtherNormal() => streams.Normals(Purpose.Auxiliary, Streams.From(Address), calls++).Item1;

    void FillTable()
    {
        tableStep = step >> 1;
        streams.FillNormals(Purpose.Candidate, (long)tableStep << 32, table, 2);
    }
}
