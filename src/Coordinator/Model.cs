using ActorMcmc.Coordinator;

namespace ActorMcmc;

/// <summary>A posterior to sample: a function, an object or a file. Only a file can be sent to a cluster.</summary>
public sealed class Model
{
    readonly Func<LoadedModel> load;
    readonly int? defaultThreads;

    Model(string name, Func<LoadedModel> load, int? defaultThreads = null)
    {
        Name = name;
        this.load = load;
        this.defaultThreads = defaultThreads;
    }

    internal string Name { get; }

    /// <summary>Null for a model that exists only in this program's memory.</summary>
    internal ModelSource? Source { get; private init; }

    /// <summary>A log density over <see cref="Real"/>, which runs at vector speed. Several threads call it at once.</summary>
    /// <param name="parameters">The unknowns, in the order in which the function receives them.</param>
    /// <param name="logDensity">The log of prior times likelihood.</param>
    public static Model FromDensity(IReadOnlyList<Parameter> parameters, Func<ReadOnlySpan<Real>, Real> logDensity)
    {
        ArgumentNullException.ThrowIfNull(logDensity);
        return new("function", () => LoadedModel.Of(() => new VectorFunction(parameters, logDensity)));
    }

    /// <summary>A log density that takes one point at a time. Several threads call it at once.</summary>
    /// <param name="parameters">The unknowns, in the order in which the function receives them.</param>
    /// <param name="logDensity">The log of prior times likelihood.</param>
    public static Model FromScalarDensity(IReadOnlyList<Parameter> parameters, Func<ReadOnlySpan<double>, double> logDensity)
    {
        ArgumentNullException.ThrowIfNull(logDensity);
        return new("function", () => LoadedModel.Of(() => new ScalarFunction(parameters, logDensity)));
    }

    /// <summary>A model of which each thread gets its own instance, so that scratch fields are safe.</summary>
    /// <param name="create">
    /// Makes an <see cref="IModel"/>, <see cref="IScalarModel"/> or <see cref="IStateSpaceModel"/>. The run disposes of it.
    /// </param>
    /// <param name="strategy">Your own recycling strategy; name it in <see cref="SamplerOptions.Recycling"/> as you like.</param>
    public static Model FromFactory(Func<object> create, IRecyclingStrategy? strategy = null)
    {
        ArgumentNullException.ThrowIfNull(create);
        return new("object", () => LoadedModel.Of(create, strategy));
    }

    /// <summary>
    /// One instance of a model. It is evaluated on one thread; set <see cref="HostOptions.Threads"/> only if it is safe on
    /// several.
    /// </summary>
    /// <param name="model">
    /// An <see cref="IModel"/>, <see cref="IScalarModel"/> or <see cref="IStateSpaceModel"/> that needs no disposing of.
    /// </param>
    public static Model FromObject(object model)
    {
        ArgumentNullException.ThrowIfNull(model);
        var name = model.GetType().Name;
        if (model is not IDisposable)
            return new(name, () => LoadedModel.Of(() => model), defaultThreads: 1);
        throw new InputException($"A run disposes of each thread's instance of {name}, so give it through Model.FromFactory.");
    }

    /// <summary>
    /// Reads a model as the command line does. It is stored with the run, so the run can be resumed without the files.
    /// </summary>
    /// <param name="model">A built-in model's name, or a .stan, .cs, .dll or .toml file.</param>
    /// <param name="data">A data file.</param>
    /// <param name="sets">Scalar data, each as NAME=VALUE.</param>
    /// <param name="strategyFile">A .cs file with your own recycling strategy.</param>
    /// <exception cref="InputException">A file cannot be read.</exception>
    public static Model FromFile(
        string model, string? data = null, IReadOnlyList<string>? sets = null, string? strategyFile = null) =>
        Read(model, data, sets, strategyFile, stanEngine: null);

    /// <summary>Reads a Stan program as <see cref="FromFile"/> does, with a choice of engine. It needs CmdStan.</summary>
    /// <param name="program">A .stan file.</param>
    /// <param name="data">A data file.</param>
    /// <param name="sets">Scalar data, each as NAME=VALUE.</param>
    /// <param name="engine">"lanes", which is fast; "cmdstan", which runs any program; or "auto", the first that can.</param>
    /// <exception cref="InputException">There is no CmdStan, or the program or its data is at fault.</exception>
    public static Model FromStan(
        string program, string? data = null, IReadOnlyList<string>? sets = null, string engine = StanOptions.Auto) =>
        Read(program, data, sets, strategyFile: null, engine);

    internal static Model Of(ModelSource source) => new(source.Name, () => ModelCache.Load(source)) { Source = source };

    internal LoadedModel Load() => load();

    /// <summary>The same model, for one run that needs it more than once. It is loaded now, and not again.</summary>
    internal Model Loaded()
    {
        var loaded = load();
        return new(Name, () => loaded, defaultThreads) { Source = Source };
    }

    internal int ThreadsFor(HostOptions options) => LocalHost.CheckThreads(options.Threads ?? defaultThreads);

    static Model Read(string model, string? data, IReadOnlyList<string>? sets, string? strategyFile, string? stanEngine)
    {
        var stan = new StanOptions(stanEngine, ModelCache.LogModelOutput);
        return Of(ModelSource.Read(model, data, ModelSource.ParseSets(sets ?? []), strategyFile, stan: stan));
    }

    sealed class VectorFunction(IReadOnlyList<Parameter> parameters, Func<ReadOnlySpan<Real>, Real> logDensity) : IModel
    {
        public IReadOnlyList<Parameter> Parameters => parameters;

        public Real LogDensity(ReadOnlySpan<Real> p) => logDensity(p);
    }

    sealed class ScalarFunction(IReadOnlyList<Parameter> parameters, Func<ReadOnlySpan<double>, double> logDensity) : IScalarModel
    {
        public IReadOnlyList<Parameter> Parameters => parameters;

        public double LogDensity(ReadOnlySpan<double> p) => logDensity(p);
    }
}
