using System.Text.Json;
using static ActorMcmc.Models.UmBridgeProtocol;

namespace ActorMcmc.Models;

/// <summary>One UM-Bridge server. Any thread may call it.</summary>
sealed class UmBridgeServer(Uri address, ExternalSpec spec)
{
    // Enough of an error page to show its cause.
    const int MaxQuotedLength = 500;

    // A server that is up accepts a connection at once, however busy its model is.
    const int ConnectSeconds = 5;

    // Neither a proxy nor a redirect may take a request to an address that the user did not give.
    static readonly HttpClient Http = new(new SocketsHttpHandler
    {
        UseProxy = false,
        AllowAutoRedirect = false,
        UseCookies = false,
        ConnectTimeout = TimeSpan.FromSeconds(ConnectSeconds),
    })
    { Timeout = Timeout.InfiniteTimeSpan, MaxResponseContentBufferSize = SizeLimits.AnswerBytes };

    // Added to the model's time-out, since a question about the model may wait behind another client's evaluation.
    static readonly TimeSpan HandshakeLimit = TimeSpan.FromSeconds(30);

    volatile ServedModel? served;

    /// <summary>Evaluates a point, after checking once that the server has a model of the right form.</summary>
    /// <exception cref="InputException">It has not.</exception>
    public ServerReply Evaluate(ReadOnlySpan<double> point, CancellationToken cancellation)
    {
        var handshakeDone = false;
        try
        {
            var (name, sizes) = served ??= Handshake(cancellation);
            handshakeDone = true;
            var (status, body) = Send("Evaluate", Request(name, spec.Config, point, sizes), spec.Failures.Timeout, cancellation);
            return status == 200 && Outputs(Parse(body)) is { } outputs && outputs.Length == spec.AnswerWidth
                ? new(outputs)
                : new(Failure: Describe("Evaluate", status, body), Unreachable: status is 429 or 502 or 503);
        }
        catch (HttpRequestException error)
        {
            var notConnected = error.HttpRequestError is HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError;
            var failure = $"{address} did not answer: {error.GetBaseException().Message}";
            return new(Failure: failure, Unreachable: !handshakeDone || notConnected);
        }
        catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            var notConnected = error.InnerException is TimeoutException;
            return new(Failure: $"{address} did not answer in time.", Unreachable: !handshakeDone || notConnected);
        }
    }

    ServedModel Handshake(CancellationToken cancellation)
    {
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
        if (Member(Member(Ask("ModelInfo", about, cancellation), "support"), "Evaluate")?.ValueKind != JsonValueKind.True)
            throw new InputException($"'{name}' at {address} does not support Evaluate.");
        var inputs = Sizes(Ask("InputSizes", about, cancellation), "inputSizes");
        if (inputs.Sum(size => (long)size) != spec.Parameters.Count)
        {
            throw new InputException($"'{name}' at {address} takes inputs of sizes [{string.Join(", ", inputs)}], "
                + Invariant($"but the model has {spec.Parameters.Count} parameters."));
        }
        var outputs = Sizes(Ask("OutputSizes", about, cancellation), "outputSizes");
        if (outputs.Sum(size => (long)size) == spec.AnswerWidth)
            return new(name, inputs);
        var expected = spec.Derived.Length == 0
            ? "It must give one number, the log density. If more follow that, name them in 'derived'."
            : Invariant($"It must give {spec.AnswerWidth} numbers: the log density, and then {Wording.List(spec.Derived)}.");
        throw new InputException($"'{name}' at {address} gives outputs of sizes [{string.Join(", ", outputs)}]. {expected}");
    }

    JsonElement Ask(string path, byte[]? request, CancellationToken cancellation)
    {
        var (status, body) = Send(path, request, HandshakeLimit + (spec.Failures.Timeout ?? TimeSpan.Zero), cancellation);
        if (status >= 500)
            throw new HttpRequestException(Describe(path, status, body));
        if (status == 200 && Parse(body) is { } reply)
            return reply;
        throw new InputException($"{Describe(path, status, body)}\nIs it a UM-Bridge server? Redirects are not followed.");
    }

    (int Status, byte[] Body) Send(string path, byte[]? body, TimeSpan? limit, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(limit ?? Timeout.InfiniteTimeSpan);
        using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, new Uri(address, path));
        if (body is not null)
            request.Content = new ByteArrayContent(body) { Headers = { ContentType = new("application/json") } };
        using var response = Http.Send(request, deadline.Token);
        var received = new MemoryStream();
        response.Content.CopyTo(received, null, deadline.Token);
        return ((int)response.StatusCode, received.ToArray());
    }

    string Describe(string path, int status, byte[] body) =>
        Invariant($"{address}{path} answered with status {status}: {Wording.Excerpt(body, MaxQuotedLength)}");

    sealed record ServedModel(string Name, int[] InputSizes);
}

/// <summary>The model's outputs, or why there are none. An unreachable server says nothing of the point.</summary>
readonly record struct ServerReply(double[]? Outputs = null, string? Failure = null, bool Unreachable = false);
