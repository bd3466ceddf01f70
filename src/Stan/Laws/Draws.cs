namespace ActorMcmc.Stan;

/// <summary>Draws from the basic laws, by exact methods. The same uniforms give the same bits on every machine.</summary>
/// <param name="uniform">Gives numbers strictly between 0 and 1.</param>
sealed class Draws(Func<double> uniform)
{
    // A count whose mean or trials are at most this is found term by term. A larger one is first split by an order statistic.
    const int MaxDirectCount = 16;

    // Stan's limit, which keeps the count within an int.
    const double MaxPoissonMean = 1 << 30;

    public double Uniform() => uniform();

    public double Exponential() => -Scalar.Log(Uniform());

    // Marsaglia's polar method.
    public double Normal()
    {
        while (true)
        {
            double x = 2 * Uniform() - 1, y = 2 * Uniform() - 1;
            var radius = x * x + y * y;
            if (radius is > 0 and < 1)
                return x * Math.Sqrt(-2 * Scalar.Log(radius) / radius);
        }
    }

    public double Gamma(double shape) => shape < 1 ? Scalar.Exp(LogGamma(shape)) : GammaFromOne(shape);

    /// <summary>The log of a draw from the gamma law, which does not underflow at a tiny shape.</summary>
    public double LogGamma(double shape) =>
        shape < 1 ? Scalar.Log(GammaFromOne(shape + 1)) - Exponential() / shape : Scalar.Log(GammaFromOne(shape));

    public double ChiSquare(double degrees) => 2 * Gamma(degrees / 2);

    public double Beta(double a, double b) => 1 / (1 + Scalar.Exp(-LogGamma(a) + LogGamma(b)));

    /// <summary>The events of a unit-rate process before a time. Most are counted at once, by when the nth comes.</summary>
    public double Poisson(double mean)
    {
        const double ShareAtOnce = 7.0 / 8;
        if (!(mean < MaxPoissonMean))
            throw new Rejection(Invariant($"A Poisson count's mean is {mean:R}, but must be under {MaxPoissonMean:R}."));
        if (mean > MaxDirectCount)
        {
            var events = Math.Floor(ShareAtOnce * mean);
            var time = Gamma(events);
            return time < mean ? events + Poisson(mean - time) : Binomial(events - 1, mean / time);
        }
        var count = 0;
        for (double product = Uniform(), limit = Scalar.Exp(-mean); product > limit; product *= Uniform())
            count++;
        return count;
    }

    /// <summary>The uniforms that lie below a chance. Half are settled at once, by where the middle one lies.</summary>
    public double Binomial(double trials, double chance)
    {
        if (trials > MaxDirectCount && chance is > 0 and < 1)
        {
            var rank = 1 + Math.Floor(trials / 2);
            var middle = Beta(rank, trials + 1 - rank);
            return middle < chance
                ? rank + Binomial(trials - rank, (chance - middle) / (1 - middle))
                : Binomial(rank - 1, chance / middle);
        }
        if (trials > MaxDirectCount)
            return trials * chance;
        var count = 0;
        for (var trial = 0; trial < trials; trial++)
            count += Uniform() < chance ? 1 : 0;
        return count;
    }

    /// <summary>A category, counted from 1, by its probability.</summary>
    public int Category(Number[] probabilities)
    {
        var left = Uniform() * Maths.Sum(probabilities).Known;
        for (var k = 0; k < probabilities.Length - 1; k++)
            if ((left -= probabilities[k].Known) < 0)
                return k + 1;
        return probabilities.Length;
    }

    /// <summary>The counts of the categories in some trials.</summary>
    public Number[] Counts(int trials, Number[] probabilities)
    {
        var massFromEnd = Reductions.CumulativeSum([.. Enumerable.Reverse(probabilities)]);
        var counts = new Number[probabilities.Length];
        for (var k = 0; k < counts.Length && trials > 0; k++)
        {
            counts[k] = Binomial(trials, (probabilities[k] / massFromEnd[^(k + 1)]).Known);
            trials -= counts[k].Whole;
        }
        return counts;
    }

    public Number[] Dirichlet(Number[] shapes) => Maths.Softmax(Array.ConvertAll(shapes, shape => (Number)LogGamma(shape.Known)));

    public Number[] Normals(int count) => Tensor.Vector(count, _ => Normal()).Items;

    /// <summary>An angle about 0, by Best and Fisher's method.</summary>
    public double VonMises(double concentration)
    {
        // Outside these the method loses its digits, and the law is uniform or normal to about as many.
        const double MinConcentration = 1e-7, MaxConcentration = 1e8;
        if (concentration is < MinConcentration or > MaxConcentration)
            return concentration < 1 ? Math.PI * (2 * Uniform() - 1) : Normal() / Math.Sqrt(concentration);
        var inverse = 0.5 / concentration;
        var r = inverse + Math.Sqrt(1 + inverse * inverse);
        while (true)
        {
            var z = Maths.Cos(Math.PI * Uniform()).Known;
            var cosine = Math.Clamp((1 + r * z) / (r + z), -1, 1);
            var c = concentration * (r - cosine);
            if (Scalar.Log(c / Uniform()) + 1 - c >= 0)
                return (Uniform() < 0.5 ? -1 : 1) * Maths.Atan2(Math.Sqrt(1 - cosine * cosine), cosine).Known;
        }
    }

    // Marsaglia and Tsang's method, for a shape of 1 or more.
    double GammaFromOne(double shape)
    {
        var centre = shape - 1.0 / 3;
        while (true)
        {
            var z = Normal();
            var root = 1 + z / Math.Sqrt(9 * centre);
            var cube = root * root * root;
            if (root > 0 && -Exponential() < 0.5 * z * z + centre * (1 - cube + Scalar.Log(cube)))
                return centre * cube;
        }
    }
}
