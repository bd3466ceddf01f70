using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Carries Akka's messages over mutual TLS. Akka's own transport ends the whole actor system when a handshake that it began is
/// cut short, so any peer could stop a node. Here a failed connection costs only itself.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Akka calls Shutdown, which closes the socket.")]
sealed class TlsTransport : Transport
{
    // Accepting fails while the process has no file descriptor left, and trying again at once would only spin.
    static readonly TimeSpan PauseAfterFailedAccept = TimeSpan.FromMilliseconds(100);

    readonly TaskCompletionSource<IAssociationEventListener> akka = new(TaskCreationOptions.RunContinuationsAsynchronously);
    readonly ConcurrentDictionary<TlsLink, bool> links = new(ReferenceEqualityComparer.Instance);
    readonly Socket listener = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
    readonly MutualTls tls;
    readonly Address self;
    volatile bool isShutDown;

    public TlsTransport(ActorSystem system, Config config)
    {
        System = system;
        Config = config;
        (tls, self) = system.Settings.Setup.Get<Identity>().Value;
        SchemeIdentifier = "ssl.tcp";
        MaximumPayloadBytes = Network.FrameBytes;
    }

    // Akka adds its own part of the scheme.
    Address Local => self.WithProtocol(SchemeIdentifier);

    public override bool IsResponsibleFor(Address remote) => true;

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen()
    {
        if (!NodeAddress.IsClient(self))
        {
            listener.Bind(new IPEndPoint(NodePort.ListeningAddress(self.Host!), self.Port!.Value));
            listener.Listen();
            _ = Task.Run(AcceptAll);
        }
        return Task.FromResult((Local, akka));
    }

    public override async Task<AssociationHandle> Associate(Address remoteAddress)
    {
        if (NodeAddress.IsClient(remoteAddress))
            throw new InvalidAssociationException("A client has closed its connection, and cannot be called.");
        try
        {
            return Open(await tls.Connect(remoteAddress).ConfigureAwait(false), remoteAddress);
        }
        catch (Exception error) when (MutualTls.IsConnectionFailure(error))
        {
            throw new InvalidAssociationException($"{NodeAddress.Of(remoteAddress)} cannot be reached.", error);
        }
    }

    public override Task<bool> Shutdown()
    {
        isShutDown = true;
        listener.Dispose();
        foreach (var link in links.Keys)
            link.Close();
        return Task.FromResult(true);
    }

    async Task AcceptAll()
    {
        var receiver = await akka.Task;
        while (!isShutDown)
        {
            try
            {
                var socket = await listener.AcceptAsync();
                _ = Task.Run(() => Admit(socket, receiver));
            }
            catch (Exception error) when (MutualTls.IsConnectionFailure(error))
            {
                await Task.Delay(PauseAfterFailedAccept);
            }
        }
    }

    async Task Admit(Socket socket, IAssociationEventListener receiver)
    {
        try
        {
            var caller = (IPEndPoint)socket.RemoteEndPoint!;
            var stream = await tls.Accept(socket, self);
            receiver.Notify(new InboundAssociation(Open(stream, Local.WithHost($"{caller.Address}").WithPort(caller.Port))));
        }
        catch (Exception error) when (MutualTls.IsConnectionFailure(error))
        {
            socket.Dispose();
        }
    }

    TlsLink Open(SslStream stream, Address remote)
    {
        var link = new TlsLink(stream, Local, remote);
        links[link] = true;
        if (isShutDown)
            link.Close();
        _ = Forget();
        return link;

        async Task Forget()
        {
            await link.Carry().ConfigureAwait(false);
            links.TryRemove(link, out _);
        }
    }

    /// <summary>Akka makes the transport from its name, so this is how it learns who it is.</summary>
    public sealed class Identity(MutualTls tls, Address self) : Setup
    {
        public void Deconstruct(out MutualTls itsTls, out Address itsAddress) => (itsTls, itsAddress) = (tls, self);
    }
}
