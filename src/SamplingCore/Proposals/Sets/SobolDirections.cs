using System.Globalization;
using System.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// Joe and Kuo's direction numbers, from <c>joe-kuo.txt</c>, which has their credit and licence. Each is held with its bits
/// reversed, so that the leading binary digit of a coordinate is the lowest bit.
/// </summary>
static class SobolDirections
{
    const int Bits = 32;

    static readonly uint[][] All = ReadAll();

    /// <summary>The dimensions that have direction numbers.</summary>
    public static int Dimensions => All.Length;

    /// <summary>Writes one coordinate of consecutive points of the plain sequence, in Gray code order, bits reversed.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Fill(int dimension, uint firstIndex, Span<uint> reversed)
    {
        var directions = All[dimension];
        var point = 0u;
        for (var gray = firstIndex ^ (firstIndex >> 1); gray != 0; gray &= gray - 1)
            point ^= directions[BitOperations.TrailingZeroCount(gray)];
        foreach (ref var each in reversed)
        {
            each = point;
            point ^= directions[BitOperations.TrailingZeroCount(++firstIndex)];
        }
    }

    static uint[][] ReadAll()
    {
        // The first dimension needs no polynomial.
        var vanDerCorput = new uint[Bits];
        for (var k = 0; k < Bits; k++)
            vanDerCorput[k] = 1u << k;

        List<uint[]> all = [vanDerCorput];
        using var table = new StreamReader(typeof(SobolDirections).Assembly.GetManifestResourceStream("joe-kuo.txt")!);
        while (table.ReadLine() is { } line)
        {
            if (line.StartsWith('#'))
                continue;
            var numbers = Array.ConvertAll(line.Split(' '), word => uint.Parse(word, CultureInfo.InvariantCulture));
            all.Add(Extend(polynomial: numbers[0], initial: numbers.AsSpan(1)));
        }
        return [.. all];
    }

    // Sobol's recurrence. Direction k is m_k / 2^(k + 1), and the polynomial's degree is the count of initial numbers.
    static uint[] Extend(uint polynomial, ReadOnlySpan<uint> initial)
    {
        var degree = initial.Length;
        var directions = new uint[Bits];
        for (var k = 0; k < degree; k++)
            for (var bit = 0; bit <= k; bit++)
                directions[k] |= ((initial[k] >> bit) & 1) << (k - bit);
        for (var k = degree; k < Bits; k++)
        {
            directions[k] = directions[k - degree] << degree;
            for (var back = 1; back <= degree; back++)
                directions[k] ^= ((polynomial >> (degree - back)) & 1) * directions[k - back];
        }
        return directions;
    }
}
