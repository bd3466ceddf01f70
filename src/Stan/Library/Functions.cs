namespace ActorMcmc.Stan;

/// <summary>The part of Stan's library that the fast engine has, by the names in stanc's intermediate form.</summary>
static class Functions
{
    static readonly Dictionary<string, Function> ByName = new([
        .. ScalarFunctions.All,
        .. Operators.All,
        .. Reductions.All,
        .. Containers.All,
        .. Slices.All,
        .. MatrixFunctions.All,
        .. Covariances.All,
        .. ContinuousLaws.All.Concat(PositiveLaws.All).Concat(CountLaws.All).SelectMany(law => law.Functions()),
        .. CategoryLaws.All,
        .. VectorLaws.All,
        .. MatrixLaws.All,
        .. Regressions.All,
    ]);

    public static IReadOnlyCollection<string> Names => ByName.Keys;

    /// <exception cref="UnsupportedException">The fast engine lacks it.</exception>
    public static Function Find(string name) =>
        ByName.GetValueOrDefault(Normalised(name)) ?? throw new UnsupportedException($"calls {name}");

    /// <summary>The name of the density that keeps its constants.</summary>
    public static string Normalised(string name) => name switch
    {
        [.. var law, '_', 'l', 'u', 'p', var kind, 'f'] => $"{law}_lp{kind}f",
        _ => name,
    };
}
