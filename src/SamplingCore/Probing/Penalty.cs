namespace ActorMcmc.SamplingCore.Probing;

/// <summary>
/// Recognises a huge negative constant that a model returns in place of -infinity. Left as it is, the search would take it for a
/// flat posterior, and stop looking for the points that are allowed.
/// </summary>
sealed class Penalty
{
    // No posterior is flat at such a depth. A milder penalty is a floor like any other, which tempering leaves behind.
    const double MaxLevel = -1e6;

    // This many points of a batch that repeat their neighbour's value are no chance, and no rounding at one spot.
    const int MinRepeats = 8;

    // Down a steeper slope than this, tempering finds the way to the points that are allowed.
    const double MaxGentleFall = 100;

    double level = double.NaN, highest = double.NegativeInfinity;
    bool hasSeenOthers;

    /// <summary>The penalty, if no point has given any other finite value.</summary>
    public double? OnlyValue => double.IsNaN(level) || hasSeenOthers ? null : level;

    /// <summary>Answers under this are already known to be penalties, constant or not.</summary>
    public double KnownBelow { get; set; } = double.NegativeInfinity;

    /// <summary>Whether points from all over the space lie on a penalty that slopes gently, and so does not repeat.</summary>
    /// <param name="highest">The highest log density that has been found.</param>
    /// <param name="typical">The median of those points' log densities.</param>
    public static bool IsGentleSlope(double highest, double typical) => highest < MaxLevel && highest - typical < MaxGentleFall;

    /// <summary>Sets the log densities of the penalised points to -infinity.</summary>
    /// <param name="answers">What the model gave.</param>
    /// <param name="logDensities">The same with the Jacobian.</param>
    [MethodImpl(AggressiveOptimization)]
    public void Remove(ReadOnlySpan<double> answers, Span<double> logDensities)
    {
        var repeats = 0;
        var repeated = double.NaN;
        for (var i = 0; i < answers.Length; i++)
        {
            if (answers[i] > highest)
                highest = answers[i];
            if (answers[i] < KnownBelow)
                logDensities[i] = double.NegativeInfinity;
            if (answers[i] > MaxLevel || i == 0 || answers[i] != answers[i - 1] || double.IsInfinity(answers[i]))
                continue;
            repeats = answers[i] == repeated ? repeats + 1 : 1;
            repeated = answers[i];
            if (repeats >= MinRepeats)
                level = repeated;
        }
        if (double.IsNaN(level))
            return;

        // A large constant in a log density also repeats, by rounding, but then the other values are near it or below.
        foreach (var answer in answers)
            hasSeenOthers |= answer != level && double.IsFinite(answer);
        if (hasSeenOthers && highest < 0.5 * level)
            return;
        for (var i = 0; i < answers.Length; i++)
            if (answers[i] == level)
                logDensities[i] = double.NegativeInfinity;
    }
}
