namespace ActorMcmc.Stan;

/// <summary>Numbers from the user's data, with the last index running fastest.</summary>
sealed record DataArray(int[] Shape, IReadOnlyList<double> Values);

/// <summary>Finds a variable of the data, which the program declares with so many dimensions; null if there is none.</summary>
delegate DataArray? FindData(string name, int rank);

/// <summary>Runs a program's data and transformed data blocks, a statement at a time.</summary>
sealed class DataBlock(IntermediateForm form, FindData find, Action<string>? log)
{
    // A run's seed is not known when its model is loaded, and every node must get the same data.
    const ulong Seed = 1;

    readonly HashSet<string> dataNames = form.DataNames;
    long drawn;

    public Scope Scope { get; } = new(new(form.Functions));

    /// <summary>The values of the variables that the scope has so far.</summary>
    public Value[] Slots { get; private set; } = [];

    /// <exception cref="InputException">The data is missing, misshapen or out of bounds, or the program fails.</exception>
    /// <exception cref="UnsupportedException">The fast engine lacks something.</exception>
    public void Run(IEnumerable<Node> statements)
    {
        var translator = new StatementTranslator(Scope);
        var draws = new Draws(() => new Streams(Seed).Uniforms(Purpose.Auxiliary, Streams.From(drawn++)).Item1[0]);
        foreach (var statement in statements)
        {
            var name = IntermediateForm.DeclaredBy(statement);
            Execution? execution = null;
            try
            {
                var step = translator.Translate(statement);
                execution = new(Slots = Scope.WithRoomForAll(Slots)) { Draws = draws, Print = log };
                step(execution.Frame);
            }
            catch (ProgramFault fault)
            {
                throw new InputException(fault.At(execution!.Place), fault);
            }
            catch (UnsupportedException refusal)
            {
                throw refusal.At(execution?.Place ?? $"the declaration of {name}");
            }
            if (name is not null && dataNames.Contains(name))
                Read(name, StanType.Of(statement.Pattern["decl_type"][1]));
        }
    }

    // R writes a vector of length 1 as a number, and JSON cannot tell the shapes of empty arrays apart.
    static bool Fits(int[] given, int[] declared) =>
        given.AsSpan().SequenceEqual(declared)
        || (Tensor.CountOf(declared) <= 1 && Tensor.CountOf(given) == Tensor.CountOf(declared));

    void Read(string name, StanType type)
    {
        var slot = Scope.SlotOf(name);
        var shape = Slots[slot].Shape;
        var given = find(name, shape.Length) ?? (shape.Contains(0) ? new DataArray(shape, []) : null)
            ?? throw new InputException($"The program's data block declares '{name}', which the data does not have.");
        if (!Fits(given.Shape, shape))
        {
            throw new InputException($"The program declares '{name}' to be {Tensor.Describe(shape)}, "
                + $"but in the data it is {Tensor.Describe(given.Shape)}.");
        }
        var items = new Number[given.Values.Count];
        for (var k = 0; k < items.Length; k++)
        {
            var value = given.Values[k];
            if (type.Element == Element.Int && !(double.IsInteger(value) && Math.Abs(value) <= int.MaxValue))
                throw new InputException(Invariant($"{Tensor.NameOf(name, shape, k)} is {value:R}, but is declared as an int."));
            items[k] = value;
        }
        Slots[slot] = Value.Of(shape, items);
    }
}
