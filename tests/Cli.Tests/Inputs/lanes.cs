// Its parameter's name tells the width of the vectors that the tool runs with.
public sealed class Lanes : IModel
{
    static int Count => System.Runtime.CompilerServices.Unsafe.SizeOf<Real>() / sizeof(double);

    public IReadOnlyList<Parameter> Parameters => [new($"{Count} lanes")];

    public Real LogDensity(ReadOnlySpan<Real> p) => -0.5 * p[0] * p[0];
}
