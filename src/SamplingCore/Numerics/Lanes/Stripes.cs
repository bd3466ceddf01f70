namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>
/// Sums in an order that no vector width changes: term i goes to stripe i mod 8, and the stripes are added as a tree.
/// A loop over vectors v adds into part <c>v % Parts</c>.
/// </summary>
static class Stripes
{
    /// <summary>The vectors that hold the eight stripes.</summary>
    public static int Parts => Rows.Widest / Real.Lanes;

    [MethodImpl(AggressiveInlining)]
    public static double Total(ReadOnlySpan<double> s) => s[0] + s[1] + (s[2] + s[3]) + (s[4] + s[5] + (s[6] + s[7]));

    /// <summary>The sum of a row of whole stripes.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double Sum(ReadOnlySpan<Real> row)
    {
        Span<Real> parts = stackalloc Real[Parts];
        for (var v = 0; v < row.Length; v++)
            parts[v % Parts] += row[v];
        return Total(System.Runtime.InteropServices.MemoryMarshal.Cast<Real, double>(parts));
    }

    /// <summary>The sum of products of two rows of whole stripes.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<Real> a, ReadOnlySpan<Real> b)
    {
        Span<double> stripes = stackalloc double[Rows.Widest];
        for (var part = 0; part < Parts; part++)
        {
            Real sum = 0;
            for (var v = part; v < a.Length; v += Parts)
                sum += a[v] * b[v];
            sum.Values.CopyTo(stripes[(part * Real.Lanes)..]);
        }
        return Total(stripes);
    }
}
