using System.Globalization;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>Reads a prior as people write it, such as <c>normal(0, 10)</c> or <c>Half-Normal(sigma = 2)</c>.</summary>
/// <param name="parameter">Whose prior it is, for messages.</param>
/// <param name="text">The user's text.</param>
sealed class PriorText(string parameter, string text)
{
    const string Dirichlet = "dirichlet", DirichletForm = "dirichlet(concentration, ...)";

    static readonly Argument Lower = new(["lower", "low", "min"]), Upper = new(["upper", "high", "max"]);
    static readonly Argument Mean = new(["mean", "mu", "loc", "location"]), Sd = new(["sd", "sigma", "scale"], IsPositive: true);
    static readonly Argument Rate = new(["rate", "lambda", "beta"], IsPositive: true);
    static readonly Argument Shape = new(["shape", "alpha"], IsPositive: true), Degrees = new(["df", "nu"], IsPositive: true);
    static readonly Argument Location = new(["location", "loc", "mu"], Default: 0);
    static readonly Argument Scale = new(["scale", "sigma"], IsPositive: true, Default: 1);
    static readonly Argument Concentration = new(["concentration"], IsPositive: true);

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
        new(["gamma"], [Shape, Rate], x => new Prior.Gamma(x[0], x[1])),
        new(["inverse_gamma", "inv_gamma"],
            [Shape, new(["scale", "beta"], IsPositive: true)],
            x => new Prior.InverseGamma(x[0], x[1])),
        new(["beta"],
            [new(["a", "alpha"], IsPositive: true), new(["b", "beta"], IsPositive: true)],
            x => new Prior.Beta(x[0], x[1])),
        new(["student_t", "student", "students_t", "t"], [Degrees, Location, Scale], x => new Prior.StudentT(x[0], x[1], x[2])),
        new(["half_t", "half_student_t"], [Degrees, Scale], x => new Prior.HalfT(x[0], x[1])),
        new(["cauchy"], [Location, Scale], x => new Prior.StudentT(Degrees: 1, x[0], x[1])),
        new(["half_cauchy"], [Scale], x => new Prior.HalfT(Degrees: 1, x[0])),
    ];

    readonly string[] parts = text.Split('(', 2, StringSplitOptions.TrimEntries);

    /// <summary>Whether it names the one law of a whole vector, which <see cref="ReadConcentrations"/> reads.</summary>
    public bool IsDirichlet => Letters(parts[0]) == Dirichlet;

    /// <exception cref="InputException">The text is no prior of a single number.</exception>
    public Prior Read()
    {
        if (IsDirichlet)
            throw Fault("That is the law of a simplex, which needs a size and no other kind.");
        var family = Array.Find(Families, each => each.Names.Any(name => Letters(name) == Letters(parts[0])))
            ?? throw Fault(Choices.Unknown("law", parts[0], [.. Families.Select(each => each.Names[0]), Dirichlet]).Message);
        if (parts is not [_, [.. var arguments, ')']])
            throw Fault($"Write it as {family}.");

        var prior = family.Create(Numbers(family, arguments));
        if (!(prior.Lower < prior.Upper))
            throw Fault($"In {family}, lower must be below upper.");
        if (prior is Prior.Uniform && double.IsInfinity(prior.Upper - prior.Lower))
            throw Fault("It is too wide for a double. For a flat prior without bounds, declare none.");
        return double.IsNormal(prior.Scale) ? prior : throw Fault("Its values are too large or too small for a double.");
    }

    /// <summary>A Dirichlet's numbers, which may be named, and may stand in square brackets.</summary>
    /// <exception cref="InputException">They are not positive numbers.</exception>
    public double[] ReadConcentrations()
    {
        if (parts is not [_, [.. var arguments, ')']])
            throw Fault($"Write it as {DirichletForm}.");
        var items = arguments.Split('=', 2)[^1].Trim().TrimStart('[').TrimEnd(']').Split(',', StringSplitOptions.TrimEntries);
        return Array.ConvertAll(items, item => Number(DirichletForm, Concentration, item));
    }

    public InputException Fault(string cause) => new($"The prior of '{parameter}' is \"{text}\". {cause}");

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
            numbers[index] = Number(family.ToString(), family.Arguments[index], sides[^1]);
        }
        return [.. family.Arguments.Select((argument, i) => numbers[i] ?? Omitted(argument))];

        double Omitted(Argument argument) => argument.Default ?? throw Fault($"{family} needs its {argument}.");
    }

    double Number(string family, Argument argument, string given)
    {
        if (!double.TryParse(given, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) || !double.IsFinite(number))
            throw Fault($"In {family}, {argument} must be a finite number, not '{given}'.");
        return number > 0 || !argument.IsPositive ? number : throw Fault($"In {family}, {argument} must be positive.");
    }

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
