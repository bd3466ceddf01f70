// Latin hypercube sets, for --sets: cut a coordinate into as many equal slices as there are tries, and each slice has one point.
public sealed class LatinHypercube : ISetDesign
{
    public void Draw(double[,] points, Func<double> uniform)
    {
        var tries = points.GetLength(0);
        for (var d = 0; d < points.GetLength(1); d++)
        {
            // Fisher and Yates's shuffle: slice i goes to a random place, and what was there moves to the end.
            for (var i = 0; i < tries; i++)
            {
                var place = (int)(uniform() * (i + 1));
                points[i, d] = points[place, d];
                points[place, d] = (i + uniform()) / tries;
            }
        }
    }
}
