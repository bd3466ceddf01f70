using static ActorMcmc.Stan.Maths;

namespace ActorMcmc.Stan;

/// <summary>Functions of all the items of a container: sizes, sums, norms and orders.</summary>
static class Reductions
{
    public static readonly Dictionary<string, Function> All = new()
    {
        ["size"] = Size,
        ["FnLength"] = Size,
        ["num_elements"] = a => a.Items(0).Length,
        ["dims"] = a => Array.ConvertAll(a[0].Shape, length => (Number)length),
        ["rows"] = a => a.Matrix(0).Rows,
        ["cols"] = a => a.Matrix(0).Columns,
        ["sum"] = a => Sum(a.Items(0)),
        ["prod"] = a => a.Items(0).Aggregate((Number)1, (product, factor) => product * factor),
        ["mean"] = a => Mean(NotEmpty(a)),
        ["variance"] = a => Variance(NotEmpty(a)),
        ["sd"] = a => Sqrt(Variance(NotEmpty(a))),
        ["min"] = a => Extreme(a, Min, ofNothing: Infinity),
        ["max"] = a => Extreme(a, Max, ofNothing: -Infinity),
        ["log_sum_exp"] = a => a.Count == 2 ? Value.Zip(a[0], a[1], LogSumExp) : LogSumExp(a.Items(0)),
        ["log_mix"] = a => a.Count == 3 ? MixOfTwo(a) : MixOfMany(a),
        ["softmax"] = a => EachVector(a.Tensor(0), Softmax),
        ["log_softmax"] = a => EachVector(a.Tensor(0), LogSoftmax),
        ["cumulative_sum"] = a => CumulativeSum(a.Items(0)),
        ["dot_product"] = a => Dot(a.Items(0), a.Items(1)),
        ["dot_self"] = a => SumOfSquares(a.Items(0)),
        ["rows_dot_product"] = a => RowDots(a.Matrix(0), a.Matrix(1)),
        ["rows_dot_self"] = a => RowDots(a.Matrix(0), a.Matrix(0)),
        ["columns_dot_product"] = a => RowDots(a.Matrix(0).Transposed(), a.Matrix(1).Transposed()),
        ["columns_dot_self"] = a => RowDots(a.Matrix(0).Transposed(), a.Matrix(0).Transposed()),
        ["norm1"] = a => Sum(a[0].Map(Abs).Items),
        ["norm2"] = a => Sqrt(SumOfSquares(a.Items(0))),
        ["squared_distance"] = a => SumOfSquares(Difference(a.Items(0), a.Items(1))),
        ["distance"] = a => Sqrt(SumOfSquares(Difference(a.Items(0), a.Items(1)))),
        ["sort_asc"] = a => a.Items(0).OrderBy(item => item.Known).ToArray(),
        ["sort_desc"] = a => a.Items(0).OrderByDescending(item => item.Known).ToArray(),
        ["sort_indices_asc"] = a => SortedIndices(a.Items(0), direction: 1),
        ["sort_indices_desc"] = a => SortedIndices(a.Items(0), direction: -1),
        ["rank"] = a => Rank(a.Items(0), a.Whole(1)),
        ["quantile"] = a => Quantiles(NotEmpty(a), a.Checked(1, Rule.Probability, "p")),
    };

    public static Number[] CumulativeSum(Number[] terms)
    {
        Number sum = 0;
        return Array.ConvertAll(terms, term => sum += term);
    }

    static Value Size(Arguments a) => a.Type(0).ArrayRank > 0 ? a[0].Shape[0] : a.Items(0).Length;

    static Number[] NotEmpty(Arguments a) =>
        a.Items(0) is [_, ..] items ? items : throw new ProgramFault($"{a.Name} needs at least one element.");

    static Number Mean(Number[] items) => Sum(items) / items.Length;

    static Number Variance(Number[] items)
    {
        var mean = Mean(items);
        return Sum(items.Length, k => Square(items[k] - mean)) / Math.Max(1, items.Length - 1);
    }

    static Number Extreme(Arguments a, Func<Number, Number, Number> pick, double ofNothing)
    {
        if (a.Count == 2)
            return pick(a.Number(0), a.Number(1));
        return a.Items(0) is [] && a.Type(0).Element != Element.Int ? ofNothing : NotEmpty(a).Aggregate(pick);
    }

    static Number MixOfTwo(Arguments a)
    {
        var share = a.Checked(0, Rule.Probability, "theta").Number;
        return LogSumExp(Log(share) + a.Number(1), Log1M(share) + a.Number(2));
    }

    static Number MixOfMany(Arguments a)
    {
        var logShares = a.Checked(0, Rule.Probability, "theta").Map(Log);
        var rows = a.Vectors(1);
        return Sum(rows.Length, n => LogSumExp(Value.Zip(logShares, rows[n], (x, y) => x + y).Items));
    }

    static Tensor EachVector(Tensor vectors, Func<Number[], Number[]> function) =>
        new(vectors.Shape, [.. vectors.Parts(1).SelectMany(vector => function(vector.Items))]);

    static Tensor RowDots(Tensor a, Tensor b)
    {
        ProgramFault.UnlessSameShape(a.Shape, b.Shape);
        return Tensor.Vector(a.Rows, i => Dot(a.Row(i), b.Row(i)));
    }

    static Number[] SortedIndices(Number[] items, int direction) =>
        [.. Enumerable.Range(0, items.Length).OrderBy(k => direction * items[k].Known).Select(k => (Number)(k + 1))];

    static Number Rank(Number[] items, int index)
    {
        var own = items[Indexing.Place(index, items.Length, "rank's vector")];
        return Sum(items.Length, k => (items[k] < own).AsNumber);
    }

    // Hyndman and Fan's seventh definition, which is R's default.
    static Value Quantiles(Number[] items, Value probabilities)
    {
        var sorted = items.OrderBy(item => item.Known).ToArray();
        return probabilities.Map(p =>
        {
            var place = p.Known * (sorted.Length - 1);
            var below = sorted[(int)place];
            return below + Times(place % 1, sorted[(int)Math.Ceiling(place)] - below);
        });
    }
}
