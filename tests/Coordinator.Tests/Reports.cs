namespace ActorMcmc.Coordinator.Tests;

/// <summary>Keeps a run's latest progress.</summary>
sealed class Reports : IProgress<SamplingProgress>
{
    public SamplingProgress Last { get; private set; }

    public void Report(SamplingProgress value) => Last = value;
}
