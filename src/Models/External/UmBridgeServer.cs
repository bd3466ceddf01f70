using System.Text.Json;
using ActorMcmc.SamplingCore.Modelling;
using static ActorMcmc.Models.UmBridgeProtocol;

namespace ActorMcmc.Models;

/// <summary>One UM-Bridge server. Any thread may call it.</summary>
sealed class UmBridgeServer(Uri address, ExternalSpec spec)
{
    // Enough of an error page to show its cause.
    const int MaxQuotedLength = 500;

    // Added to the model's time-out, since a question about the model may wait behind another client's evaluation. With no
    // time-out there is no limit: a load balancer answers only when a job has started, which may take hours.
    static readonly TimeSpan HandshakeAllowance = TimeSpan.FromSeconds(30);

    // A server that has its model at hand has answered long before this.
    static readonly TimeSpan WaitBeforeNotice = TimeSpan.FromSeconds(10);

    volatile ServedModel? served;
    bool hasSaidThatItWaits;

    /// <summary>Evaluates a point, after checking once that the server has a model of the right form.</summary>
    /// <exception cref="InputException">It has not.</exception>
    public ServerReply Evaluate(
        ReadOnlySpan<double> point, bool wantsGradient, Action<string> log, CancellationToken cancellation)
    {
        var handshakeDone = false;
        try
        {
            var model = served ??= Handshake(log, cancellation);
            handshakeDone = true;
            var request = Request(model.Name, spec.Config, point, model.InputSizes);
            var (status, body) = Send("Evaluate", request, spec.Failures.Timeout, cancellation);
            if (status != 200 || Outputs(Parse(body)) is not { } outputs || outputs.Length != model.OutputSizes.Sum())
                return Failed("Evaluate", status, body);
            if (spec.ResidualCount is { } residuals)
                return WithResiduals(outputs, residuals);
            var isRejected = !(outputs[0] > double.NegativeInfinity);
            return wantsGradient && !isRejected ? WithGradient(model, point, outputs, cancellation) : new(outputs);
        }
        catch (HttpRequestException error)
        {
            var notConnected = error.HttpRequestError is HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError;
            var failure = $"{address} did not answer: {error.GetBaseException().Message}";
            return new(Failure: failure, Unreachable: !handshakeDone || notConnected) { WasCutOff = true };
        }
        catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            var notConnected = error.InnerException is TimeoutException;
            return new(Failure: $"{address} did not answer in time.", Unreachable: !handshakeDone || notConnected);
        }
    }

    // The outputs are the residuals, then the extra term if there is one number to spare, and then the derived values.
    ServerReply WithResiduals(double[] outputs, int count)
    {
        var extra = outputs.Length > count + spec.Derived.Length ? outputs[count] : 0;
        var logDensity = SumOfSquares.LogDensity(extra, outputs.AsSpan(0, count));
        return new([logDensity, .. outputs[^spec.Derived.Length..]]) { Residuals = [extra, .. outputs[..count]] };
    }

    // A request differentiates one output by one input, so each input takes its own.
    ServerReply WithGradient(ServedModel model, ReadOnlySpan<double> point, double[] outputs, CancellationToken cancellation)
    {
        var gradient = new List<double>();
        var output = Array.FindIndex(model.OutputSizes, size => size > 0);
        foreach (var (input, size) in model.InputSizes.Index())
        {
            var wanted = new WantedGradient(output, model.OutputSizes[output], input);
            var request = Request(model.Name, spec.Config, point, model.InputSizes, wanted);
            var (status, body) = Send("Gradient", request, spec.Failures.Timeout, cancellation);
            if (status != 200)
                return Failed("Gradient", status, body);
            if (Gradient(Parse(body)) is not { } part || part.Length != size)
            {
                var expected = Invariant($"Its output must be one list of length {size}, the gradient by input {input}.");
                return new(Failure: $"{Describe("Gradient", status, body)}\n{expected}");
            }
            gradient.AddRange(part);
        }
        return new(outputs) { Gradient = [.. gradient] };
    }

    ServerReply Failed(string path, int status, byte[] body) =>
        new(Failure: Describe(path, status, body), Unreachable: status is 429 or 502 or 503);

    ServedModel Handshake(Action<string> log, CancellationToken cancellation)
    {
        using var notice = new Timer(_ => SayOnceThatItWaits(log), null, WaitBeforeNotice, Timeout.InfiniteTimeSpan);
        var info = Ask("Info", null, cancellation);
        string[] models = [.. Items(Member(info, "models")).Select(model => model.ToString())];
        if (Member(info, "protocolVersion")?.ToString() is not ("1" or "1.0"))
            throw new InputException($"{address} does not speak version 1.0 of the UM-Bridge protocol.");
        var name = spec.Name ?? (models is [var only] ? only : null);
        if (name is null || !models.Contains(name))
        {
            var instead = name is null ? "" : $", not '{name}'";
            throw new InputException($"{address} serves these models: {Wording.List(models)}. Set name to one of them{instead}.");
        }

        var about = Request(name, spec.Config);
        var support = Member(Ask("ModelInfo", about, cancellation), "support");
        if (Member(support, "Evaluate")?.ValueKind != JsonValueKind.True)
            throw new InputException($"'{name}' at {address} does not support Evaluate.");
        if (spec.HasGradient && Member(support, "Gradient")?.ValueKind != JsonValueKind.True)
            throw new InputException($"'{name}' at {address} does not support Gradient. Leave out gradient = true.");
        var inputs = Sizes(Ask("InputSizes", about, cancellation), "inputSizes");
        if (inputs.Sum(size => (long)size) != spec.Parameters.Count)
        {
            throw new InputException($"'{name}' at {address} takes inputs of sizes [{string.Join(", ", inputs)}], "
                + Invariant($"but the model has {spec.Parameters.Count} parameters."));
        }
        var outputs = Sizes(Ask("OutputSizes", about, cancellation), "outputSizes");
        var spare = outputs.Sum(size => (long)size) - spec.Derived.Length - (spec.ResidualCount ?? 0);
        if (spare == 1 || (spare == 0 && spec.ResidualCount > 0))
            return new(name, inputs, outputs);
        throw new InputException(
            $"'{name}' at {address} gives outputs of sizes [{string.Join(", ", outputs)}]. {ExpectedOutputs()}");
    }

    string ExpectedOutputs()
    {
        if (spec.ResidualCount is { } count)
            return Invariant($"It must give {count} residuals, perhaps an extra term, and then what 'derived' names.");
        return spec.Derived.Length == 0
            ? "It must give one number, the log density. If more follow that, name them in 'derived'."
            : Invariant($"It must give {spec.AnswerWidth} numbers: the log density, and then {Wording.List(spec.Derived)}.");
    }

    void SayOnceThatItWaits(Action<string> log)
    {
        if (!Interlocked.Exchange(ref hasSaidThatItWaits, true))
            log($"Waiting for {address}, which has not answered yet. A load balancer answers once a job has started.");
    }

    JsonElement Ask(string path, byte[]? request, CancellationToken cancellation)
    {
        var (status, body) = Send(path, request, HandshakeAllowance + spec.Failures.Timeout, cancellation);
        if (status >= 500)
            throw new HttpRequestException(Describe(path, status, body));
        if (status == 200 && Parse(body) is { } reply)
            return reply;
        throw new InputException($"{Describe(path, status, body)}\nIs it a UM-Bridge server? Redirects are not followed.");
    }

    (int Status, byte[] Body) Send(string path, byte[]? body, TimeSpan? limit, CancellationToken cancellation) =>
        UmBridgeHttp.Send(new(address, path), body, limit, cancellation);

    string Describe(string path, int status, byte[] body) =>
        Invariant($"{address}{path} answered with status {status}: {Wording.Excerpt(body, MaxQuotedLength)}");

    sealed record ServedModel(string Name, int[] InputSizes, int[] OutputSizes);
}

/// <summary>The model's outputs, or why there are none. An unreachable server says nothing of the point.</summary>
readonly record struct ServerReply(double[]? Outputs = null, string? Failure = null, bool Unreachable = false)
{
    /// <summary>Null unless it was wanted, and the point has a positive density.</summary>
    public double[]? Gradient { get; init; }

    /// <summary>For a model that has them: the extra term, and then the residuals.</summary>
    public double[]? Residuals { get; init; }

    /// <summary>Whether the connection broke before there was an answer.</summary>
    public bool WasCutOff { get; init; }
}
