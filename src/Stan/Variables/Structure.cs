namespace ActorMcmc.Stan;

/// <summary>The checks of Stan's constrained vectors and matrices. Each may throw a <see cref="Rejection"/>.</summary>
static class Structure
{
    public static void CheckSimplex(Number[] vector, string name)
    {
        Rule.NotNegative.CheckEach(vector, name);
        Rule.One.Check(Maths.Sum(vector), $"The sum of {name}");
    }

    public static void CheckSumIsZero(Number[] vector, string name) => Rule.Zero.Check(Maths.Sum(vector), $"The sum of {name}");

    public static void CheckUnitLength(Number[] vector, string name) =>
        Rule.One.Check(Maths.SumOfSquares(vector), $"The sum of the squares of {name}");

    public static void CheckOrdered(Number[] vector, string name)
    {
        for (var k = 1; k < vector.Length; k++)
            if (!Rule.AboveZero.Allows(vector[k] - vector[k - 1]))
                throw new Rejection(Invariant($"{name}[{k + 1}] is {vector[k]}, but must be above the one before it."));
    }

    public static void CheckUnitDiagonal(Tensor matrix, string name)
    {
        for (var i = 0; i < matrix.Rows; i++)
            Check(Rule.One, matrix, i, i, name);
    }

    public static void CheckLowerTriangle(Tensor matrix, string name)
    {
        var exactlyZero = Rule.Zero with { Lower = 0, Upper = 0 };
        for (var i = 0; i < matrix.Rows; i++)
            for (var j = i + 1; j < matrix.Columns; j++)
                Check(exactlyZero, matrix, i, j, name);
    }

    public static void CheckCholeskyFactor(Tensor matrix, string name)
    {
        if (matrix.Rows < matrix.Columns)
            throw new Rejection($"{name} is a Cholesky factor, so it must not have more columns than rows.");
        CheckLowerTriangle(matrix, name);
        for (var i = 0; i < matrix.Columns; i++)
            Check(Rule.Positive, matrix, i, i, name);
    }

    static void Check(Rule rule, Tensor matrix, int row, int column, string name)
    {
        if (!rule.Allows(matrix[row, column]))
            throw rule.Breach(matrix[row, column], Invariant($"{name}[{row + 1},{column + 1}]"));
    }
}
