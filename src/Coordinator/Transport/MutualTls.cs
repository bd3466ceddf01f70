using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>Both ends of a handshake in which each side must show a certificate of the cluster's own authority.</summary>
sealed class MutualTls(Certificates certificates)
{
    // A caller tells the node by which name it knows it. The ending makes an address, too, into a name that TLS will carry.
    const string NameEnding = ".actormcmc";

    // Allows for a node that is still compiling its code. A peer that stays silent holds its connection no longer.
    static readonly TimeSpan Timeout = TimeSpan.FromSeconds(5);

    readonly SslStreamCertificateContext member = SslStreamCertificateContext.Create(certificates.Member, null, offline: true);

    public static bool IsConnectionFailure(Exception error) => error is SocketException or IOException or AuthenticationException
        or OperationCanceledException or ObjectDisposedException;

    /// <exception cref="UntrustedPeerException">The node's certificate will not do.</exception>
    public async Task<SslStream> Connect(Address node)
    {
        using var limit = new CancellationTokenSource(Timeout);
        var socket = await NodePort.Connect(node, limit.Token).ConfigureAwait(false);
        return await Handshake(socket, stream => stream.AuthenticateAsClientAsync(new()
        {
            TargetHost = node.Host + NameEnding,
            ClientCertificateContext = member,
            CertificateChainPolicy = certificates.Policy(),
            RemoteCertificateValidationCallback = Validate,
        }, limit.Token)).ConfigureAwait(false);
    }

    public async Task<SslStream> Accept(Socket socket, Address self)
    {
        var caller = $"{socket.RemoteEndPoint}";
        using var limit = new CancellationTokenSource(Timeout);
        try
        {
            return await Handshake(socket, Authenticate);
        }
        catch (UntrustedPeerException refusal)
        {
            Log.Warning("Refused {Peer:l}: its certificate {Objection:l}", caller, refusal.Objection);
            throw;
        }

        async Task Authenticate(SslStream stream)
        {
            await stream.AuthenticateAsServerAsync(new SslServerAuthenticationOptions
            {
                ServerCertificateContext = member,
                ClientCertificateRequired = true,
                CertificateChainPolicy = certificates.Policy(),
                RemoteCertificateValidationCallback = Validate,
            }, limit.Token);
            RefuseOtherName(stream.TargetHostName, self);
        }
    }

    // Akka drops messages to another name, and would let their connection replace the same caller's good one.
    static void RefuseOtherName(string asked, Address self)
    {
        if (!asked.EndsWith(NameEnding, StringComparison.Ordinal) || asked == self.Host + NameEnding)
            return;
        Log.Debug("Refused a call to {Name:l}, which is not this node's --host", asked[..^NameEnding.Length]);
        throw new AuthenticationException("The call is for another name.");
    }

    static async Task<SslStream> Handshake(Socket socket, Func<SslStream, Task> authenticate)
    {
        socket.NoDelay = true;
        var stream = new SslStream(new NetworkStream(socket, ownsSocket: true));
        try
        {
            await authenticate(stream).ConfigureAwait(false);
            return stream;
        }
        catch
        {
            await stream.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    // Every member shows the same certificate, so the name in it says nothing.
    bool Validate(object stream, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        var isMember = errors is SslPolicyErrors.None or SslPolicyErrors.RemoteCertificateNameMismatch;

        // False would refuse it too, but leave no word of why.
        if (!isMember && certificates.WhyInvalid(certificate as X509Certificate2) is { } objection)
            throw new UntrustedPeerException(objection);
        return isMember;
    }
}

/// <summary>A handshake was refused for the other side's certificate, which no wait will mend.</summary>
sealed class UntrustedPeerException(string objection) : AuthenticationException($"The peer's certificate {objection}.")
{
    /// <summary>Completes a sentence that starts with the certificate.</summary>
    public string Objection => objection;
}
