using System.Globalization;
using Akka.Cluster;

namespace ActorMcmc.ChainActors;

/// <summary>
/// A node is known to people as host:port, and to the cluster as host:port/uid, with a new uid each time it joins.
/// </summary>
static class NodeAddress
{
    public const string SystemName = "actormcmc";

    const string Scheme = "akka.ssl.tcp", ClientPrefix = "actormcmc-client-";

    /// <summary>A name that tells a client from all others, on whichever machine. Nothing listens there.</summary>
    public static Address NewClient() => new(Scheme, SystemName, $"{ClientPrefix}{Guid.NewGuid():N}", port: 1);

    public static bool IsClient(Address address) => address.Host!.StartsWith(ClientPrefix, StringComparison.Ordinal);

    public static string Of(Address address) => Invariant($"{address.Host}:{address.Port}");

    public static string IdOf(UniqueAddress node) => Invariant($"{Of(node.Address)}/{(uint)node.Uid}");

    public static string FromId(string id) => id.Split('/')[0];

    /// <exception cref="InputException">The text is not host:port.</exception>
    public static Address Parse(string text)
    {
        var colon = text.LastIndexOf(':');
        if (colon > 0 && IsHost(text[..colon]) && ParsePort(text[(colon + 1)..]) is { } port)
            return new(Scheme, SystemName, text[..colon].ToLowerInvariant(), port);
        throw new InputException($"'{text}' is not HOST:PORT, with a host name or an IPv4 address and a port from 1 to 65535.");
    }

    /// <summary>The path of a top-level actor on a node.</summary>
    public static ActorPath PathOf(string node, string actor) => new RootActorPath(Parse(node)) / "user" / actor;

    static bool IsHost(string text) => Uri.CheckHostName(text) is UriHostNameType.Dns or UriHostNameType.IPv4;

    static int? ParsePort(string text) =>
        ushort.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var port) && port > 0 ? port : null;
}
