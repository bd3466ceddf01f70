using System.Security.Cryptography.X509Certificates;
using Akka.Actor.Setup;
using Akka.Cluster.Sharding;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.DistributedData;
using Akka.Remote.Transport.DotNetty;
using Serilog;
using Serilog.Events;

namespace ActorMcmc.Coordinator;

/// <summary>Makes the actor systems of nodes and clients. Both speak only mutual TLS, and only known messages.</summary>
static class Network
{
    /// <summary>The largest message. Whatever grows with a run travels in a <see cref="Payload"/>, far below this.</summary>
    public const int FrameBytes = 1 << 20;

    public const string CoordinatorRole = "coordinator", WorkerRole = "worker";

    const string Membership = """
        akka.actor.provider = cluster
        akka.cluster {
          # Akka's defaults suit large clusters, and take most of a minute over a failover. These take seconds.
          gossip-interval = 200ms
          leader-actions-interval = 100ms
          unreachable-nodes-reaper-interval = 250ms
          periodic-tasks-initial-delay = 100ms
          retry-unsuccessful-join-after = 1s
          allow-weakly-up-members = off
          failure-detector {
            implementation-class = "Akka.Remote.DeadlineFailureDetector, Akka.Remote"
            heartbeat-interval = 500ms

            # A node is unreachable after this, which alone harms nothing. One that lives is downed only after stable-after too.
            acceptable-heartbeat-pause = 2s
          }

          # The fencing token, and not a pause, is what keeps an old coordinator from writing.
          down-removal-margin = 100ms
          split-brain-resolver {
            active-strategy = lease-majority
            stable-after = 4s
            down-all-when-unstable = off
            lease-majority {
              lease-implementation = split-brain-lease
              acquire-lease-delay-for-minority = 1500ms
              release-after = 1s
            }
          }
          singleton { hand-over-retry-interval = 200ms, min-number-of-hand-over-retries = 75 }
          singleton-proxy {
            singleton-identification-interval = 100ms
            buffer-size = 0
            log-singleton-identification-failure = off
          }
          sharding {
            state-store-mode = ddata
            retry-interval = 200ms
            waiting-for-state-timeout = 500ms
            updating-state-timeout = 1s
            shard-start-timeout = 1s
            coordinator-failure-backoff = 500ms
            distributed-data.durable.keys = []
          }
        }
        akka.coordinated-shutdown.phases {
          # A node's shard is of no use elsewhere, so there is nothing to hand over.
          cluster-sharding-shutdown-region.enabled = off
          cluster-leave.timeout = 2s
          cluster-exiting.timeout = 5s
          cluster-exiting-done.timeout = 2s
        }
        split-brain-lease {
          lease-class = "ActorMcmc.Coordinator.SplitBrainLease, ActorMcmc.Coordinator"
          heartbeat-timeout = 120s
          heartbeat-interval = 12s
          lease-operation-timeout = 5s
        }
        """;

    public static ActorSystem ForNode(Certificates certificates, Address self, string role)
    {
        var config = ConfigurationFactory.ParseString($"akka.cluster.roles = [{role}]\n{Membership}")
            .WithFallback(ClusterSharding.DefaultConfig())
            .WithFallback(ClusterSingleton.DefaultConfig())
            .WithFallback(DistributedData.DefaultConfig());
        return Create(certificates, self.Host!, self.Port!.Value, config);
    }

    /// <summary>Nodes answer a client over the connection that it opened, so it need not be reachable.</summary>
    public static ActorSystem ForClient(Certificates certificates) =>
        Create(certificates, host: "127.0.0.1", port: 0, "akka.actor.provider = remote");

    /// <summary>
    /// Akka ends a whole system when a TLS handshake that it began is cut short, as by a kill or a pause at either end. It has no
    /// setting against that, so whoever owns a system must notice, and make another.
    /// </summary>
    public static bool IsEnding(ActorSystem system) => CoordinatedShutdown.Get(system).ShutdownReason is not null;

    static ActorSystem Create(Certificates certificates, string host, int port, Config own)
    {
        // Akka reports every lost connection as an error; here that is routine, and our own log says what matters.
        var settings = Invariant($$"""
            akka.loglevel = {{(Log.IsEnabled(LogEventLevel.Debug) ? "INFO" : "OFF")}}
            akka.actor {
              serializers {
                wire = "ActorMcmc.ChainActors.WireSerializer, ActorMcmc.ChainActors"
                json = "ActorMcmc.ChainActors.NoJson, ActorMcmc.ChainActors"
                daemon-create = "ActorMcmc.ChainActors.NoRemoteDeployment, ActorMcmc.ChainActors"
              }
              serialization-bindings { "ActorMcmc.Messages.WireMessage, ActorMcmc.Messages" = wire }
              serialization-settings.allow-unregistered-types = false
            }
            akka.remote {
              startup-timeout = 60s
              retry-gate-closed-for = 300ms
              flush-wait-on-shutdown = 300ms
              shutdown-timeout = 3s
              handshake-timeout = 5s
              transport-failure-detector { heartbeat-interval = 2s, acceptable-heartbeat-pause = 15s }
              dot-netty.tcp {
                hostname = "{{NodePort.ListeningAddress(host)}}"
                public-hostname = "{{host}}"
                port = {{port}}
                enable-ssl = true
                connection-timeout = 5s
                maximum-frame-size = {{FrameBytes}}b
                send-buffer-size = {{2 * FrameBytes}}b
                receive-buffer-size = {{2 * FrameBytes}}b

                # On Linux this would let two nodes share a port. A port that was just closed can be bound without it.
                tcp-reuse-addr = off
              }
            }
            """);
        var config = own.WithFallback(ConfigurationFactory.ParseString(settings + "\n" + LocalHost.CommonSettings));
        var setup = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig(config), MutualTls(certificates));
        var system = ActorSystem.Create(NodeAddress.SystemName, setup);
        ResolveCache.FreeWhenTerminated(system);
        return system;
    }

    static DotNettySslSetup MutualTls(Certificates certificates)
    {
        return new(certificates.Member, suppressValidation: false, requireMutualAuthentication: true,
            (certificate, _, peer, _, _) => Accepts(certificate, peer));

        bool Accepts(X509Certificate2? certificate, string peer)
        {
            if (certificates.WhyInvalid(certificate) is not { } reason)
                return true;
            Log.Warning("Refused {Peer:l}: its certificate {Objection:l}", peer, reason);
            return false;
        }
    }
}
