using System.Text.Json;

namespace ActorMcmc.Models;

/// <summary>What a model's TOML file says. It has a command, servers or a tape.</summary>
sealed class ExternalSpec
{
    // Beyond these a value is surely a slip. The longest time-out is nearly six days.
    const int MaxRequests = 10_000, MaxRetries = 100, MaxTimeoutSeconds = 500_000;

    // A passing fault seldom strikes one point five times running, and a lasting one is still reported soon.
    const int DefaultRetries = 4;

    static readonly string[] CommonKeys =
    [
        "command", "umbridge", "parameter", "derived", "gradient", "residuals", "model_cost", "timeout", "retries", "on_failure",
    ];
    static readonly string[] ProgramKeys =
    [
        .. CommonKeys, "files", "columns", "allow_missing", "name", "python", "expect", "generated", "binary", "shown",

        // For the Python package alone.
        "engine", "why_this_engine", "tape",
    ];
    static readonly string[] ServerKeys = [.. CommonKeys, "name", "requests", "config"];

    public ExternalSpec(BundledFile file)
    {
        var settings = Settings.Parse(file);
        var keys = settings.Has("umbridge") ? ServerKeys : ProgramKeys;
        settings.Allow(keys);
        var parameters = settings.Tables("parameter");
        foreach (var parameter in parameters)
            parameter.Allow(ParameterTables.Keys, keys);

        Command = settings.Texts("command");
        Servers = [.. settings.Texts("umbridge").Select(text => Address(text, settings)).Distinct()];
        Tape = settings.Text("tape");
        var hasBoth = settings.Has("command") && settings.Has("umbridge");
        if (hasBoth || (Tape is null && Servers.Length == 0 && Command is [] or ["", ..]))
            throw settings.Fault("""give either a command, such as ["python3", "model.py"], or an umbridge address.""");
        if (Command is [var line] && line.Contains(' ') && !Path.IsPathRooted(line))
            throw settings.Fault("""no shell reads the command, so give each word by itself, as in ["python3", "model.py"].""");
        Python = settings.Text("python");
        Files = settings.Texts("files");
        Columns = settings.Texts("columns");
        AllowMissing = settings.Flag("allow_missing") ?? false;
        Name = settings.Text("name");
        Requests = settings.Integer("requests", 1, MaxRequests) ?? 1;
        Config = ToJson(settings);
        ModelCost = ReadModelCost(settings);
        Failures = ReadFailures(settings);
        (Parameters, Start) = ParameterTables.Read(parameters, settings);
        Expected = Array.ConvertAll(settings.Tables("expect"), table => ExpectedAnswer.Read(table, Parameters.Count));
        Derived = settings.Texts("derived");
        Generated = DeclaredNames.Read(settings, "generated");
        IsBinary = settings.Flag("binary") ?? false;
        if (settings.Has("shown"))
        {
            var shown = DeclaredNames.Read(settings, "shown");
            Presentation = new(settings.Text("engine"), shown) { WhyThisEngine = settings.Text("why_this_engine") };
        }
        HasGradient = settings.Flag("gradient") ?? false;
        ResidualCount = settings.Integer("residuals", 1, Limits.Residuals);
        if (HasGradient && ResidualCount is not null && Servers.Length > 0)
            throw settings.Fault("a server gives either its residuals or the gradient of its log density. Leave one out.");
    }

    /// <summary>For a compiled Stan program, which has no TOML file.</summary>
    public ExternalSpec(string[] command, Parameter[] parameters, string[] derived, string[] generated)
    {
        Command = command;
        Parameters = parameters;
        Derived = derived;
        Generated = generated;
        HasGradient = true;
        Failures = new(Timeout: null, DefaultRetries, Rejects: false) { CanBeChanged = false };
    }

    public string[] Command { get; }

    /// <summary>The interpreter of the machine where the model was written; see <see cref="PythonInterpreter"/>.</summary>
    public string? Python { get; }

