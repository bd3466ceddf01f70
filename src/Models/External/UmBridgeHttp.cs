using System.Net.Sockets;

namespace ActorMcmc.Models;

/// <summary>Carries a request to a UM-Bridge server, and its answer back.</summary>
static class UmBridgeHttp
{
    // A server that is up accepts a connection at once, however busy its model is.
    const int ConnectSeconds = 5;

    // An answer may take hours. Probes this often keep a firewall from forgetting the connection, and show a host that is gone.
    const int KeepAliveSeconds = 60;

    // A server that is asked to close need not say that it will, so such a connection must not be kept for the next request.
    static readonly HttpClient Closing = NewClient(TimeSpan.Zero), Keeping = NewClient(Timeout.InfiniteTimeSpan);

    /// <summary>A POST of JSON, or a GET if there is no body.</summary>
    public static (int Status, byte[] Body) Send(Uri address, byte[]? body, TimeSpan? limit, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(limit ?? Timeout.InfiniteTimeSpan);
        using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, address);
        if (body is not null)
            request.Content = new ByteArrayContent(body) { Headers = { ContentType = new("application/json") } };

        // UM-Bridge's C++ server holds a body back until its headers are acknowledged, which on a kept connection the system
        // delays by tens of milliseconds. A new connection costs far less, unless it needs a TLS handshake.
        var closes = address.Scheme == Uri.UriSchemeHttp;
        request.Headers.ConnectionClose = closes;
        using var response = (closes ? Closing : Keeping).Send(request, deadline.Token);
        var received = new MemoryStream();
        response.Content.CopyTo(received, null, deadline.Token);
        return ((int)response.StatusCode, received.ToArray());
    }

    // Neither a proxy nor a redirect may take a request to an address that the user did not give.
    static HttpClient NewClient(TimeSpan connectionLifetime) => new(new SocketsHttpHandler
    {
        UseProxy = false,
        AllowAutoRedirect = false,
        UseCookies = false,
        ConnectTimeout = TimeSpan.FromSeconds(ConnectSeconds),
        PooledConnectionLifetime = connectionLifetime,
        ConnectCallback = Connect,
    })
    { Timeout = Timeout.InfiniteTimeSpan, MaxResponseContentBufferSize = SizeLimits.AnswerBytes };

    static async ValueTask<Stream> Connect(SocketsHttpConnectionContext context, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, KeepAliveSeconds);
            await socket.ConnectAsync(context.DnsEndPoint, cancellation);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
