namespace ActorMcmc.SamplingCore;

/// <summary>A normalised law that can be drawn from, and so can stand at the hot end of a tempering.</summary>
interface IBaseLaw
{
    /// <summary>Draws the positions at consecutive addresses into the rows from firstRow on.</summary>
    void Draw(Streams streams, long first, Rows points, int firstRow);

    /// <summary>Writes the log density of the positions into one row, and its gradient from another on, if that is given.</summary>
    void LogDensity(Rows points, int firstRow, int resultRow, int? gradientRow);
}

/// <summary>A mixture of Student-t components as a base law. An instance serves one thread.</summary>
sealed class MixtureLaw(Component[] components) : IBaseLaw
{
    readonly Mixture mixture = new(components);
    readonly Real[] position = new Real[components[0].Mean.Length], gradient = new Real[components[0].Mean.Length];
    MixtureGradient? withGradient;
    QuickDensity? quick;

    public void Draw(Streams streams, long first, Rows points, int firstRow) => mixture.Draw(streams, first, points, firstRow);

    [MethodImpl(AggressiveOptimization)]
    public void LogDensity(Rows points, int firstRow, int resultRow, int? gradientRow)
    {
        if (gradientRow is not { } firstOfGradient)
        {
            (quick ??= new(mixture)).LogDensity(points, firstRow, points.Lanes(resultRow));
            return;
        }
        withGradient ??= new(components);
        for (var v = 0; v < points.Vectors; v++)
        {
            for (var d = 0; d < position.Length; d++)
                position[d] = points.At(firstRow + d, v);
            points.At(resultRow, v) = withGradient.Evaluate(position, gradient);
            for (var d = 0; d < position.Length; d++)
                points.At(firstOfGradient + d, v) = gradient[d];
        }
    }
}
