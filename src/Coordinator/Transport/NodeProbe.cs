using System.Net.Sockets;

namespace ActorMcmc.Coordinator;

/// <summary>What came of calling a node: its greeting, or why there was none.</summary>
/// <param name="Node">host:port.</param>
/// <param name="Greeting">Null if it did not answer.</param>
/// <param name="Problem">Completes a sentence that starts with the node.</param>
/// <param name="IsRefusal">Whether the trouble is a certificate, which no wait will mend.</param>
sealed record NodeProbe(string Node, Greeting? Greeting, string? Problem = null, bool IsRefusal = false)
{
    // Allows for a second handshake with a node that is still compiling its code.
    static readonly TimeSpan GreetingTimeout = TimeSpan.FromSeconds(2);

    /// <summary>
    /// Calls the nodes at once, and stops at the first whose greeting will do. Failing that, it returns them all.
    /// </summary>
    public static IReadOnlyList<NodeProbe> Call(
        ActorSystem system,
        MutualTls tls,
        IEnumerable<string> nodes,
        Func<Greeting, bool> willDo,
        CancellationToken cancellation)
    {
        var calls = nodes.Distinct().Select(node => Call(system, tls, node)).ToList();
        for (var open = calls.ToList(); open.Count > 0;)
        {
            var done = open[Task.WaitAny([.. open], cancellation)];
            if (done.Result.Greeting is { } greeting && willDo(greeting))
                return [done.Result];
            open.Remove(done);
        }
        return calls.ConvertAll(call => call.Result);
    }

    public static string Explain(IEnumerable<NodeProbe> probes) =>
        string.Join("; ", probes.Select(probe => $"{probe.Node} {probe.Problem ?? "has no coordinator yet"}"));

    // Akka gives a caller nothing but silence, so a connection of our own goes first and finds the cause.
    static async Task<NodeProbe> Call(ActorSystem system, MutualTls tls, string node)
    {
        try
        {
            await using var connection = await tls.Connect(NodeAddress.Parse(node));
        }
        catch (Exception error) when (MutualTls.IsConnectionFailure(error))
        {
            return new(node, null, error switch
            {
                UntrustedPeerException refusal => $"has a certificate that {refusal.Objection}",
                SocketException { SocketErrorCode: SocketError.ConnectionRefused } =>
                    "refuses the connection, so no node is running there",
                SocketException => $"cannot be reached ({error.Message})",
                OperationCanceledException => "does not answer",
                _ => "does not speak the cluster's TLS",
            }, IsRefusal: error is UntrustedPeerException);
        }

        try
        {
            var actor = system.ActorSelection(NodeAddress.PathOf(node, NodeActor.Name));
            return new(node, await actor.Ask<Greeting>(new Hello(), GreetingTimeout));
        }
        catch (Exception error) when (error is AskTimeoutException or OperationCanceledException)
        {
            const string Mute = "accepts a connection but does not answer: it is still starting, or its --host is another name";
            return new(node, null, Mute);
        }
    }
}
