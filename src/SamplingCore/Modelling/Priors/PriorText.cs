using System.Globalization;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>Reads a prior as people write it, such as <c>normal(0, 10)</c> or <c>Half-Normal(sigma = 2)</c>.</summary>
/// <param name="parameter">Whose prior it is, for messages.</param>
/// <param name="text">The user's text.</param>
sealed class PriorText(string parameter, string text)
{
    static readonly Argument Lower = new(["lower", "low", "min"]), Upper = new(["upper", "high", "max"]);
    static readonly Argument Mean = new(["mean", "mu", "loc", "location"]), Sd = new(["sd", "sigma", "scale"], IsPositive: true);
    static readonly Argument Rate = new(["rate", "lambda", "beta"], IsPositive: true);

    static readonly Family[] Families =
    [
        new(["uniform"], [Lower, Upper], x => new Prior.Uniform(x[0], x[1])),
        new(["loguniform", "reciprocal"], [Lower with { IsPositive = true }, Upper], x => new Prior.LogUniform(x[0], x[1])),
        new(["normal", "gaussian"], [Mean, Sd], x => new Prior.Normal(x[0], x[1])),
        new(["lognormal"],
            [new(["meanlog", "mu"]), new(["sdlog", "sigma"], IsPositive: true)],
            x => new Prior.LogNormal(x[0], x[1])),
        new(["halfnormal", "halfgaussian"], [Sd], x => new Prior.HalfNormal(x[0])),
        new(["exponential", "exp", "expon"], [Rate], x => new Prior.Exponential(x[0])),
        new(["gamma"], [new(["shape", "alpha"], IsPositive: true), Rate], x => new Prior.Gamma(x[0], x[1])),
        new(["beta"],
            [new(["a", "alpha"], IsPositive: true), new(["b", "beta"], IsPositive: true)],
            x => new Prior.Beta(x[0], x[1])),
        new(["student_t", "student", "students_t", "t"],
            [
                new(["df", "nu"], IsPositive: true),
                new(["location", "loc", "mu"], Default: 0),
                new(["scale", "sigma"], IsPositive: true, Default: 1),
            ],
            x => new Prior.StudentT(x[0], x[1], x[2])),
    ];

    /// <exception cref="InputException">The text is no prior.</exception>
    public Prior Read()
    {
        var parts = text.Split('(', 2, StringSplitOptions.TrimEntries);
        var family = Array.Find(Families, each => each.Names.Any(name => Letters(name) == Letters(parts[0])))
            ?? throw Fault(Choices.Unknown("law", parts[0], Array.ConvertAll(Families, each => each.Names[0])).Message);
        if (parts is not [_, [.. var arguments, ')']])
            throw Fault($"Write it as {family}.");

        var prior = family.Create(Numbers(family, arguments));
        if (!(prior.Lower < prior.Upper))
            throw Fault($"In {family}, lower must be below upper.");
        if (prior is Prior.Uniform && double.IsInfinity(prior.Upper - prior.Lower))
            throw Fault("It is too wide for a double. For a flat prior without bounds, declare none.");
        return double.IsNormal(prior.Scale) ? prior : throw Fault("Its values are too large or too small for a double.");
    }

    // Case, spaces, hyphens, underscores and apostrophes are a matter of taste.
    static string Letters(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    double[] Numbers(Family family, string arguments)
    {
        var numbers = new double?[family.Arguments.Length];
        var items = string.IsNullOrWhiteSpace(arguments) ? [] : arguments.Split(',', StringSplitOptions.TrimEntries);
        if (items.Length > numbers.Length)
            throw Fault($"It has too many numbers for {family}. Decimals take a point.");
        foreach (var (place, item) in items.Index())
        {
            var sides = item.Split('=', 2, StringSplitOptions.TrimEntries);
            var index = sides.Length == 1 ? place : family.PlaceOf(Letters(sides[0]));
            if (index < 0)
                throw Fault($"{family} has no '{sides[0]}'.");
            if (numbers[index] is not null)
                throw Fault($"It gives {family.Arguments[index]} twice.");
            numbers[index] = Number(family, family.Arguments[index], sides[^1]);
        }
        return [.. family.Arguments.Select((argument, i) => numbers[i] ?? Omitted(argument))];

        double Omitted(Argument argument) => argument.Default ?? throw Fault($"{family} needs its {argument}.");
    }

    double Number(Family family, Argument argument, string given)
    {
        if (!double.TryParse(given, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) || !double.IsFinite(number))
            throw Fault($"In {family}, {argument} must be a finite number, not '{given}'.");
        return number > 0 || !argument.IsPositive ? number : throw Fault($"In {family}, {argument} must be positive.");
    }

    InputException Fault(string cause) => new($"The prior of '{parameter}' is \"{text}\". {cause}");

    // The first of the names is the manual's, here and for a family.
    sealed record Argument(string[] Names, bool IsPositive = false, double? Default = null)
    {
        public override string ToString() => Names[0];
    }

    sealed record Family(string[] Names, Argument[] Arguments, Func<double[], Prior> Create)
    {
        public int PlaceOf(string name) => Array.FindIndex(Arguments, argument => argument.Names.Contains(name));

        public override string ToString() => $"{Names[0]}({string.Join<Argument>(", ", Arguments)})";
    }
}
