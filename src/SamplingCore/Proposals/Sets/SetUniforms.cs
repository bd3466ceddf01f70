using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// The uniform numbers behind candidates that are drawn together. A candidate's address gives its set and its place there, so
/// any piece of a set comes out the same anywhere. Sets are independent of each other. An instance serves one thread.
/// </summary>
/// <param name="size">The candidates that are drawn together.</param>
abstract class SetUniforms(int size)
{
    public const string Random = "random", Sobol = "sobol";

    protected int Size => size;

    /// <exception cref="InputException">The model did not come with it.</exception>
    public static ISetDesign DesignNamed(string name, Target target) => target.SetDesigns.GetValueOrDefault(name)
        ?? throw Choices.Unknown(
            "kind of set", name, [Random, Sobol, .. target.SetDesigns.Keys], "or a .cs file that implements ISetDesign");

    /// <summary>Fills a table with numbers strictly between 0 and 1: a column for each consecutive address.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Fill(Streams streams, long first, Rows uniforms)
    {
        for (var column = 0; column < uniforms.Count;)
        {
            var (set, place) = Math.DivRem(first + column, size);
            var count = Math.Min(uniforms.Count - column, size - (int)place);
            FillPiece(streams, new(set, (int)place, count, column), uniforms);
            column += count;
        }

        // The padding goes through quantile functions too.
        for (var row = 0; row < uniforms.Height; row++)
            for (var column = uniforms.Count; column < Rows.Pad(uniforms.Count); column++)
                uniforms[row, column] = 0.5;
    }

    protected abstract void FillPiece(Streams streams, Piece piece, Rows uniforms);

    /// <summary>Some consecutive candidates of one set, and the column that the first goes to.</summary>
    protected readonly record struct Piece(long Set, int First, int Count, int Column);
}
