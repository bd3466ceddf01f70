using System.Net;
using System.Net.Sockets;

namespace ActorMcmc.Coordinator;

/// <summary>Finds the address under which a node listens.</summary>
static class NodePort
{
    /// <summary>The name of the seed that is this node; otherwise this machine's address on the way to the seeds.</summary>
    public static string DefaultHost(IEnumerable<string> seeds, int port)
    {
        var addresses = seeds.Select(NodeAddress.Parse).ToList();
        return addresses.Find(seed => seed.Port == port && Try(socket => socket.Bind(new IPEndPoint(Resolve(seed.Host!), 0))) is not null)?.Host

            // Connecting a datagram socket sends nothing, but chooses the route.
            ?? addresses.Select(seed => Try(socket => socket.Connect(Resolve(seed.Host!), seed.Port!.Value))).FirstOrDefault(local => local is not null)
            ?? throw new InputException("No seed's name leads anywhere from this machine. Check the seeds, or give this node's own name with --host.");
    }

    /// <summary>Debian and others resolve a machine's own name to a loopback address, on which no other machine would reach it.</summary>
    public static IPAddress ListeningAddress(string host) =>
        Resolve(host) is var own && IPAddress.IsLoopback(own) && host != "localhost" && !IPAddress.TryParse(host, out _) ? IPAddress.Any : own;

    /// <exception cref="InputException">The address cannot be listened on.</exception>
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
            throw new InputException(error.SocketErrorCode switch
            {
                SocketError.AddressAlreadyInUse => Invariant($"The port {address.Port} on {address.Host} is already in use. Stop what listens there, or choose another --port."),
                SocketError.AddressNotAvailable => $"{address.Host} is not an address of this machine.",
                _ => $"The node cannot listen on {NodeAddress.Of(address)}: {error.Message}.",
            }, error);
        }
    }

    static IPAddress Resolve(string host) => IPAddress.TryParse(host, out var literal)
        ? literal
        : Dns.GetHostAddresses(host, AddressFamily.InterNetwork).LastOrDefault() ?? throw new SocketException((int)SocketError.HostNotFound);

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
