namespace ActorMcmc.Models;

/// <summary>Some points for a program, with room for what it is to answer. All lie one point after another.</summary>
/// <param name="dimension">The numbers in a point.</param>
/// <param name="points">At least one.</param>
/// <param name="answers">Takes each point's generated values, or else its log density and any derived values.</param>
readonly ref struct ProgramRequest(int dimension, ReadOnlySpan<double> points, Span<double> answers)
{
    public ReadOnlySpan<double> Points { get; } = points;

    public Span<double> Answers { get; } = answers;

    /// <summary>With no room for gradients, none are asked for.</summary>
    public Span<double> Gradients { get; init; }

    /// <summary>Takes each point's extra term and residuals. With no room, none are asked for.</summary>
    public Span<double> Residuals { get; init; }

    /// <summary>One for each point if generated values are asked for; otherwise none.</summary>
    public ReadOnlySpan<int> Seeds { get; init; }

    public bool Generates => !Seeds.IsEmpty;

    public int Count => Points.Length / dimension;

    public int AnswerWidth => Answers.Length / Count;

    public ProgramRequest Slice(int first, int count)
    {
        var coordinates = (first * dimension)..((first + count) * dimension);
        return new(dimension, Points[coordinates], Answers.Slice(first * AnswerWidth, count * AnswerWidth))
        {
            Gradients = Gradients.IsEmpty ? [] : Gradients[coordinates],
            Residuals = Residuals.Slice(first * (Residuals.Length / Count), count * (Residuals.Length / Count)),
            Seeds = Seeds.IsEmpty ? [] : Seeds.Slice(first, count),
        };
    }

    /// <summary>Whether the answer that was read gives a point no density, so that it needs no other values.</summary>
    public bool IsRejected(int point) => !Generates && !(Answers[point * AnswerWidth] > double.NegativeInfinity);
}
