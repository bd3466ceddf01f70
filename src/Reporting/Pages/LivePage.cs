using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>Serves a run's page on loopback. It reads the store only when a browser asks, and never writes.</summary>
sealed class LivePage : IDisposable
{
    // Drawing takes at most this share of one core, however many browsers ask.
    const double MaxCoreShare = 0.05;

    readonly HttpListener listener = new();
    readonly string folder, title;
    Html body = Html.Empty;
    long nextDrawing;

    /// <param name="folder">The run's folder.</param>
    /// <param name="port">0 takes a free one.</param>
    /// <exception cref="InputException">The folder holds no run that can be read, or the port cannot be had.</exception>
    public LivePage(string folder, int port)
    {
        this.folder = folder;
        using (var run = RunReader.Open(folder))
            title = RunPage.Title(run.ModelName);
        port = port == 0 ? FreePort() : port;
        Address = Invariant($"http://127.0.0.1:{port}/");
        try
        {
            // The listener answers only to the names given here, so a page from elsewhere cannot read this one by
            // pointing its own name at it.
            listener.Prefixes.Add(Address);
            if (Dns.GetHostAddresses("localhost") is [var first, ..] && first.Equals(IPAddress.Loopback))
                listener.Prefixes.Add(Invariant($"http://localhost:{port}/"));
            listener.Start();
        }
        catch (HttpListenerException error)
        {
            const string advice = "Choose another, or leave it out to get a free one.";
            throw new InputException(Invariant($"Port {port} cannot be used: {error.Message}. {advice}"), error);
        }
    }

    public string Address { get; }

    /// <summary>Answers until it is cancelled.</summary>
    public async Task Serve(CancellationToken cancellation)
    {
        while (true)
        {
            var context = await listener.GetContextAsync().WaitAsync(cancellation);
            _ = Send(context.Response, Answer(context.Request));
        }
    }

    public void Dispose() => listener.Close();

    public static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    static async Task Send(HttpListenerResponse response, string? html)
    {
        try
        {
            var bytes = Encoding.UTF8.GetBytes(html ?? "");
            response.StatusCode = (int)(html is null ? HttpStatusCode.NotFound : HttpStatusCode.OK);
            response.ContentType = "text/html; charset=utf-8";
            response.ContentLength64 = bytes.Length;
            response.Headers.Add("Cache-Control", "no-store");
            await response.OutputStream.WriteAsync(bytes);
            response.Close();
        }
        catch (Exception error) when (error is HttpListenerException or IOException or ObjectDisposedException)
        {
            // The browser left.
            response.Abort();
        }
    }

    string? Answer(HttpListenerRequest request) => (request.HttpMethod, request.Url?.AbsolutePath) switch
    {
        ("GET", "/") => Page.Document(title, Current(), live: true),
        ("GET", "/body") => Current().ToString(),
        _ => null,
    };

    Html Current()
    {
        var start = Stopwatch.GetTimestamp();
        if (start < nextDrawing)
            return body;
        try
        {
            // The hash would read every stored draw, every time.
            using var run = RunReader.Open(folder);
            body = RunPage.Body(run, Summary.WhileOpen(run, hashed: false));
        }
        catch (Exception error) when (error is InputException or RunException)
        {
            body = Page.Verdict(Tone.Bad, "The run cannot be read just now.", [error.Message], []);
        }
        nextDrawing = start + (long)((Stopwatch.GetTimestamp() - start) / MaxCoreShare);
        return body;
    }
}
