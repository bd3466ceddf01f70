namespace ActorMcmc.StanOracle;

/// <summary>How far our model is from CmdStan's at some points. Errors are relative, but absolute below a size of 1.</summary>
/// <param name="Points">How many were compared.</param>
/// <param name="Constant">Our log density less CmdStan's with all its constants, at the point where that is smallest.</param>
/// <param name="LogDensity">The largest error of the log density, once the constant is taken off.</param>
/// <param name="Gradient">The largest error of any one derivative by Stan's free coordinates.</param>
/// <param name="WorstVariable">The variable of that derivative.</param>
sealed record Agreement(int Points, double Constant, double LogDensity, double Gradient, string WorstVariable)
{
    public const double Tolerance = 1e-8;

    public bool Holds => LogDensity <= Tolerance && Gradient <= Tolerance;

    /// <param name="target">Our model, on either engine.</param>
    /// <param name="oracle">The same program and data.</param>
    /// <param name="points">In Stan's free coordinates. CmdStan's answers there must be finite.</param>
    public static Agreement Of(Target target, Oracle oracle, IEnumerable<double[]> points)
    {
        var model = new InStanCoordinates(target, oracle);
        var answers = points
            .Select(point => (Ours: model.Evaluate(point), Stans: oracle.Evaluate(point), Alone: oracle.LogDensityAlone(point)))
            .ToList();
        if (answers.Count < 2)
            throw new InvalidOperationException($"There are too few points to compare at. {oracle.LastError}");

        var smallest = answers.MinBy(answer => Math.Abs(answer.Stans.LogDensity));
        var constant = smallest.Ours.WithGradient - smallest.Stans.LogDensity;
        var ofDensities = answers.Select(answer => Math.Max(
            Error(answer.Ours.WithGradient - constant, answer.Stans.LogDensity),
            Error(answer.Ours.Alone - constant, answer.Alone)));
        var ofDerivatives =
            from answer in answers
            from slopes in answer.Ours.Gradient.Zip(answer.Stans.Gradient, oracle.VariablesOfCoordinates)
            select (Error: Error(slopes.First, slopes.Second), Variable: slopes.Third);
        var worst = ofDerivatives.MaxBy(derivative => derivative.Error);
        return new(answers.Count, constant, ofDensities.Max(), worst.Error, worst.Variable);
    }

    /// <summary>It is infinite in place of NaN, which a maximum would pass over.</summary>
    public static double Error(double ours, double stans) => ours == stans ? 0
        : double.IsFinite(ours - stans) ? Math.Abs(ours - stans) / Math.Max(1, Math.Abs(stans))
        : double.PositiveInfinity;
}
