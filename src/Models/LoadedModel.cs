namespace ActorMcmc.Models;

/// <summary>A model that is ready to run: it makes an instance for each worker. Any thread may use it.</summary>
sealed class LoadedModel
{
    readonly Func<object> create;
    readonly Func<IRecyclingStrategy?> createStrategy;
    readonly IReadOnlyDictionary<string, double> sets;
    readonly AutomaticGradient gradient = new();

    // The instance that described the model goes to the first worker, since a constructor may be slow.
    Target? spare;

    LoadedModel(Func<object> create, Func<IRecyclingStrategy?> createStrategy, IReadOnlyDictionary<string, double> sets)
    {
        this.create = create;
        this.createStrategy = createStrategy;
        this.sets = sets;
        spare = NewTarget();
        Shape = spare.Shape;
        IsExternal = spare is BatchTarget;
    }

    public ModelShape Shape { get; }

    /// <summary>Whether a program or a server evaluates it.</summary>
    public bool IsExternal { get; }

    Dictionary<string, Func<object>> CreateSetDesigns { get; init; } = [];

    /// <summary>A line about each datum that the model read.</summary>
    public IReadOnlyList<string> DataRead { get; private set; } = [];

    /// <summary>Compiles or loads the model and makes one instance, so that faults in it or in its data show now.</summary>
    /// <param name="source">The model.</param>
    /// <param name="log">Takes remarks, and external programs' output, from any thread.</param>
    /// <exception cref="InputException">The model, its data or a --set value is at fault.</exception>
    public static LoadedModel Load(ModelSource source, Action<string> log)
    {
        var data = source.Traced?.Data ?? new Data(source.Data, source.Sets, log);
        var create = source.Kind switch
        {
            ModelKind.External => ExternalModels.Factory(source, data, log),
            ModelKind.Stan => StanModels.Factory(source, data, log),
            _ => UserTypes.Factory(ModelType(source, log), data),
        };
        var strategy = source.Strategy is { } file
            ? UserTypes.Factory(UserTypes.Strategy(CompiledSource.Load(file, log), file.Name), data)
            : null;
        var designs = source.SetDesigns.ToDictionary(
            file => file.Name, file => UserTypes.Factory(UserTypes.SetDesign(CompiledSource.Load(file, log), file.Name), data));
        var model = new LoadedModel(create, () => (IRecyclingStrategy?)strategy?.Invoke(), source.Sets)
        {
            CreateSetDesigns = designs,
        };
        model.createStrategy();
        foreach (var createDesign in designs.Values)
            createDesign();
        model.RefuseUnreadSets(data);
        model.DataRead = [.. data.Uses.Select(use => $"{use.Name}: {use.Description}")];
        if (source.Data is not null && source.Kind != ModelKind.External && !data.HasReadFile)
            log($"The model reads nothing from {source.Data.Name}.");
        return model;
    }

    /// <summary>A model in this process's memory. <paramref name="create"/> is called once for each worker.</summary>
    public static LoadedModel Of(Func<object> create, IRecyclingStrategy? strategy = null) =>
        new(create, () => strategy, new Dictionary<string, double>());

    /// <summary>A worker with its own instance of the model. Dispose of it: it may own a process.</summary>
    public Worker NewWorker()
    {
        var target = Interlocked.Exchange(ref spare, null) ?? NewTarget();
        foreach (var (name, createDesign) in CreateSetDesigns)
            target.SetDesigns[name] = (ISetDesign)createDesign();
        return new(target, createStrategy(), name => sets.TryGetValue(name, out var value) ? value : null);
    }

    static Type ModelType(ModelSource source, Action<string> log) => source.Kind switch
    {
        ModelKind.BuiltIn => BuiltIns.TypeOf(source.Name),
        ModelKind.CSharp => UserTypes.Model(CompiledSource.Load(source.Files[0], log), source.Name),
        _ => UserTypes.Model(ModelLoadContext.Load(source.Files), source.Name, source.ClassName),
    };

    Target NewTarget() =>
        Target.Of(create() ?? throw new InputException("The function that makes the model returned null."), gradient);

    void RefuseUnreadSets(Data data)
    {
        var scalars = data.Uses.Where(use => use.IsScalar).Select(use => use.Name);
        var fixable = Shape.IsStateSpace ? Shape.Parameters.Select(p => p.Name) : [];
        string[] known = [.. scalars.Union(fixable)];
        if (sets.Keys.FirstOrDefault(name => !known.Contains(name)) is not { } unread)
            return;
        var advice = Shape.Parameters.Any(p => p.Name == unread)
            ? " It is a parameter, and only a state-space model's parameters can be held fixed."
            : Choices.Suggestion(unread, known);
        throw new InputException($"--set {unread}: the model reads no scalar of that name.{advice} "
            + (known.Length == 0 ? "It takes no --set values." : $"It takes {Wording.List(known)}."));
    }
}
