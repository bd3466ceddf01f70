using System.Net;
using System.Net.Sockets;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Turns a node's name into the IPv4 addresses on which it listens and is called. While a machine boots, its names and addresses
/// may not be there yet, so their absence is a <see cref="RunException"/>, after which a supervisor starts the node again.
/// </summary>
static class NodePort
{
    /// <summary>The name of the seed that is this node; otherwise this machine's address on the way to the seeds.</summary>
    public static string DefaultHost(IEnumerable<string> seeds, int port)
    {
        var addresses = seeds.Select(NodeAddress.Parse).ToList();
        var host = addresses.Find(seed => seed.Port == port && IsThisMachine(seed))?.Host
            ?? addresses.Select(LocalAddressTowards).OfType<string>().OrderBy(IsLoopback).FirstOrDefault();
        return host ?? throw new RunException(
            "No seed's name leads anywhere from this machine. Check the seeds, or give this node's own name with --host.");

        // Beside a seed on this machine, the way to that seed is one that no other machine can take.
        static bool IsLoopback(string address) => IPAddress.IsLoopback(IPAddress.Parse(address));
    }

    /// <summary>A port that nothing on this machine is using just now.</summary>
    public static int AnyFree()
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Any, 0));
        return ((IPEndPoint)socket.LocalEndPoint!).Port;
    }

    /// <summary>
    /// A machine's own name may resolve to all its addresses, or on Debian to a loopback one. It cannot tell which of them others
    /// will call, so it then listens on all.
    /// </summary>
    public static IPAddress ListeningAddress(string host)
    {
        if (host == "localhost")
            return IPAddress.Loopback;
        if (IPAddress.TryParse(host, out var literal))
            return literal;
        return Resolve(host) is [var only] && !IPAddress.IsLoopback(only) ? only : IPAddress.Any;
    }

    /// <exception cref="SocketException">The name does not resolve, or none of its addresses takes the connection.</exception>
    public static async Task<Socket> Connect(Address node, CancellationToken cancellation)
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            await socket.ConnectAsync(node.Host!, node.Port!.Value, cancellation).ConfigureAwait(false);
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <exception cref="InputException">The address cannot be listened on.</exception>
    /// <exception cref="RunException">It is not this machine's, or not yet.</exception>
    public static void CheckFree(Address address)
    {
        try
        {
            if (address.Host == $"{IPAddress.Any}")
                throw new InputException("--host must be the name or address by which other nodes reach this one, not 0.0.0.0.");
            if (!Array.Exists(Resolve(address.Host!), IsOwn))
                throw new SocketException((int)SocketError.AddressNotAvailable);
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(ListeningAddress(address.Host!), address.Port!.Value));
        }
        catch (SocketException error)
        {
            throw error.SocketErrorCode switch
            {
                SocketError.HostNotFound or SocketError.TryAgain or SocketError.NoData or SocketError.NoRecovery =>
                    new RunException($"The name {address.Host} does not resolve to an IPv4 address: {error.Message}.", error),
                SocketError.AddressNotAvailable => new RunException($"{address.Host} is not an address of this machine.", error),
                SocketError.AddressAlreadyInUse => new InputException(
                    Invariant($"The port {address.Port} on {address.Host} is already in use. ")
                    + "Stop what listens there, or choose another --port.", error),
                _ => (Exception)new InputException(
                    $"The node cannot listen on {NodeAddress.Of(address)}: {error.Message}.", error),
            };
        }
    }

    // A seed that bears the machine's name is this machine, even while that name does not resolve.
    static bool IsThisMachine(Address seed) => seed.Host!.Equals(Dns.GetHostName(), StringComparison.OrdinalIgnoreCase)
        || Try(_ => Array.Exists(Resolve(seed.Host), IsOwn));

    static bool IsOwn(IPAddress address) => Try(socket =>
    {
        socket.Bind(new IPEndPoint(address, 0));
        return true;
    });

    // Connecting a datagram socket sends nothing, but chooses the route. Loopback is the last resort, as others cannot call it.
    static string? LocalAddressTowards(Address seed) => Try(socket =>
    {
        socket.Connect(Resolve(seed.Host!).OrderBy(IPAddress.IsLoopback).First(), seed.Port!.Value);
        return $"{((IPEndPoint)socket.LocalEndPoint!).Address}";
    });

    // For the machine's own name, .NET adds the addresses of all its interfaces, whichever family was asked for.
    static IPAddress[] Resolve(string host)
    {
        var all = Dns.GetHostAddresses(host, AddressFamily.InterNetwork);
        IPAddress[] usable = [.. all.Where(address => address.AddressFamily == AddressFamily.InterNetwork).Distinct()];
        return usable.Length > 0 ? usable : throw new SocketException((int)SocketError.NoData);
    }

    static T? Try<T>(Func<Socket, T> use)
    {
        try
        {
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
            return use(socket);
        }
        catch (SocketException)
        {
            return default;
        }
    }
}
