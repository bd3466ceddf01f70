using System.Diagnostics.Metrics;

namespace ActorMcmc.Coordinator;

/// <summary>
/// The coordinator's instruments, for dotnet-counters or OpenTelemetry. They are read only when a listener asks.
/// </summary>
static class Metrics
{
    public const string Name = "ActorMcmc";

    public static Meter Publish(Func<long> evaluations, Func<long> queued, Func<long> retries, Func<double> checkpointAge)
    {
        var meter = new Meter(Name, Build.Id);
        meter.CreateObservableCounter("actormcmc.evaluations", evaluations, unit: "{evaluation}",
            description: "Evaluations of models, counting each once.");
        meter.CreateObservableGauge("actormcmc.queue.depth", queued, unit: "{piece}",
            description: "Pieces of work that wait for a thread.");
        meter.CreateObservableCounter("actormcmc.retries", retries, unit: "{piece}",
            description: "Pieces that were issued again because they were late or lost.");
        meter.CreateObservableGauge("actormcmc.checkpoint.age", checkpointAge, unit: "s",
            description: "The longest time that a run has gone without a checkpoint.");
        return meter;
    }
}
