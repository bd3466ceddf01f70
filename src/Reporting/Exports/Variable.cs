using System.Globalization;
using System.Text.RegularExpressions;

namespace ActorMcmc.Reporting;

/// <summary>A scalar, or the quantities <c>a[1,1]</c> to <c>a[m,n]</c> as one array.</summary>
/// <param name="Name">Without indices.</param>
/// <param name="Shape">Empty for a scalar.</param>
/// <param name="Quantities">Each element's place in a draw, with the last index running fastest.</param>
sealed partial record Variable(string Name, int[] Shape, int[] Quantities)
{
    /// <summary>Indexed names that do not fill an array from 1 stay scalars.</summary>
    public static IEnumerable<Variable> Of(string[] names)
    {
        foreach (var group in names.Select((name, quantity) => (Parts: Split(name), Quantity: quantity)).GroupBy(e => (e.Parts.Name, e.Parts.Indices.Length)))
        {
            int[] shape = [.. Enumerable.Range(0, group.Key.Length).Select(axis => group.Max(e => e.Parts.Indices[axis]))];
            if (shape.Aggregate(1.0, (size, length) => size * length) == group.Count())
            {
                var rowMajor = group.OrderBy(e => e.Parts.Indices.Zip(shape).Aggregate(0, (place, axis) => place * axis.Second + axis.First - 1));
                yield return new(group.Key.Name, shape, [.. rowMajor.Select(e => e.Quantity)]);
                continue;
            }
            foreach (var element in group)
                yield return new(names[element.Quantity], [], [element.Quantity]);
        }
    }

    /// <summary>The elements in Stan's order, where the first index runs fastest, with their indices from 1.</summary>
    public IEnumerable<(int Quantity, int[] Indices)> ColumnMajor()
    {
        for (var element = 0; element < Quantities.Length; element++)
        {
            var (indices, rest, place) = (new int[Shape.Length], element, 0);
            for (var axis = 0; axis < Shape.Length; rest /= Shape[axis++])
                (indices[axis], place) = (rest % Shape[axis] + 1, place * Shape[axis] + rest % Shape[axis]);
            yield return (Quantities[place], indices);
        }
    }

    static (string Name, int[] Indices) Split(string name) => Indexed().Match(name) is { Success: true } match
        ? (match.Groups[1].Value, [.. match.Groups[2].Value.Split(',').Select(index => int.Parse(index, CultureInfo.InvariantCulture))])
        : (name, []);

    [GeneratedRegex(@"\A(.+)\[([1-9][0-9]{0,8}(?:,[1-9][0-9]{0,8}){0,7})\]\z")]
    private static partial Regex Indexed();
}
