namespace ActorMcmc.SamplingCore.Targets;

/// <summary>Room for the values of one draw after another. One that the model does not set is NaN.</summary>
sealed class GeneratedTable
{
    readonly int width;

    public GeneratedTable(int draws, int width)
    {
        this.width = width;
        Numbers = GC.AllocateUninitializedArray<double>(draws * width);
        Array.Fill(Numbers, double.NaN);
    }

    public double[] Numbers { get; }

    public Span<double> Row(int draw) => Numbers.AsSpan(draw * width, width);
}
