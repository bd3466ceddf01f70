namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>The time that a model has taken, over all threads. It is only ever reported.</summary>
/// <param name="Seconds">The wall time of its calls.</param>
/// <param name="SecondsOutside">The part of that which a program or a server took.</param>
/// <param name="ProgramCpuSeconds">The processor time of its programs.</param>
readonly record struct ModelTime(double Seconds, double SecondsOutside, double ProgramCpuSeconds)
{
    public static ModelTime operator +(ModelTime a, ModelTime b) =>
        new(a.Seconds + b.Seconds, a.SecondsOutside + b.SecondsOutside, a.ProgramCpuSeconds + b.ProgramCpuSeconds);
}
