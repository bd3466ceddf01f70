// Antithetic sets, for --sets: each point u is followed by its mirror image 1 - u. With an odd count, the last stands alone.
public sealed class Antithetic : ISetDesign
{
    public void Draw(double[,] points, Func<double> uniform)
    {
        for (var i = 0; i < points.GetLength(0); i++)
            for (var d = 0; d < points.GetLength(1); d++)
                points[i, d] = i % 2 == 0 ? uniform() : 1 - points[i - 1, d];
    }
}
