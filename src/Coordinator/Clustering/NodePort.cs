using System.Net;
using System.Net.Sockets;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Finds the address under which a node listens. While a machine boots, its names and addresses may not be there yet, so their
/// absence is a <see cref="RunException"/>, after which a supervisor starts the node again.
/// </summary>
static class NodePort
{
    /// <summary>The name of the seed that is this node; otherwise this machine's address on the way to the seeds.</summary>
    public static string DefaultHost(IEnumerable<string> seeds, int port)
    {
        var addresses = seeds.Select(NodeAddress.Parse).ToList();
        var host = addresses.Find(seed => seed.Port == port && IsThisMachine(seed))?.Host
            ?? addresses.Select(LocalAddressTowards).FirstOrDefault(local => local is not null);
        return host ?? throw new RunException(
            "No seed's name leads anywhere from this machine. Check the seeds, or give this node's own name with --host.");
    }

    /// <summary>A port that nothing on this machine is using just now.</summary>
    public static int AnyFree()
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Any, 0));
        return ((IPEndPoint)socket.LocalEndPoint!).Port;
    }

    /// <summary>
    /// Debian and others resolve a machine's own name to a loopback address, on which no other machine would reach it.
    /// </summary>
    public static IPAddress ListeningAddress(string host)
    {
        var resolved = Resolve(host);
        var isMachineName = host != "localhost" && !IPAddress.TryParse(host, out _);
        return isMachineName && IPAddress.IsLoopback(resolved) ? IPAddress.Any : resolved;
    }

    /// <exception cref="InputException">The address cannot be listened on.</exception>
    /// <exception cref="RunException">It is not this machine's, or not yet.</exception>
    public static void CheckFree(Address address)
    {
        try
        {
            if (Resolve(address.Host!).Equals(IPAddress.Any))
                throw new InputException("--host must be the name or address by which other nodes reach this one, not 0.0.0.0.");
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(ListeningAddress(address.Host!), address.Port!.Value));
        }
        catch (SocketException error)
        {
            throw error.SocketErrorCode switch
            {
                SocketError.HostNotFound or SocketError.TryAgain or SocketError.NoData or SocketError.NoRecovery =>
                    new RunException($"The name {address.Host} does not resolve: {error.Message}.", error),
                SocketError.AddressNotAvailable => new RunException($"{address.Host} is not an address of this machine.", error),
                SocketError.AddressAlreadyInUse => new InputException(
                    Invariant($"The port {address.Port} on {address.Host} is already in use. ")
                    + "Stop what listens there, or choose another --port.", error),
                _ => (Exception)new InputException(
                    $"The node cannot listen on {NodeAddress.Of(address)}: {error.Message}.", error),
            };
        }
    }

    static bool IsThisMachine(Address seed) => Try(socket => socket.Bind(new IPEndPoint(Resolve(seed.Host!), 0))) is not null;

    // Connecting a datagram socket sends nothing, but chooses the route.
    static string? LocalAddressTowards(Address seed) => Try(socket => socket.Connect(Resolve(seed.Host!), seed.Port!.Value));

    static IPAddress Resolve(string host)
    {
        if (IPAddress.TryParse(host, out var literal))
            return literal;
        var addresses = Dns.GetHostAddresses(host, AddressFamily.InterNetwork);
        return addresses.LastOrDefault() ?? throw new SocketException((int)SocketError.HostNotFound);
    }

    static string? Try(Action<Socket> action)
    {
        try
        {
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
            action(socket);
            return ((IPEndPoint)socket.LocalEndPoint!).Address.ToString();
        }
        catch (SocketException)
        {
            return null;
        }
    }
}
