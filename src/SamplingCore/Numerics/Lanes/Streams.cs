using System.Numerics;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>What a random number is for. The values are part of every stored run: never renumber them.</summary>
enum Purpose
{
    Candidate, Component, Pick, Test, Auxiliary, Centre, Start, Filter, Resample, Local, WarmUp, Replicate, Scramble, Generate,
}

/// <summary>Random numbers as a function of (seed, purpose, address, index). There is no state to save or to share.</summary>
readonly record struct Streams(ulong Seed)
{
    /// <summary>Consecutive addresses, one in each lane.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector<ulong> From(long first) => new Vector<ulong>((ulong)first) + Vector<ulong>.Indices;

    /// <summary>A family of streams that is independent of this one.</summary>
    public Streams Child(Purpose purpose, long address)
    {
        var words = Words(purpose, From(address), -1);
        return new((words.A[0] << 32) | (uint)words.B[0]);
    }

    [MethodImpl(AggressiveInlining)]
    public Philox.Words Words(Purpose purpose, Vector<ulong> addresses, int index) =>
        Philox.Encrypt(addresses, addresses >> 32, new((uint)index), new((uint)purpose), Seed);

    /// <summary>The words of one address, with an index in each lane.</summary>
    [MethodImpl(AggressiveInlining)]
    public Philox.Words Words(Purpose purpose, long address, Vector<ulong> indices) =>
        Philox.Encrypt(new((ulong)address), new((ulong)address >> 32), indices, new((uint)purpose), Seed);

    /// <summary>Two uniforms of 52 bits, strictly between 0 and 1.</summary>
    [MethodImpl(AggressiveInlining)]
    public (Real, Real) Uniforms(Purpose purpose, Vector<ulong> addresses, int index = 0)
    {
        var words = Words(purpose, addresses, index);
        return (Uniform(words.A, words.B), Uniform(words.C, words.D));
    }

    /// <summary>Two standard normals, by Box and Muller's transform.</summary>
    [MethodImpl(AggressiveInlining)]
    public (Real, Real) Normals(Purpose purpose, Vector<ulong> addresses, int index = 0)
    {
        var (first, second) = Uniforms(purpose, addresses, index);
        var radius = Real.Sqrt(-2 * Real.LogOfPositive(first));
        var (sin, cos) = Real.SinCosOfTurns(second);
        return (radius * cos, radius * sin);
    }

    /// <summary>Fills a row with the uniforms at consecutive addresses.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void FillUniforms(Purpose purpose, long first, Span<Real> row, int index = 0)
    {
        for (var v = 0; v < row.Length; v++)
            row[v] = Uniforms(purpose, From(first + v * Real.Lanes), index).Item1;
    }

    /// <summary>Fills the first rows of a table with normals, a column for each address.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void FillNormals(Purpose purpose, long first, Rows table, int height)
    {
        // Two short loops overlap better in the processor than one long chain of dependent operations.
        for (var row = 0; row < height; row += 2)
        {
            Span<Real> even = table.Lanes(row), odd = table.Lanes(row + 1);
            for (var v = 0; v < even.Length; v++)
                (even[v], odd[v]) = Uniforms(purpose, From(first + v * Real.Lanes), row / 2);
            for (var v = 0; v < even.Length; v++)
                even[v] = Real.Sqrt(-2 * Real.LogOfPositive(even[v]));
            for (var v = 0; v < even.Length; v++)
            {
                var (sin, cos) = Real.SinCosOfTurns(odd[v]);
                (even[v], odd[v]) = (even[v] * cos, even[v] * sin);
            }
        }
    }

    /// <summary>A table that <see cref="FillNormals"/> can fill: normals come in pairs.</summary>
    public static Rows NormalsTable(int height) => new(height + height % 2);

    /// <summary>A uniform of 32 bits, strictly between 0 and 1.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Coarse(Vector<ulong> word) =>
        Real.FromBits((word << 32 >> 12) | new Vector<ulong>(0x3FF0000000080000)) - 1;

    /// <summary>The uniform whose binary digits are the lowest 52 bits of each lane. The higher bits must be 0.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real FromDigits(Vector<ulong> digits) =>
        Real.FromBits(digits | new Vector<ulong>(0x3FF0000000000000)) - (1 - 1.0 / (1L << 53));

    [MethodImpl(AggressiveInlining)]
    static Real Uniform(Vector<ulong> high, Vector<ulong> low) =>
        FromDigits(((high << 32) | (low & new Vector<ulong>(uint.MaxValue))) >> 12);
}
