using System.Text;
using System.Text.Json;
using static ActorMcmc.Models.UmBridgeProtocol;

namespace ActorMcmc.Models;

/// <summary>One UM-Bridge server. Any thread may call it.</summary>
sealed class UmBridgeServer(Uri address, ExternalSpec spec)
{
    // Neither a proxy nor a redirect may take a request to an address that the user did not give.
    static readonly HttpClient Http = new(new SocketsHttpHandler
    {
        UseProxy = false,
        AllowAutoRedirect = false,
        UseCookies = false,
        ConnectTimeout = TimeSpan.FromSeconds(5),
    })
    { Timeout = Timeout.InfiniteTimeSpan, MaxResponseContentBufferSize = SizeLimits.AnswerBytes };

    static readonly TimeSpan GreetingLimit = TimeSpan.FromSeconds(30);

    volatile Greeting? greeting;

    /// <summary>Evaluates a point, after checking once that the server has a model of the right form.</summary>
    /// <exception cref="InputException">It has not.</exception>
    public ServerReply Evaluate(ReadOnlySpan<double> point, CancellationToken cancellation)
    {
        var greeted = false;
        try
        {
            var (name, sizes) = greeting ??= Greet(cancellation);
            greeted = true;
            var (status, body) = Send("Evaluate", Request(name, spec.Config, point, sizes), spec.Failures.Timeout, cancellation);
            return status == 200 && LogDensity(Parse(body)) is { } value
                ? new(value)
                : new(Failure: Describe("Evaluate", status, body), Unreachable: status is 429 or 502 or 503);
        }
        catch (HttpRequestException error)
        {
            var unreachable = !greeted || error.HttpRequestError is HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError;
            return new(Failure: $"{address} did not answer: {error.GetBaseException().Message}", Unreachable: unreachable);
        }
        catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            return new(Failure: $"{address} did not answer in time.", Unreachable: !greeted || error.InnerException is TimeoutException);
        }
    }

    Greeting Greet(CancellationToken cancellation)
    {
        var info = Ask("Info", null, cancellation);
        string[] models = [.. Items(Member(info, "models")).Select(model => model.ToString())];
        if (Member(info, "protocolVersion")?.ToString() is not ("1" or "1.0"))
            throw new InputException($"{address} does not speak version 1.0 of the UM-Bridge protocol.");
        var name = spec.Name ?? (models is [var only] ? only : null);
        if (name is null || !models.Contains(name))
            throw new InputException($"{address} serves these models: {Wording.List(models)}. Set name to one of them{(name is null ? "" : $", not '{name}'")}.");

        var about = Request(name, spec.Config);
        if (Member(Member(Ask("ModelInfo", about, cancellation), "support"), "Evaluate")?.ValueKind != JsonValueKind.True)
            throw new InputException($"'{name}' at {address} does not support Evaluate.");
        var inputs = Sizes(Ask("InputSizes", about, cancellation), "inputSizes");
        if (inputs.Sum(size => (long)size) != spec.Parameters.Count)
            throw new InputException(Invariant($"'{name}' at {address} takes inputs of sizes [{string.Join(", ", inputs)}], but the model has {spec.Parameters.Count} parameters."));
        var outputs = Sizes(Ask("OutputSizes", about, cancellation), "outputSizes");
        return outputs is [1] ? new(name, inputs)
            : throw new InputException($"'{name}' at {address} gives outputs of sizes [{string.Join(", ", outputs)}]. It must give one number, the log density.");
    }

    JsonElement Ask(string path, byte[]? request, CancellationToken cancellation)
    {
        var (status, body) = Send(path, request, GreetingLimit + (spec.Failures.Timeout ?? TimeSpan.Zero), cancellation);
        if (status >= 500)
            throw new HttpRequestException(Describe(path, status, body));
        return (status == 200 ? Parse(body) : null) ?? throw new InputException($"{Describe(path, status, body)}\nIs it a UM-Bridge server? Redirects are not followed.");
    }

    (int Status, byte[] Body) Send(string path, byte[]? body, TimeSpan? limit, CancellationToken cancellation)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(limit ?? Timeout.InfiniteTimeSpan);
        using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, new Uri(address, path));
        request.Content = body is null ? null : new ByteArrayContent(body) { Headers = { ContentType = new("application/json") } };
        using var response = Http.Send(request, patience.Token);
        var received = new MemoryStream();
        response.Content.CopyTo(received, null, patience.Token);
        return ((int)response.StatusCode, received.ToArray());
    }

    string Describe(string path, int status, byte[] body) =>
        Invariant($"{address}{path} answered with status {status}: {Wording.Excerpt(Encoding.UTF8.GetString(body), 500)}");

    sealed record Greeting(string Name, int[] InputSizes);
}

/// <summary>A log density, or why there is none. An unreachable server says nothing about the point.</summary>
readonly record struct ServerReply(double LogDensity = double.NaN, string? Failure = null, bool Unreachable = false);
