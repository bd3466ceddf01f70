using System.Globalization;
using System.Text.RegularExpressions;

namespace ActorMcmc.Reporting;

/// <summary>A scalar, or the quantities <c>a[1,1]</c> to <c>a[m,n]</c> as one array.</summary>
/// <param name="Name">Without indices.</param>
/// <param name="Shape">Empty for a scalar.</param>
/// <param name="Quantities">Each element's place in a draw, with the last index running fastest.</param>
sealed partial record Variable(string Name, int[] Shape, int[] Quantities)
{
    // Stan's name for each observation's log likelihood, which ArviZ and loo look for.
    const string PointwiseName = "log_lik";

    /// <summary>Indexed names that do not fill an array from 1 stay scalars.</summary>
    public static IEnumerable<Variable> Of(string[] names)
    {
        foreach (var group in names.Select(Parse).GroupBy(element => (element.Name, Rank: element.Indices.Length)))
        {
            int[] shape = [.. Enumerable.Range(0, group.Key.Rank).Select(axis => group.Max(element => element.Indices[axis]))];
            if (shape.Aggregate(1.0, (size, length) => size * length) == group.Count())
            {
                var rowMajor = group.OrderBy(element => RowMajorPlace(element.Indices, shape));
                yield return new(group.Key.Name, shape, [.. rowMajor.Select(element => element.Quantity)]);
                continue;
            }
            foreach (var element in group)
                yield return new(names[element.Quantity], [], [element.Quantity]);
        }
    }

    public bool IsLogLikelihoodIn(StoredDraws draws) =>
        Name == PointwiseName && Quantities.All(quantity => draws.Listing.Places[quantity] >= draws.Plan.ValueCount);

    public bool IsIntegerIn(StoredDraws draws) =>
        Quantities.All(quantity => draws.Plan.KindOf(draws.Listing.Places[quantity]) == ParameterKind.Integer);

    /// <summary>The elements in Stan's order, where the first index runs fastest, with their indices from 1.</summary>
    public IEnumerable<(int Quantity, int[] Indices)> ColumnMajor()
    {
        for (var element = 0; element < Quantities.Length; element++)
        {
            var indices = new int[Shape.Length];
            var rest = element;
            for (var axis = 0; axis < Shape.Length; axis++)
            {
                indices[axis] = rest % Shape[axis] + 1;
                rest /= Shape[axis];
            }
            yield return (Quantities[RowMajorPlace(indices, Shape)], indices);
        }
    }

    static int RowMajorPlace(int[] indices, int[] shape)
    {
        var place = 0;
        for (var axis = 0; axis < shape.Length; axis++)
            place = place * shape[axis] + indices[axis] - 1;
        return place;
    }

    static (string Name, int[] Indices, int Quantity) Parse(string name, int quantity)
    {
        if (Indexed().Match(name) is not { Success: true } match)
            return (name, [], quantity);
        var indices = match.Groups[2].Value.Split(',').Select(index => int.Parse(index, CultureInfo.InvariantCulture));
        return (match.Groups[1].Value, [.. indices], quantity);
    }

    [GeneratedRegex(@"\A(.+)\[([1-9][0-9]{0,8}(?:,[1-9][0-9]{0,8}){0,7})\]\z")]
    private static partial Regex Indexed();
}
