// Steady flow through an aquifer whose log conductivity is a smooth random field. It stands for a simulator with no gradient.
public sealed class Groundwater(Data data) : IScalarResidualModel
{
    const double CorrelationLength = 0.2, Nugget = 1e-8;

    readonly int[] cell = data.WholeVector("cell");
    readonly double[] head = data.Vector("head");
    readonly double noise = data.Scalar("noise");
    readonly double[][] factor = FieldFactor(data.Whole("D"));

    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("z", factor.Length, "normal(0, 1)");

    public int ResidualCount => cell.Length;

    public double Residuals(ReadOnlySpan<double> z, Span<double> residuals)
    {
        Span<double> heads = stackalloc double[z.Length], resistances = stackalloc double[z.Length];
        double sum = 0, moment = 0, level = 0;
        for (var i = 0; i < z.Length; i++)
        {
            var logConductivity = 0.0;
            for (var j = 0; j <= i; j++)
                logConductivity += factor[i][j] * z[j];
            sum += resistances[i] = Math.Exp(-logConductivity);
            moment += resistances[i] * Place(i, z.Length);
        }
        for (var i = 0; i < z.Length; i++)
            heads[i] = level += (moment / sum - Place(i, z.Length)) * resistances[i] / z.Length;
        for (var k = 0; k < cell.Length; k++)
            residuals[k] = (head[k] - heads[cell[k] - 1]) / noise;

        // The noise is known and the prior is declared, so the log density has no other term.
        return 0;
    }

    static double Place(int i, int cells) => (i + 0.5) / cells;

    // The Cholesky factor of the field's covariance.
    static double[][] FieldFactor(int cells)
    {
        var rows = new double[cells][];
        for (var i = 0; i < cells; i++)
        {
            rows[i] = new double[i + 1];
            for (var j = 0; j <= i; j++)
            {
                var r = Math.Sqrt(3) * (i - j) / cells / CorrelationLength;
                var rest = (1 + r) * Math.Exp(-r) - Enumerable.Range(0, j).Sum(k => rows[i][k] * rows[j][k]);
                rows[i][j] = i == j ? Math.Sqrt(rest + Nugget) : rest / rows[j][j];
            }
        }
        return rows;
    }
}
