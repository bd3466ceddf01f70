using System.Net;
using System.Net.Sockets;

namespace ActorMcmc.Rig;

/// <summary>Addresses on this machine that stay free while a server on them is down.</summary>
static class Loopback
{
    /// <summary>
    /// Linux answers on all of 127/8, so each user can have an address that nobody else's connections start from.
    /// </summary>
    public static string NewHost() => OperatingSystem.IsLinux()
        ? new IPAddress([127, (byte)Random.Shared.Next(1, 255), (byte)Random.Shared.Next(256), 1]).ToString()
        : "127.0.0.1";

    public static int[] FreePorts(string host, int count)
    {
        var listeners = Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Parse(host), 0)).ToList();
        listeners.ForEach(listener => listener.Start());
        int[] ports = [.. listeners.Select(listener => ((IPEndPoint)listener.LocalEndpoint).Port)];
        listeners.ForEach(listener => listener.Dispose());
        return ports;
    }
}
