using Akka.Configuration;
using Akka.Dispatch;

namespace ActorMcmc.ChainActors;

/// <summary>Runs actors' mailboxes on the <see cref="ComputeThreads"/>.</summary>
/// <param name="id">The dispatcher's.</param>
/// <param name="handsOn">
/// Whether the first actor that another wakes runs next on the same thread. A thread then goes from answer to coordinator to
/// request without sleeping, where a woken one often waits for a busy core. No actor may then block after it has sent a message.
/// </param>
sealed class MailboxExecutor(string id, bool handsOn) : ExecutorService(id)
{
    /// <summary>The name of the dispatcher for actors that compute or block.</summary>
    public const string Dispatcher = "compute";

    /// <summary>Names this executor in Akka's settings.</summary>
    public const string Setting = "\"ActorMcmc.ChainActors.MailboxExecutor+Configurator, ActorMcmc.ChainActors\"";

    [ThreadStatic]
    static bool isInMailbox;

    [ThreadStatic]
    static IRunnable? next;

    public override void Execute(IRunnable run)
    {
        if (!handsOn)
            ComputeThreads.Start(run.Run);
        else if (isInMailbox && next is null)
            next = run;
        else
            ComputeThreads.Start(() => RunFrom(run));
    }

    public override void Shutdown() { }

    static void RunFrom(IRunnable first)
    {
        isInMailbox = true;
        for (var run = first; run is not null;)
        {
            run.Run();
            run = next;
            next = null;
        }
        isInMailbox = false;
    }

    // A cluster's actors wait for the network and the store.
    internal sealed class Configurator(Config config, IDispatcherPrerequisites prerequisites)
        : ExecutorServiceConfigurator(config, prerequisites)
    {
        public override ExecutorService Produce(string id) => new MailboxExecutor(id, handsOn: !HasCluster);

        bool HasCluster => Prerequisites.Settings.HasCluster;
    }
}
