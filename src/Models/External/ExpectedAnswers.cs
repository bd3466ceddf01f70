namespace ActorMcmc.Models;

/// <summary>A log density that a program must give at a point, to within some nats.</summary>
sealed record ExpectedAnswer(double[] Point, double LogDensity, double Tolerance)
{
    // Far above what another processor's rounding does to an ordinary sum.
    const double DefaultTolerance = 1e-3;

    /// <summary>Reads an <c>[[expect]]</c> table.</summary>
    public static ExpectedAnswer Read(Settings table, int parameters)
    {
        table.Allow(["point", "log_density", "tolerance"]);
        if (table.Numbers("point") is not { } point || point.Length != parameters || !Array.TrueForAll(point, double.IsFinite))
            throw table.Fault(Invariant($"'point' must have a finite number for each of the {parameters} parameters."));
        if (table.Number("log_density") is not { } logDensity || !double.IsFinite(logDensity))
            throw table.Fault("'log_density' must be a finite number.");
        var tolerance = table.Number("tolerance") ?? DefaultTolerance;
        return tolerance >= 0 ? new(point, logDensity, tolerance) : throw table.Fault("'tolerance' must be 0 or more.");
    }
}

/// <summary>
/// Checks that a program computes on this machine what it did where its TOML file was written. Its copies share the check, so
/// it costs the same on any number of threads, and none of their answers is used before it has passed.
/// </summary>
sealed class ExpectedAnswers(ExternalSpec spec)
{
    readonly Lock gate = new();
    volatile bool hasPassed = spec.Expected.Length == 0;

    /// <param name="logDensity">Asks the calling thread's copy of the program.</param>
    /// <exception cref="RunException">It gives something else.</exception>
    public void Check(Func<double[], double> logDensity)
    {
        if (hasPassed)
            return;
        lock (gate)
        {
            if (hasPassed)
                return;
            foreach (var expected in spec.Expected)
            {
                // A model with random noise can be held to no value.
                var found = logDensity(expected.Point);
                if (!(Math.Abs(found - expected.LogDensity) <= expected.Tolerance) && logDensity(expected.Point).Equals(found))
                    throw Refusal(expected, found);
            }
            hasPassed = true;
        }
    }

    RunException Refusal(ExpectedAnswer expected, double found) => new(
        Invariant($"The model's workers on {Environment.MachineName} compute something else: their log density at ")
        + Invariant($"{spec.Describe(expected.Point)} is {found:R}, and was {expected.LogDensity:R} where the run began. ")
        + "The likely cause is another version of a package, an environment variable, or a file that the model reads by its "
        + "full path. Make these the same there, and resume.");
}
