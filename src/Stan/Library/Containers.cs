namespace ActorMcmc.Stan;

/// <summary>Functions that build containers, or turn one kind into another.</summary>
static class Containers
{
    public static readonly Dictionary<string, Function> All = new()
    {
        ["FnMakeArray"] = a => Tensor.Stack([.. a.All]),
        ["FnMakeRowVec"] = a => Tensor.Stack([.. a.All]),
        ["rep_array"] = RepeatedArray,
        ["rep_vector"] = a => Tensor.Filled([a.Whole(1)], a.Number(0)),
        ["rep_row_vector"] = a => Tensor.Filled([a.Whole(1)], a.Number(0)),
        ["rep_matrix"] = RepeatedMatrix,
        ["zeros_array"] = Zeros,
        ["zeros_int_array"] = Zeros,
        ["zeros_vector"] = Zeros,
        ["zeros_row_vector"] = Zeros,
        ["ones_array"] = Ones,
        ["ones_int_array"] = Ones,
        ["ones_vector"] = Ones,
        ["ones_row_vector"] = Ones,
        ["one_hot_array"] = OneHot,
        ["one_hot_int_array"] = OneHot,
        ["one_hot_vector"] = OneHot,
        ["one_hot_row_vector"] = OneHot,
        ["linspaced_array"] = EvenlySpaced,
        ["linspaced_vector"] = EvenlySpaced,
        ["linspaced_row_vector"] = EvenlySpaced,
        ["linspaced_int_array"] = EvenlySpacedInts,
        ["uniform_simplex"] = a => Tensor.Filled([a.Whole(0)], 1.0 / a.Whole(0)),
        ["identity_matrix"] = a => Matrices.Identity(a.Whole(0)),
        ["diag_matrix"] = a => Matrices.Diagonal(a.Items(0)),
        ["to_vector"] = a => Flattened(a),
        ["to_row_vector"] = a => Flattened(a),
        ["to_array_1d"] = a => Flattened(a),
        ["to_array_2d"] = a => a[0],
        ["to_matrix"] = ToMatrix,
        ["append_array"] = a => Joined(a.Tensor(0), a.Tensor(1)),
        ["append_row"] = a => a.Result.Rank == 1 ? JoinedVectors(a) : Joined(a.Matrix(0), a.Matrix(1)),
        ["append_col"] = a =>
            a.Result.Rank == 1 ? JoinedVectors(a) : Joined(a.Matrix(0).Transposed(), a.Matrix(1).Transposed()).Transposed(),
    };

    static Value Zeros(Arguments a) => Tensor.Filled([a.Whole(0)], 0);

    static Value Ones(Arguments a) => Tensor.Filled([a.Whole(0)], 1);

    static Value OneHot(Arguments a)
    {
        var hot = Indexing.Place(a.Whole(1), a.Whole(0), a.Name);
        return Tensor.Vector(a.Whole(0), k => k == hot ? 1 : 0);
    }

    static Value EvenlySpaced(Arguments a)
    {
        var (count, low, high) = (a.Whole(0), a.Number(1), a.Number(2));
        Rule.NotNegative.Check(high - low, a.Describe("upper end less its lower"));
        return Tensor.Vector(count, k => k == count - 1 ? high : low + k * ((high - low) / (count - 1)));
    }

    // The steps are equal and whole, so the upper end may not be reached. If there are too few ints, each is repeated.
    static Value EvenlySpacedInts(Arguments a)
    {
        var (count, low, high) = (a.Whole(0), a.Whole(1), a.Whole(2));
        Rule.NotNegative.Check(high - low, a.Describe("upper end less its lower"));
        var ints = high - low + 1;
        if (count == 1)
            return Tensor.Filled([1], high);
        return ints < count
            ? Tensor.Vector(count, k => low + k / ((count + ints - 1) / ints))
            : Tensor.Vector(count, k => low + k * ((high - low) / (count - 1)));
    }

    static Value RepeatedArray(Arguments a)
    {
        var items = a.Items(0);
        int[] shape = [.. a.All[1..].ToArray().Select(size => size.Number.Whole), .. a[0].Shape];
        return new Tensor(shape, Tensor.Vector(Tensor.CountOf(shape), k => items[k % items.Length]).Items);
    }

    static Value RepeatedMatrix(Arguments a)
    {
        var items = a.Items(0);
        return a.Type(0).Element switch
        {
            Element.Vector => Tensor.Matrix(items.Length, a.Whole(1), (i, _) => items[i]),
            Element.RowVector => Tensor.Matrix(a.Whole(1), items.Length, (_, j) => items[j]),
            _ => Tensor.Filled([a.Whole(1), a.Whole(2)], items[0]),
        };
    }

    // A matrix is read by columns, and an array with its last index running fastest.
    static Number[] Flattened(Arguments a) => a.IsMatrix(0) ? a.Tensor(0).Transposed().Items : a.Items(0);

    static Value ToMatrix(Arguments a)
    {
        if (a.Count == 1)
            return a.Type(0).Rank == 2 ? a[0] : a.Matrix(0);
        var (rows, columns) = (a.Whole(1), a.Whole(2));
        ProgramFault.UnlessSameSize(Tensor.CountOf([rows, columns]), a.Items(0).Length);
        var isByRows = a.Count == 4 && a.Whole(3) == 0;
        return isByRows ? new Tensor([rows, columns], Flattened(a)) : new Tensor([columns, rows], Flattened(a)).Transposed();
    }

    static Tensor JoinedVectors(Arguments a) => Tensor.Vector([.. a.Items(0), .. a.Items(1)]);

    // Along the first dimension.
    static Tensor Joined(Tensor first, Tensor second)
    {
        var inner = (first.Rows > 0 ? first : second).Shape[1..];
        if (second.Rows > 0)
            ProgramFault.UnlessSameShape(inner, second.Shape[1..]);
        return new([first.Rows + second.Rows, .. inner], [.. first.Items, .. second.Items]);
    }
}
