namespace ActorMcmc.Stan;

/// <summary>Functions that take a part of a container.</summary>
static class Slices
{
    public static readonly Dictionary<string, Function> All = new()
    {
        ["head"] = a => Indexing.Read(a.Tensor(0), Run(a, dimension: 0, first: 1, a.Whole(1))),
        ["tail"] = a => Indexing.Read(a.Tensor(0), Run(a, dimension: 0, a.Tensor(0).Rows - a.Whole(1) + 1, a.Whole(1))),
        ["segment"] = a => Indexing.Read(a.Tensor(0), Run(a, dimension: 0, a.Whole(1), a.Whole(2))),
        ["reverse"] = a => Indexing.Read(a.Tensor(0), new Pick([.. Enumerable.Range(0, a.Tensor(0).Rows).Reverse()], true)),
        ["row"] = a => a.Tensor(0).Row(Indexing.Place(a.Whole(1), a.Tensor(0).Rows, a.Name)),
        ["col"] = a => a.Tensor(0).Column(Indexing.Place(a.Whole(1), a.Tensor(0).Columns, a.Name)),
        ["block"] = a => Block(a, a.Whole(3), a.Whole(4)),
        ["sub_col"] = a => Block(a, a.Whole(3), columns: 1).Items,
        ["sub_row"] = a => Block(a, rows: 1, a.Whole(3)).Items,
        ["diagonal"] = a => a.Tensor(0).Diagonal(),
    };

    static Value Block(Arguments a, int rows, int columns) =>
        Indexing.Read(a.Tensor(0), Run(a, dimension: 0, a.Whole(1), rows), Run(a, dimension: 1, a.Whole(2), columns));

    static Pick Run(Arguments a, int dimension, int first, int count) =>
        Indexing.Range(first, first + Tensor.CountOf([count]) - 1, a[0].Shape[dimension], a.Name);
}
