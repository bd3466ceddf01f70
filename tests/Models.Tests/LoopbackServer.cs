using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;

namespace ActorMcmc.Models.Tests;

/// <summary>A UM-Bridge server of the <see cref="Simulator"/>'s density, which takes its two parameters as two inputs.</summary>
sealed class LoopbackServer : IDisposable
{
    readonly HttpListener listener;
    int open, evaluations;

    public LoopbackServer()
    {
        // HttpListener cannot choose a port, and another process may take a free one first.
        for (var attempt = 0; listener is not { IsListening: true }; attempt++)
        {
            using (var probe = new TcpListener(IPAddress.Loopback, 0))
            {
                probe.Start();
                Address = $"http://{probe.LocalEndpoint}/";
            }
            try
            {
                (listener = new() { Prefixes = { Address } }).Start();
            }
            catch (HttpListenerException) when (attempt < 10) { }
        }
        _ = Task.Run(Serve);
    }

    public string Address { get; }

    public Dictionary<string, string> Facts { get; } = new()
    {
        ["/Info"] = """{"protocolVersion": 1.0, "models": ["forward", "posterior"]}""",
        ["/ModelInfo"] = """{"support": {"Evaluate": true, "Gradient": false}}""",
        ["/InputSizes"] = """{"inputSizes": [1, 1]}""",
        ["/OutputSizes"] = """{"outputSizes": [1]}""",
    };

    /// <summary>Given a and the evaluation's number, a reply in place of the right one.</summary>
    public Func<double, int, (int Status, string Body)?> Instead { get; set; } = (_, _) => null;

    /// <summary>Given a request to /Gradient, the body of its reply.</summary>
    public Func<JsonElement, string> Gradient { get; set; }

    public string RedirectsTo { get; set; }

    /// <summary>How long a load balancer's first job takes to start. No request is answered before then.</summary>
    public Task Started { get; init; } = Task.CompletedTask;

    /// <summary>For each request, whether its connection was to be kept.</summary>
    public ConcurrentQueue<bool> KeptAlive { get; } = [];

    public ConcurrentQueue<string> Requests { get; } = [];

    /// <summary>For each evaluation, how many were open as it began.</summary>
    public ConcurrentQueue<int> Open { get; } = [];

    public void Dispose() => listener.Abort();

    async Task Serve()
    {
        while (true)
        {
            var context = await listener.GetContextAsync();
            new Thread(() => Answer(context)) { IsBackground = true }.Start();
        }
    }

    void Answer(HttpListenerContext context)
    {
        try
        {
            var path = context.Request.Url.AbsolutePath;
            var request = new StreamReader(context.Request.InputStream).ReadToEnd();
            Requests.Enqueue(request);
            KeptAlive.Enqueue(context.Request.KeepAlive);
            Started.Wait();
            var (status, body) = path switch
            {
                _ when RedirectsTo is not null => (307, ""),
                "/Evaluate" => Evaluate(request),
                "/Gradient" => (200, Gradient(JsonSerializer.Deserialize<JsonElement>(request))),
                _ => (200, Facts[path]),
            };
            context.Response.StatusCode = status;
            context.Response.RedirectLocation = RedirectsTo;
            context.Response.Close(Encoding.UTF8.GetBytes(body), willBlock: true);
        }
        catch (Exception error)
            when (error is IOException or HttpListenerException or ObjectDisposedException or InvalidOperationException)
        {
            // The client gave up, or the test has ended.
        }
    }

    (int, string) Evaluate(string request)
    {
        Open.Enqueue(Interlocked.Increment(ref open));
        var input = JsonSerializer.Deserialize<JsonElement>(request).GetProperty("input").Deserialize<double[][]>();
        var reply = Instead(input[0][0], Interlocked.Increment(ref evaluations))
            ?? (200, Invariant($$"""{"output": [[{{Simulator.LogDensity(input[0][0], input[1][0])}}]]}"""));
        Interlocked.Decrement(ref open);
        return reply;
    }
}
