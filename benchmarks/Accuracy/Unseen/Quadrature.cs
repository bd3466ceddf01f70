namespace ActorMcmc.Benchmarks;

/// <summary>A parameter's moments given one node. A parameter that the node fixes has no variance.</summary>
readonly record struct Conditional(double Mean, double Variance)
{
    public static implicit operator Conditional(double value) => new(value, 0);

    public static Conditional Gamma(double shape, double rate) => new(shape / rate, shape / (rate * rate));

    public static Conditional Beta(double a, double b) => new(a / (a + b), a * b / ((a + b) * (a + b) * (a + b + 1)));
}

/// <summary>A model's evidence and moments, summed over the nodes of a grid or the cases of an enumeration.</summary>
sealed class Quadrature
{
    // A node this many nats below the heaviest changes no digit.
    const double Negligible = 50;

    readonly object model;
    readonly Parameter[] parameters;

    // Weighted sums of each value and its square, or of an angle's cosine and sine, in units of the heaviest weight so far.
    readonly (double First, double Second)[] sums;
    double mass, logHeaviest = double.NegativeInfinity;

    Quadrature(Parameter[] parameters, object model) =>
        (this.parameters, this.model, sums) = (parameters, model, new (double, double)[parameters.Length]);

    /// <summary>For an <see cref="IModel"/>. All runs share the density, so it must keep no state.</summary>
    public static Quadrature OfModel(Parameter[] parameters, Func<ReadOnlySpan<Real>, Real> logDensity) =>
        new(parameters, new RealModel(parameters, logDensity));

    /// <summary>For an <see cref="IScalarModel"/>. All runs share the density, so it must keep no state.</summary>
    public static Quadrature OfScalarModel(Parameter[] parameters, Func<ReadOnlySpan<double>, double> logDensity) =>
        new(parameters, new ScalarModel(parameters, logDensity));

    /// <param name="logWeight">The log of the node's part of the evidence.</param>
    /// <param name="moments">Of every parameter, in order. The node must fix a periodic one.</param>
    public void Add(double logWeight, ReadOnlySpan<Conditional> moments)
    {
        if (logWeight <= logHeaviest - Negligible)
            return;
        if (logWeight > logHeaviest)
            Rescale(logWeight);
        var weight = Math.Exp(logWeight - logHeaviest);
        mass += weight;
        for (var i = 0; i < sums.Length; i++)
        {
            var (mean, variance) = moments[i];
            var (first, second) = parameters[i].Kind == ParameterKind.Periodic
                ? CosineAndSine(parameters[i], mean)
                : (mean, mean * mean + variance);
            sums[i] = (sums[i].First + weight * first, sums[i].Second + weight * second);
        }
    }

    public Reference ToReference(string name)
    {
        var moments = parameters.Zip(sums, (p, sum) => (p.Name, Moments(p, sum.First / mass, sum.Second / mass)));
        return new(name, () => new(Target.Of(model)), moments.ToDictionary(), logHeaviest + Math.Log(mass));
    }

    void Rescale(double logWeight)
    {
        var factor = Math.Exp(logHeaviest - logWeight);
        (mass, logHeaviest) = (mass * factor, logWeight);
        for (var i = 0; i < sums.Length; i++)
            sums[i] = (sums[i].First * factor, sums[i].Second * factor);
    }

    static (double, double) CosineAndSine(Parameter circle, double value)
    {
        var (sine, cosine) = Math.SinCos(Math.Tau * (value - circle.Lower) / (circle.Upper - circle.Lower));
        return (cosine, sine);
    }

    static KnownMoments Moments(Parameter parameter, double first, double second)
    {
        if (parameter.Kind != ParameterKind.Periodic)
            return new(first, Math.Sqrt(second - first * first));
        var perRadian = (parameter.Upper - parameter.Lower) / Math.Tau;
        var direction = (Math.Atan2(second, first) + Math.Tau) % Math.Tau;
        return new(parameter.Lower + perRadian * direction, perRadian * Math.Sqrt(-2 * Math.Log(double.Hypot(first, second))));
    }

    sealed record RealModel(IReadOnlyList<Parameter> Parameters, Func<ReadOnlySpan<Real>, Real> Density) : IModel
    {
        public Real LogDensity(ReadOnlySpan<Real> p) => Density(p);
    }

    sealed record ScalarModel(IReadOnlyList<Parameter> Parameters, Func<ReadOnlySpan<double>, double> Density) : IScalarModel
    {
        public double LogDensity(ReadOnlySpan<double> p) => Density(p);
    }
}