    /// <summary>The listed file that holds a <see cref="TapeFile"/>, for a model that needs no program.</summary>
    public string? Tape { get; }

    public string[] Files { get; } = [];

    /// <summary>The columns of the data that the program gets as plain CSV. With none, it gets the data file as it is.</summary>
    public string[] Columns { get; } = [];

    public bool AllowMissing { get; }

    public Uri[] Servers { get; } = [];

    /// <summary>The model's name on the servers.</summary>
    public string? Name { get; }

    /// <summary>The most requests that this process has open at each server.</summary>
    public int Requests { get; }

    /// <summary>UM-Bridge's config, as JSON.</summary>
    public string Config { get; } = "{}";

    /// <summary>For a run that is given no <see cref="SamplerOptions.ModelCost"/>; null if the file does not say.</summary>
    public string? ModelCost { get; }

    public FailurePolicy Failures { get; }

    public IReadOnlyList<Parameter> Parameters { get; }

    public IReadOnlyList<double>? Start { get; }

    public ExpectedAnswer[] Expected { get; } = [];

    /// <summary>The names of the values that come with each log density.</summary>
    public string[] Derived { get; }

    /// <summary>The names of the values that the program computes for each stored draw.</summary>
    public string[] Generated { get; }

    /// <summary>Whether the points are sent as bytes, and answers may be.</summary>
    public bool IsBinary { get; }

    /// <summary>For a program that samples other coordinates than those which its user wants to see.</summary>
    public Presentation? Presentation { get; init; }

    /// <summary>Whether the program or the server gives the gradient of its log density when asked.</summary>
    public bool HasGradient { get; }

    /// <summary>Null unless the program or the server gives residuals in place of a log density.</summary>
    public int? ResidualCount { get; }

    /// <summary>The numbers in the answer for one point, without any gradient.</summary>
    public int AnswerWidth => 1 + Derived.Length;

    public string Describe(ReadOnlySpan<double> point) => ModelShape.Describe(Parameters.Select(p => p.Name), point.ToArray());

    static Uri Address(string text, Settings settings) =>
        Uri.TryCreate(text.Trim().TrimEnd('/') + "/", UriKind.Absolute, out var address)
            && address is { Scheme: "http" or "https", UserInfo: "", Query: "", Fragment: "" }
            ? address
            : throw settings.Fault("'umbridge' must be an address such as http://127.0.0.1:4242, with no password or query.");

    static string ToJson(Settings settings)
    {
        try
        {
            if (settings.Table("config") is not { } config)
                return "{}";
            return JsonSerializer.Serialize<IDictionary<string, object>>(config, JsonFloats.Options);
        }
        catch (Exception error) when (error is ArgumentException or JsonException or NotSupportedException)
        {
            throw settings.Fault("'config' holds a value that JSON cannot carry, such as inf or nan.");
        }
    }

    static string? ReadModelCost(Settings settings)
    {
        var cost = settings.Text("model_cost")?.ToLowerInvariant();
        return cost is null or SamplingCore.Sampling.ModelCost.Cheap or SamplingCore.Sampling.ModelCost.Costly
            ? cost
            : throw settings.Fault("""'model_cost' must be "cheap" or "costly".""");
    }

    static FailurePolicy ReadFailures(Settings settings) => new(
        settings.Number("timeout") switch
        {
            null => null,
            > 0 and <= MaxTimeoutSeconds and var seconds => TimeSpan.FromSeconds(seconds),
            _ => throw settings.Fault(Invariant($"'timeout' must be above 0 and at most {MaxTimeoutSeconds} seconds.")),
        },
        settings.Integer("retries", 0, MaxRetries) ?? DefaultRetries,
        settings.Text("on_failure")?.ToLowerInvariant() switch
        {
            null or "stop" => false,
            "reject" => true,
            _ => throw settings.Fault("""'on_failure' must be "stop" or "reject"."""),
        });
}
