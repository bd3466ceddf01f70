namespace ActorMcmc;

/// <summary>
/// Your own way of drawing the uniform numbers behind one set of candidates. The points may depend on each other in any way.
/// Chains stay exact as long as a point picked at random from the set is uniform on the unit cube.
/// </summary>
public interface ISetDesign
{
    /// <summary>Fills in one set. It must be pure, since a set may be drawn again, and by several threads at once.</summary>
    /// <param name="points">A row for each try and a column for each coordinate, to be given numbers from 0 to 1.</param>
    /// <param name="uniform">Gives independent numbers strictly between 0 and 1. Use no other source of chance.</param>
    void Draw(double[,] points, Func<double> uniform);
}
