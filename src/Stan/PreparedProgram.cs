namespace ActorMcmc.Stan;

/// <summary>A program that has been translated and given its data, ready for passes at points. Any thread may use it.</summary>
sealed class PreparedProgram
{
    readonly Value[] data;
    readonly List<ParameterVariable> parameters = [];
    readonly Step density;

    // Each variable's slot, and its items' places in the order in which they are reported.
    readonly List<(int Slot, int[] Places)> transformed = [], quantities = [];
    readonly (Step Block, List<(int Slot, int[] Places)> Variables)[] generation;

    /// <exception cref="InputException">The data is at fault, or the program fails on it.</exception>
    /// <exception cref="UnsupportedException">The fast engine lacks something.</exception>
    public PreparedProgram(IntermediateForm form, FindData find, Action<string> log)
    {
        var block = new DataBlock(form, find, log);
        block.Run(form.Preparation);
        var scope = block.Scope;
        var frame = new Execution(block.Slots).Frame;
        var parameterNames = form.Outputs.Where(variable => variable.IsParameter).Select(variable => variable.Name).ToHashSet();
        foreach (var variable in form.Outputs)
        {
            try
            {
                Declare(variable, scope, frame, !parameterNames.Overlaps(IntermediateForm.VariablesIn(variable.Constraint)));
            }
            catch (ProgramFault fault)
            {
                throw new InputException(fault.At($"the declaration of {variable.Name}"), fault);
            }
            catch (UnsupportedException refusal)
            {
                throw refusal.At($"the declaration of {variable.Name}");
            }
        }

        var translator = new StatementTranslator(scope);
        density = translator.Translate(form.Density.FindAll(IsToBeRun));
        generation =
        [
            (translator.Translate(form.Transformation.FindAll(IsToBeRun)), transformed),
            (translator.Translate(form.Quantities.FindAll(IsToBeRun)), quantities),
        ];
        data = scope.WithRoomForAll(block.Slots);
        Sampled = [.. parameters.SelectMany(variable => variable.Sampled)];

        bool IsToBeRun(Node statement) =>
            !IntermediateForm.IsEarlyExit(statement) && !parameterNames.Contains(IntermediateForm.DeclaredBy(statement) ?? "");
    }

    public Parameter[] Sampled { get; }

    /// <summary>The elements of the parameters that have free coordinates.</summary>
    public List<string> Derived { get; } = [];

    /// <summary>The elements of the transformed parameters and the generated quantities.</summary>
    public List<string> Generated { get; } = [];

    /// <summary>The elements of all three blocks, as CmdStan lists them.</summary>
    public List<string> Shown { get; } = [];

    /// <summary>A pass that has the data, and nothing else yet.</summary>
    public Execution Begin(Draws? draws = null, Action<string>? print = null) => new([.. data]) { Draws = draws, Print = print };

    /// <summary>Gives a pass its parameters. It returns the values named by <see cref="Derived"/>.</summary>
    public (List<Number> Derived, Number LogJacobian) ReadParameters(Execution execution, Number[] point)
    {
        var coordinates = new FreeCoordinates(point);
        var derived = new List<Number>();
        foreach (var variable in parameters)
        {
            execution.Place = $"the declaration of {variable.Name}";
            var value = variable.Read(execution.Frame, coordinates);
            if (variable.IsDerived)
                derived.AddRange(Tensor.ColumnMajorPlaces(variable.Shape).Select(place => value[place]));
        }
        return (derived, coordinates.LogJacobian);
    }

    /// <summary>Runs the transformed parameters and the model, which add to the pass's target.</summary>
    public void RunModel(Execution execution) => density(execution.Frame);

    /// <summary>Computes the values named by <see cref="Generated"/>, a block at a time.</summary>
    /// <exception cref="ProgramFault">A block failed. Its values and any later ones are left as they were.</exception>
    [MethodImpl(AggressiveOptimization)]
    public void Generate(Execution execution, Span<double> values)
    {
        var next = 0;
        foreach (var (block, variables) in generation)
        {
            block(execution.Frame);
            foreach (var (slot, places) in variables)
            {
                var value = execution.Frame.Slots[slot];
                foreach (var place in places)
                    values[next++] = value[place].Known;
            }
        }
    }

    static IEnumerable<string> NamesOf(string variable, int[] shape) =>
        Tensor.ColumnMajorPlaces(shape).Select(place => Tensor.NameOf(variable, shape, place));

    void Declare(OutputVariable variable, Scope scope, Frame frame, bool hasFixedBounds)
    {
        var shape = new ExpressionTranslator(scope).TranslateShape(variable.Type)(frame);
        string[] names = [.. NamesOf(variable.Name, shape)];
        Shown.AddRange(names);
        if (variable.IsParameter)
        {
            parameters.Add(new(variable, scope, frame, hasFixedBounds));
            Derived.AddRange(parameters[^1].IsDerived ? names : []);
            return;
        }
        Generated.AddRange(names);
        var ofItsBlock = variable.Block == OutputBlock.GeneratedQuantities ? quantities : transformed;
        ofItsBlock.Add((scope.Declare(variable.Name), Tensor.ColumnMajorPlaces(shape)));
    }
}
