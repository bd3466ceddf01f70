using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>The product of one matrix with the vector in each lane.</summary>
static class LaneProducts
{
    [MethodImpl(AggressiveInlining)]
    public static void Times(Rows matrix, ReadOnlySpan<Real> x, Span<Real> result) =>
        Multiply(matrix.Data, matrix.Stride, 1, x[..matrix.Count], result[..matrix.Height]);

    [MethodImpl(AggressiveInlining)]
    public static void TransposeTimes(Rows matrix, ReadOnlySpan<Real> x, Span<Real> result) =>
        Multiply(matrix.Data, 1, matrix.Stride, x[..matrix.Height], result[..matrix.Count]);

    /// <summary>result[i] is the sum over j of matrix[i rowStep + j columnStep] x[j].</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Multiply(ReadOnlySpan<double> matrix, int rowStep, int columnStep, ReadOnlySpan<Real> x, Span<Real> result)
    {
        // Four sums run side by side, so that none waits.
        ref var first = ref MemoryMarshal.GetReference(matrix);
        for (int i = 0, last = result.Length - 1; i <= last; i += 4)
        {
            int second = Math.Min(i + 1, last), third = Math.Min(i + 2, last), fourth = Math.Min(i + 3, last);
            ref var rowA = ref Unsafe.Add(ref first, i * rowStep);
            ref var rowB = ref Unsafe.Add(ref first, second * rowStep);
            ref var rowC = ref Unsafe.Add(ref first, third * rowStep);
            ref var rowD = ref Unsafe.Add(ref first, fourth * rowStep);
            Real a = 0, b = 0, c = 0, d = 0;
            nint at = 0;
            foreach (var value in x)
            {
                a += Unsafe.Add(ref rowA, at) * value;
                b += Unsafe.Add(ref rowB, at) * value;
                c += Unsafe.Add(ref rowC, at) * value;
                d += Unsafe.Add(ref rowD, at) * value;
                at += columnStep;
            }
            result[fourth] = d;
            result[third] = c;
            result[second] = b;
            result[i] = a;
        }
    }
}
