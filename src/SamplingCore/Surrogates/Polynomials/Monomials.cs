using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Chooses the products of a <see cref="Polynomial"/> that so many points can fit. Its first directions are those that the data
/// informs most, where a model's bends matter. The coordinates themselves follow, since a prior may skew each on its own.
/// </summary>
sealed class Monomials
{
    // The directions that have all their products of degree 2, 3 and 4. These give 300, 220 and 35.
    const int MaxQuadratic = 24, MaxCubic = 10, MaxQuartic = 4;

    // Those of degree 2 may take this share of the room.
    const double QuadraticShare = 0.7;

    readonly List<int> factors = [];
    readonly int room;

    /// <param name="dimension">Of z.</param>
    /// <param name="room">The most features that there may be.</param>
    /// <param name="maxInformed">The most informed directions that there may be.</param>
    public Monomials(int dimension, int room, int maxInformed = MaxQuadratic)
    {
        this.room = room;
        BlockEnds = [1, 1 + dimension, Polynomial.FirstProduct(dimension)];
        var forQuadratic = QuadraticShare * (room - Features);
        while (Informed < Math.Min(dimension, maxInformed) && (Informed + 1) * (Informed + 2) / 2 <= forQuadratic)
            Add(EndingIn(Informed++, degree: 2));

        var coordinates = Enumerable.Range(Informed, dimension);
        if (Informed < dimension)
            Add(coordinates.Select(Power(2)));
        Add(coordinates.Select(Power(3)));
        for (var direction = 0; direction < Math.Min(Informed, MaxCubic); direction++)
            Add(EndingIn(direction, degree: 3));
        Add(coordinates.Select(Power(4)));
        for (var direction = 0; direction < Math.Min(Informed, MaxQuartic); direction++)
            Add(EndingIn(direction, degree: 4));
    }

    /// <summary>How many informed directions the products use.</summary>
    public int Informed { get; }

    /// <summary>The feature after the last of each block: a run of features that matter together or not at all.</summary>
    public List<int> BlockEnds { get; }

    public int Features => BlockEnds[^1];

    /// <inheritdoc cref="Polynomial.Factors"/>
    public int[] Factors => [.. factors];

    static Func<int, int[]> Power(int degree) => direction => [.. Enumerable.Repeat(direction, degree)];

    // The products of a degree that have this direction, and none after it.
    static IEnumerable<int[]> EndingIn(int direction, int degree) => degree == 1
        ? [[direction]]
        : Enumerable.Range(0, direction + 1).SelectMany(before => EndingIn(before, degree - 1))
            .Select(rest => (int[])[.. rest, direction]);

    void Add(IEnumerable<int[]> block)
    {
        var products = block.ToList();
        if (Features + products.Count > room)
            return;
        foreach (var directions in products)
        {
            factors.AddRange(directions.Select(k => directions.Length == 2 ? Polynomial.Plain(k) : Polynomial.Limited(k)));
            factors.AddRange(new int[Polynomial.MaxDegree - directions.Length]);
        }
        BlockEnds.Add(Features + products.Count);
    }
}
