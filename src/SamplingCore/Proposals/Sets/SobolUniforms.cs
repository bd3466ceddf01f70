using System.Numerics;
using System.Runtime.InteropServices;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// Each set is the start of Sobol's sequence under its own nested scrambling, in which a digit is flipped by a hash of the digits
/// before it. A random digital shift follows, so each point is exactly uniform whatever the hash does.
/// </summary>
/// <remarks>
/// A linear scrambling would give the same variance, but from rare large errors, which batch means would often miss.
/// Stored runs depend on every constant here.
/// </remarks>
sealed class SobolUniforms(int size) : SetUniforms(size)
{
    // Points go through the scratch space this many at a time: whole vectors of any width.
    const int Chunk = 64;

    // A product changes a bit by the lower bits alone, and so does each step of the hash. These spread the bits well.
    const uint FirstMixer = 0x3D20ADEA, SecondMixer = 0x05526C56, ThirdMixer = 0x53A22864;

    // Of a double's 52 digits, the scrambled point gives the first 32, and the shift alone gives the rest.
    const int TrailingDigits = 20;

    readonly uint[] digits = new uint[Chunk];
    readonly double[] numbers = new double[Chunk];

    [MethodImpl(AggressiveOptimization)]
    protected override void FillPiece(Streams streams, Piece piece, Rows uniforms)
    {
        var keys = default(Philox.Words);
        for (var row = 0; row < uniforms.Height; row++)
        {
            var lane = row % Real.Lanes;
            if (lane == 0)
                keys = streams.Words(Purpose.Scramble, piece.Set, indices: Streams.From(row));

            for (var done = 0; done < piece.Count; done += Chunk)
            {
                var count = Math.Min(Chunk, piece.Count - done);
                if (row < SobolDirections.Dimensions)
                {
                    SobolDirections.Fill(row, (uint)(piece.First + done), digits.AsSpan(0, count));
                    Scramble(count, (uint)keys.A[lane], (uint)keys.B[lane], shift: (keys.C[lane] << 32) | (uint)keys.D[lane]);
                }
                else
                {
                    // Past the table a coordinate is random. A net of any usual size is no more even than that by then.
                    var lanes = MemoryMarshal.Cast<double, Real>(numbers.AsSpan(0, Rows.Pad(count)));
                    streams.FillUniforms(Purpose.Candidate, piece.Set * Size + piece.First + done, lanes, row);
                }
                numbers.AsSpan(0, count).CopyTo(uniforms[row][(piece.Column + done)..]);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void Scramble(int count, uint addend, uint factor, ulong shift)
    {
        var points = MemoryMarshal.Cast<uint, Vector<uint>>(digits.AsSpan());
        var results = MemoryMarshal.Cast<double, Real>(numbers.AsSpan());
        var shiftDigits = new Vector<ulong>(shift >> 12);
        for (var v = 0; v * Vector<uint>.Count < count; v++)
        {
            var x = points[v];
            x ^= x * FirstMixer;
            x = (x + new Vector<uint>(addend)) * (factor | 1);
            x ^= x * SecondMixer;
            x ^= x * ThirdMixer;
            Vector.Widen(Reverse(x), out var low, out var high);
            results[2 * v] = Streams.FromDigits((low << TrailingDigits) ^ shiftDigits);
            results[2 * v + 1] = Streams.FromDigits((high << TrailingDigits) ^ shiftDigits);
        }
    }

    [MethodImpl(AggressiveInlining)]
    static Vector<uint> Reverse(Vector<uint> x)
    {
        x = SwapNeighbours(x, 1, 0x55555555);
        x = SwapNeighbours(x, 2, 0x33333333);
        x = SwapNeighbours(x, 4, 0x0F0F0F0F);
        x = SwapNeighbours(x, 8, 0x00FF00FF);
        return (x >> 16) | (x << 16);
    }

    [MethodImpl(AggressiveInlining)]
    static Vector<uint> SwapNeighbours(Vector<uint> x, int width, uint lower) =>
        ((x >> width) & new Vector<uint>(lower)) | ((x & new Vector<uint>(lower)) << width);
}
