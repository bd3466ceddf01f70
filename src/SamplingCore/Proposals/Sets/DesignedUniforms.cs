using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>Sets from a user's <see cref="ISetDesign"/>. Any piece needs its whole set, so the last is kept.</summary>
sealed class DesignedUniforms : SetUniforms
{
    // The ends of the range that random uniforms have. Quantile functions are infinite at 0 and 1.
    const double Smallest = 1.0 / (1L << 53), Largest = 1 - Smallest;

    // The design's random numbers are made this many at a time.
    const int Buffered = 16;

    readonly string name;
    readonly ISetDesign design;
    readonly Func<double> nextUniform;
    readonly Rows buffer = new(1, Buffered);
    double[,] points = new double[0, 0];
    Streams ofSet;
    long used;
    (Streams Streams, long Set)? held;

    public DesignedUniforms(int size, string name, ISetDesign design) : base(size)
    {
        this.name = name;
        this.design = design;
        nextUniform = NextUniform;
    }

    /// <exception cref="RunException">The design gives other points when it draws a set again.</exception>
    public static void CheckIsPure(int size, string name, ISetDesign design)
    {
        const int Coordinates = 4, Sets = 8;
        var uniforms = new DesignedUniforms(size, name, design);
        Rows first = new(Coordinates, Sets * size), again = new(Coordinates, Sets * size);
        uniforms.Fill(new(0), 0, first);
        uniforms.Fill(new(0), 0, again);
        if (first.Data.SequenceEqual(again.Data))
            return;
        throw new RunException($"The set design {name} gave other points when it drew the same set again, so a run would pair "
            + "weights with the wrong points. It must keep no state, and take all its chance from the function it is given.");
    }

    /// <exception cref="RunException">The design threw, or gave a number that is not from 0 to 1.</exception>
    protected override void FillPiece(Streams streams, Piece piece, Rows uniforms)
    {
        if (held != (streams, piece.Set) || points.GetLength(1) != uniforms.Height)
            DrawSet(streams, piece.Set, uniforms.Height);
        for (var row = 0; row < uniforms.Height; row++)
        {
            for (var i = 0; i < piece.Count; i++)
            {
                var number = points[piece.First + i, row];
                if (!(number >= 0 && number <= 1))
                    throw OutOfRange(piece.First + i, row);
                uniforms[row, piece.Column + i] = Math.Clamp(number, Smallest, Largest);
            }
        }
    }

    void DrawSet(Streams streams, long set, int coordinates)
    {
        held = null;
        if (points.GetLength(1) != coordinates)
            points = new double[Size, coordinates];
        for (var i = 0; i < Size; i++)
            for (var d = 0; d < coordinates; d++)
                points[i, d] = double.NaN;

        ofSet = streams.Child(Purpose.Scramble, set);
        used = 0;
        try
        {
            design.Draw(points, nextUniform);
        }
        catch (Exception error)
        {
            var shape = Invariant($"{Size} tries and {coordinates} coordinates");
            throw new RunException($"The set design {name} threw {error.GetType().Name} for {shape}: {error.Message}", error);
        }
        held = (streams, set);
    }

    double NextUniform()
    {
        if (used % Buffered == 0)
            ofSet.FillUniforms(Purpose.Candidate, used, buffer.Lanes(0));
        return buffer[0, (int)(used++ % Buffered)];
    }

    RunException OutOfRange(int point, int coordinate)
    {
        var number = points[point, coordinate];
        var found = double.IsNaN(number) ? "unset or NaN" : Invariant($"{number}");
        return new(Invariant($"The set design {name} must give every entry a number from 0 to 1, ")
            + Invariant($"but in a set of {Size} tries points[{point}, {coordinate}] is {found}."));
    }
}
