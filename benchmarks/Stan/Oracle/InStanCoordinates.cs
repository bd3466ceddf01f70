namespace ActorMcmc.StanOracle;

/// <summary>
/// Our model as a function of Stan's free coordinates, so that it can be compared with the oracle. A parameter that has one of
/// Stan's names is on its own scale. Any other is taken to be the next of its variable's free coordinates.
/// </summary>
sealed class InStanCoordinates
{
    // A map and its inverse round far less than this, and two marks of FindPlaces are far further apart.
    const double MarkTolerance = 1e-7;

    // Bounds that depend on other parameters may rule out many points.
    const int MaxTriesToMark = 100;

    readonly Target target;
    readonly Oracle oracle;
    readonly Declaration[] declarations;

    // For each of our parameters: its place among Stan's values, or, if it is hidden, among Stan's coordinates.
    readonly (bool IsHidden, int Place)[] sources;

    // For each declaration: the places of its free coordinates.
    readonly int[][] places;

    /// <exception cref="InvalidOperationException">The two do not have the same parameters.</exception>
    public InStanCoordinates(Target target, Oracle oracle)
    {
        this.target = target;
        this.oracle = oracle;
        declarations = [.. Declaration.Of(target.Shape.Parameters)];
        var values = oracle.Parameters.Index().ToDictionary(name => name.Item, name => name.Index);
        var coordinates = oracle.VariablesOfCoordinates.Index().GroupBy(variable => variable.Item, variable => variable.Index)
            .ToDictionary(variable => variable.Key, variable => new Queue<int>(variable));
        sources = Array.ConvertAll(target.Shape.Parameters, parameter => values.TryGetValue(parameter.Name, out var place)
            ? (false, place)
            : (true, coordinates[parameter.Name.Split('.', '[')[0]].Dequeue()));
        places = FindPlaces();
        if (!places.SelectMany(own => own).Order().SequenceEqual(Enumerable.Range(0, oracle.Dimension)))
            throw new InvalidOperationException("Our parameters do not cover Stan's free coordinates once each.");
    }

    /// <summary>Our parameters at a point; null if Stan rejects it.</summary>
    public double[]? Point(double[] free) => oracle.Constrain(free) is { } values
        ? Array.ConvertAll(sources, source => source.IsHidden ? free[source.Place] : values[source.Place])
        : null;

    /// <summary>The log density as a gradient gives it and as it is evaluated alone, and the gradient.</summary>
    public (double WithGradient, double Alone, double[] Gradient) Evaluate(double[] free)
    {
        var point = Point(free) ?? throw new InvalidOperationException($"Stan rejects the point: {oracle.LastError}");
        var answer = Ask(point, new(Gradient: true));
        var byValue = answer[1..];
        var gradient = new double[free.Length];
        var logJacobian = 0.0;
        foreach (var (declared, own) in declarations.Zip(places))
        {
            var ownFree = Array.ConvertAll(own, place => free[place]);
            var pulled = StanMap.PullBack(declared.Element, ownFree, point[declared.Values], byValue[declared.Values]);
            logJacobian += pulled.LogJacobian;
            foreach (var (place, slope) in own.Zip(pulled.Gradient))
                gradient[place] = slope;
        }
        return (answer[0] + logJacobian, Ask(point, new())[0] + logJacobian, gradient);
    }

    double[] Ask(double[] point, Query query)
    {
        var inputs = new Rows(point.Length, 1);
        var outputs = new Rows(target.Shape.Outputs(query));
        inputs.SetColumn(0, point);
        target.Evaluate(query, inputs, outputs);
        return outputs.Column(0);
    }

    // Stan does not say in what order a variable's coordinates lie. So each gets its own mark, to be read from the values.
    int[][] FindPlaces()
    {
        var random = new Random(1);
        var order = Enumerable.Range(0, oracle.Dimension).ToArray();
        for (var tries = 0; tries < MaxTriesToMark; tries++)
        {
            random.Shuffle(order);
            var marks = Array.ConvertAll(order, rank => (rank + 1.0) / order.Length);
            if (Point(marks) is not { } point)
                continue;
            var placeOfRank = order.Index().OrderBy(entry => entry.Item).Select(entry => entry.Index).ToArray();
            return Array.ConvertAll(declarations, declared => Array.ConvertAll(
                StanMap.ToFree(declared.Element, point[declared.Values]), mark => placeOfRank[RankOf(mark, declared)]));
        }
        throw new InvalidOperationException($"Stan rejects every point that was tried: {oracle.LastError}");
    }

    int RankOf(double mark, Declaration declared)
    {
        var number = Math.Round(mark * oracle.Dimension);
        return Math.Abs(mark - number / oracle.Dimension) < MarkTolerance && number >= 1 && number <= oracle.Dimension
            ? (int)number - 1
            : throw new InvalidOperationException($"Stan does not map its coordinates to {declared.Name} as its bounds say.");
    }
}
