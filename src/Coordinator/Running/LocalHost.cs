using Akka.Configuration;

namespace ActorMcmc.Coordinator;

/// <summary>Hosts runs in this process. They share one actor system, which opens no socket and keeps no thread awake.</summary>
static class LocalHost
{
    /// <summary>Far above any machine's cores, for models that wait, and still within what a process may start.</summary>
    public const int MaxThreads = 4096;

    // About what it costs to hand a piece to an actor in this process and get its answer.
    const double SecondsPerMessage = 3e-5;

    /// <summary>What every actor system of ours has.</summary>
    public const string CommonSettings = $$"""
        akka {
          loggers = ["Akka.Logger.Serilog.SerilogLogger, Akka.Logger.Serilog"]
          logger-startup-timeout = 60s
          stdout-loglevel = OFF
          log-dead-letters = off
          log-dead-letters-during-shutdown = off
          coordinated-shutdown.run-by-clr-shutdown-hook = off
        }
        {{MailboxExecutor.Dispatcher}} { type = Dispatcher, executor = {{MailboxExecutor.Setting}} }
        """;

    // Nothing here uses a timer, and each tick would set the thread pool spinning.
    const string Settings = $$"""
        akka {
          loglevel = ERROR
          scheduler.tick-duration = 10s
          actor.default-dispatcher.executor = {{MailboxExecutor.Setting}}
          actor.internal-dispatcher.executor = {{MailboxExecutor.Setting}}
        }
        """;

    static readonly Lazy<Task<ActorSystem>> System = new(() => ComputeThreads.Run(CreateSystem));

    /// <summary>Starts the actor system in the background.</summary>
    public static void WarmUp() => _ = System.Value;

    /// <exception cref="InputException">The number is out of range.</exception>
    public static int CheckThreads(int? threads, int min = 1) =>
        (threads ?? Environment.ProcessorCount) is var count && count >= min && count <= MaxThreads
            ? count
            : throw new InputException(Invariant($"The threads must be from {min} to {MaxThreads:N0}, not {count:N0}."));

    /// <param name="model">Each thread that gets work makes an instance.</param>
    /// <param name="threads">The evaluations at once.</param>
    /// <param name="continuesInPlace">See <see cref="CoordinatorHandle"/>. Those who wait for work must then never block.</param>
    /// <param name="timeout">The seconds that one evaluation may take.</param>
    public static ISession Open(LoadedModel model, int threads, bool continuesInPlace = false, double? timeout = null)
    {
        var watch = new CallWatch(RunFolder.LocalRun, node: null, timeout ?? double.PositiveInfinity);
        var instances = new ModelInstances(model, watch);
        var coordinator = System.Value.GetAwaiter().GetResult().ActorOf(Props.Create<LocalCoordinatorActor>(instances, threads));
        var handle = new CoordinatorHandle(coordinator, () => threads, () => SecondsPerMessage, continuesInPlace)
        {
            Cores = Math.Min(threads, Environment.ProcessorCount),
        };
        var job = new Job(RunFolder.LocalRun, handle)
        {
            Model = model,
            AfterClosing = () =>
            {
                instances.Dispose();
                coordinator.Tell(PoisonPill.Instance, ActorRefs.NoSender);
            },
        };
        watch.TimedOut += failure => coordinator.Tell(failure, ActorRefs.NoSender);
        watch.Changed += stalls => job.SlowestPoint = stalls.Slowest.FirstOrDefault();
        return job;
    }

    static ActorSystem CreateSystem() =>
        ActorSystem.Create(NodeAddress.SystemName, ConfigurationFactory.ParseString(Settings + "\n" + CommonSettings));

    /// <summary>The parent of the chain and evaluator actors, in place of a shard region.</summary>
    sealed class LocalCoordinatorActor(ModelInstances instances, int threads) : CoordinatorActor
    {
        readonly IActorRef?[] workers = new IActorRef?[2 * threads];

        protected override void PreStart() => Scheduler.Add(new SlotPool("this process", threads, Send));

        void Send(Assignment assignment)
        {
            var work = assignment.Piece.Work;
            var slot = assignment.Slot;
            ref var worker = ref workers[2 * slot + (work is AdvanceWork ? 1 : 0)];
            worker ??= Context.ActorOf(WorkerActor.PropsFor(WorkerActor.NameFor(work, slot)), WorkerActor.NameFor(work, slot));
            worker.Tell(new WorkRequest(assignment.Ticket, slot, instances, work), Self);
        }
    }
}
