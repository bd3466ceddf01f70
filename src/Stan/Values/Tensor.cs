namespace ActorMcmc.Stan;

/// <summary>
/// Any of Stan's containers: an array's dimensions and then those of its vectors or matrices, with the last index running
/// fastest. Only the program's types tell a vector from a row vector or an array.
/// </summary>
sealed class Tensor(int[] shape, Number[] items)
{
    public int[] Shape => shape;

    public Number[] Items => items;

    public int Rows => shape[0];

    public int Columns => shape[1];

    public bool IsTraced => Array.Exists(items, item => item.IsTraced);

    public ref Number this[int row, int column] => ref items[row * shape[1] + column];

    public static Tensor Vector(Number[] items) => new([items.Length], items);

    public static Tensor Vector(int length, Func<int, Number> element)
    {
        var items = new Number[CountOf([length])];
        for (var i = 0; i < length; i++)
            items[i] = element(i);
        return Vector(items);
    }

    public static Tensor Matrix(int rows, int columns, Func<int, int, Number> element)
    {
        var matrix = Filled([rows, columns], 0);
        for (var i = 0; i < rows; i++)
            for (var j = 0; j < columns; j++)
                matrix[i, j] = element(i, j);
        return matrix;
    }

    /// <summary>A symmetric matrix, from the elements on and below its diagonal.</summary>
    public static Tensor Symmetric(int size, Func<int, int, Number> element)
    {
        var matrix = Filled([size, size], 0);
        for (var i = 0; i < size; i++)
            for (var j = 0; j <= i; j++)
                matrix[j, i] = matrix[i, j] = element(i, j);
        return matrix;
    }

    public static Tensor Filled(int[] shape, Number value)
    {
        var items = new Number[CountOf(shape)];
        Array.Fill(items, value);
        return new(shape, items);
    }

    /// <summary>An array of values that are all of one shape.</summary>
    public static Tensor Stack(IReadOnlyList<Value> parts)
    {
        var inner = parts.Count > 0 ? parts[0].Shape : [];
        if (parts.Any(part => !part.Shape.AsSpan().SequenceEqual(inner)))
            throw new UnsupportedException("makes an array whose elements differ in size");
        return new([parts.Count, .. inner], [.. parts.SelectMany(part => part.Items)]);
    }

    public static int CountOf(ReadOnlySpan<int> shape)
    {
        var count = 1.0;
        foreach (var length in shape)
            count *= length >= 0 ? length : throw new ProgramFault(Invariant($"A size is {length}, but must be 0 or more."));
        return count <= Array.MaxLength
            ? (int)count
            : throw new ProgramFault(Invariant($"A variable has {count:N0} elements, which is too many to hold."));
    }

    /// <summary>A shape in words, as in "3 by 2".</summary>
    public static string Describe(int[] shape) => shape switch
    {
        [] => "one number",
        [var length] => Invariant($"of length {length}"),
        _ => string.Join(" by ", shape),
    };

    /// <summary>What Stan calls the item at a place, as in "S[1,2]".</summary>
    public static string NameOf(string variable, ReadOnlySpan<int> shape, int place)
    {
        var indices = new int[shape.Length];
        for (var d = shape.Length - 1; d >= 0; d--)
            (place, indices[d]) = (place / shape[d], place % shape[d] + 1);
        return shape.IsEmpty ? variable : $"{variable}[{string.Join(',', indices)}]";
    }

    /// <summary>The places of the items in the order in which Stan lists them, with the first index running fastest.</summary>
    public static int[] ColumnMajorPlaces(ReadOnlySpan<int> shape)
    {
        var places = new int[CountOf(shape)];
        for (var k = 0; k < places.Length; k++)
        {
            var rest = k;
            foreach (var length in shape)
                (places[k], rest) = (places[k] * length + rest % length, rest / length);
        }
        return places;
    }

    public Number[] Row(int row) => items[(row * Columns)..((row + 1) * Columns)];

    public Number[] Column(int column) => Vector(Rows, row => this[row, column]).Items;

    public Number[] Diagonal() => Vector(Math.Min(Rows, Columns), i => this[i, i]).Items;

    public Tensor Transposed() => Matrix(Columns, Rows, (i, j) => this[j, i]);

    public Tensor Copy() => new(shape, [.. items]);

    public Tensor Map(Func<Number, Number> function) => new(shape, Array.ConvertAll(items, function.Invoke));

    /// <summary>The vectors or matrices that it is made of: the parts that have its last so many dimensions.</summary>
    public Tensor[] Parts(int rank)
    {
        var inner = shape[^rank..];
        var size = CountOf(inner);
        var parts = new Tensor[CountOf(shape.AsSpan(..^rank))];
        for (var k = 0; k < parts.Length; k++)
            parts[k] = new(inner, items[(k * size)..((k + 1) * size)]);
        return parts;
    }
}
