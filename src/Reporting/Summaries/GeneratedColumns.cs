using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>
/// Gives a summary that outlives its reader the draws of generated quantities. It holds a few, and reads many again when asked.
/// </summary>
static class GeneratedColumns
{
    // 16 MB, as much as the sketch takes. If there is no folder to go back to, 256 MB.
    const long MaxHeld = 1 << 21, MaxHeldWithoutFolder = 1 << 25;

    /// <param name="run">It is not kept.</param>
    /// <param name="folder">Where the run can be read again, if anywhere.</param>
    /// <returns>Gives one column's draws, one chain after another.</returns>
    public static Func<int, double[]>? Of(RunReader run, string? folder)
    {
        if (run.Generated is not { State: var state } generated)
            return null;
        var sketch = run.Checkpoint.Sampled!.Sketch;
        if ((long)sketch.Count * sketch.Chains * state.Tiling.Columns <= (folder is null ? MaxHeldWithoutFolder : MaxHeld))
        {
            double[][] held = [.. state.Tiling.FirstColumns().SelectMany(generated.Columns)];
            return column => held[column];
        }
        return folder is null ? Refuse : FromFolder(Path.GetFullPath(folder), state);
    }

    static double[] Refuse(int column) => throw new InputException(
        "The run has too many generated values to hold in memory, and kept no folder. Give it a RunOptions.Output.");

    // A caller most likely goes through a vector in order, so the columns of the last tile are kept.
    static Func<int, double[]> FromFolder(string folder, GenerationState state)
    {
        Tuple<int, double[][]>? last = null;
        return column =>
        {
            var first = column - column % state.Tiling.Width;
            var tile = last is { } kept && kept.Item1 == first ? kept : last = new(first, Read(first));
            return tile.Item2[column - first];
        };

        double[][] Read(int first)
        {
            using var run = RunReader.Open(folder);
            return run.Generated?.State == state
                ? run.Generated.Columns(first)
                : throw new RunException($"The run in {folder} has gone on since this summary was made. Summarise it again.");
        }
    }
}
