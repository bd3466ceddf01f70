namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>A <see cref="Metric"/>'s arithmetic, on the rows of a <see cref="Pack"/>.</summary>
sealed class MassMatrix
{
    readonly double[] scales, variances;
    readonly LowRank towardsInverse, towardsRoot;

    public MassMatrix(Metric metric)
    {
        scales = metric.Scales;
        variances = Array.ConvertAll(scales, scale => scale * scale);
        var scaled = Array.ConvertAll(metric.Directions, direction => direction.Zip(scales, (u, scale) => u * scale).ToArray());
        towardsInverse = new(scaled, Array.ConvertAll(metric.Variances, variance => variance - 1));
        towardsRoot = new(metric.Directions, Array.ConvertAll(metric.Variances, variance => 1 / Math.Sqrt(variance) - 1));
    }

    /// <summary>Gives a momentum's velocity, or a force's acceleration.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Divide(ReadOnlySpan<Real> from, Span<Real> to)
    {
        var own = variances;
        for (var d = 0; d < own.Length; d++)
            for (var at = d * Pack.Parts; at < (d + 1) * Pack.Parts; at++)
                to[at] = own[d] * from[at];
        towardsInverse.Add(from, to);
    }

    /// <summary>Turns standard normals into a momentum.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void MakeMomentum(ReadOnlySpan<Real> normals, Span<Real> momentum)
    {
        normals.CopyTo(momentum);
        towardsRoot.Add(normals, momentum);
        for (var at = 0; at < momentum.Length; at++)
            momentum[at] *= 1 / scales[at / Pack.Parts];
    }

    /// <summary>The matrix that sums factor * direction * direction'.</summary>
    sealed class LowRank
    {
        // Four sums at once hide the latency of an addition, and share each load of the vector.
        const int Together = 4;

        readonly Four[][] groups;
        readonly Four[] factors;

        public LowRank(double[][] directions, double[] factors)
        {
            groups = [.. directions.Chunk(Together).Select(Interleaved)];
            this.factors = [.. factors.Chunk(Together).Select(Four.Of)];

            static Four[] Interleaved(double[][] some) =>
                [.. Enumerable.Range(0, some[0].Length).Select(d => Four.Of(Array.ConvertAll(some, each => each[d])))];
        }

        [MethodImpl(AggressiveOptimization)]
        public void Add(ReadOnlySpan<Real> from, Span<Real> to)
        {
            for (var g = 0; g < groups.Length; g++)
                for (var part = 0; part < Pack.Parts; part++)
                    Add(groups[g], factors[g], from[part..], to[part..]);
        }

        [MethodImpl(AggressiveOptimization)]
        static void Add(Four[] group, Four factor, ReadOnlySpan<Real> from, Span<Real> to)
        {
            Real a = 0, b = 0, c = 0, d = 0;
            for (var row = 0; row < group.Length; row++)
            {
                ref var u = ref group[row];
                var x = from[row * Pack.Parts];
                a += u.A * x;
                b += u.B * x;
                c += u.C * x;
                d += u.D * x;
            }
            a *= factor.A;
            b *= factor.B;
            c *= factor.C;
            d *= factor.D;
            for (var row = 0; row < group.Length; row++)
            {
                ref var u = ref group[row];
                to[row * Pack.Parts] += u.A * a + u.B * b + (u.C * c + u.D * d);
            }
        }

        readonly record struct Four(double A, double B, double C, double D)
        {
            public static Four Of(double[] some) =>
                new(some[0], some.ElementAtOrDefault(1), some.ElementAtOrDefault(2), some.ElementAtOrDefault(3));
        }
    }
}
