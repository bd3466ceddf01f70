// An equal mixture of three Gaussians, with means -3, 0 and 2 in every coordinate and covariance 0.5 I.
// It is normalised, so the log evidence is 0. --set D=10 gives it ten dimensions.
using System.Runtime.CompilerServices;

sealed class MixtureModel(Data data) : IModel
{
    readonly int dimension = data.Whole("D", 1);

    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", dimension);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        const double LogPi = 1.1447298858494002, Log3 = 1.0986122886681098;
        Real left = 0, middle = 0, right = 0;
        foreach (var x in p)
        {
            left -= Real.Square(x + 3);
            middle -= Real.Square(x);
            right -= Real.Square(x - 2);
        }
        return Real.LogSumExp(left, middle, right) - (0.5 * dimension * LogPi + Log3);
    }
}
