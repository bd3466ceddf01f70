using Akka.Actor.Setup;
using Akka.Cluster.Sharding;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.DistributedData;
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
          leader-actions-interval = 100ms
          unreachable-nodes-reaper-interval = 250ms
          periodic-tasks-initial-delay = 100ms
          retry-unsuccessful-join-after = 1s
          allow-weakly-up-members = off
          failure-detector {
            implementation-class = "Akka.Remote.DeadlineFailureDetector, Akka.Remote"
            heartbeat-interval = 500ms

            # Each watcher is a connection and four messages a second. The coordinator has its own heartbeats from every node.
            monitored-by-nr-of-members = 3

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

    public static ActorSystem ForNode(MutualTls tls, Address self, string role)
    {
        // Quick gossip from the few coordinators spreads news soon enough. From every node, it would keep them all busy.
        var gossip = role == CoordinatorRole ? "200ms" : "1s";
        var own = $"akka.cluster {{ roles = [{role}], gossip-interval = {gossip} }}";
        var config = ConfigurationFactory.ParseString($"{own}\n{Membership}")
            .WithFallback(ClusterSharding.DefaultConfig())
            .WithFallback(ClusterSingleton.DefaultConfig())
            .WithFallback(DistributedData.DefaultConfig());
        return Create(tls, self, config);
    }

    /// <summary>Nodes answer a client over the connection that it opened, so it listens on no port.</summary>
    public static ActorSystem ForClient(MutualTls tls) => Create(tls, NodeAddress.NewClient(), "akka.actor.provider = remote");

    static ActorSystem Create(MutualTls tls, Address self, Config own)
    {
        // Akka reports every lost connection as an error; here that is routine, and our own log says what matters.
        var settings = Invariant($$"""
            akka.loglevel = {{(Log.IsEnabled(LogEventLevel.Debug) ? "INFO" : "OFF")}}

            # Half of our shortest interval. Each tick wakes a thread.
            akka.scheduler.tick-duration = 50ms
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
              enabled-transports = [akka.remote.tls]
              tls.transport-class = "ActorMcmc.Coordinator.TlsTransport, ActorMcmc.Coordinator"
            }
            """);
        var config = own.WithFallback(ConfigurationFactory.ParseString(settings + "\n" + LocalHost.CommonSettings));
        var setup = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig(config), new TlsTransport.Identity(tls, self));
        var system = ActorSystem.Create(NodeAddress.SystemName, setup);
        ResolveCache.FreeWhenTerminated(system);
        return system;
    }
}
