using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>What a trace shows of a model before any point is evaluated. It is the same on every machine.</summary>
/// <param name="NormalTerms">Its hierarchical terms, each after those of its parents.</param>
/// <param name="IsConcave">Whether the log density is surely concave, and so has one mode and no far mass.</param>
/// <param name="Work">That of the compiled log density, in the units of <see cref="Operations.Work"/>.</param>
/// <param name="WorkAsWritten">That of the model's own code.</param>
sealed record TraceFacts(NormalTerm[] NormalTerms, bool IsConcave, long Work, long WorkAsWritten)
{
    public static TraceFacts Of(Tape tape, GradientProgram program, Parameter[] parameters) =>
        new(Autodiff.NormalTerms.In(tape, parameters), Concavity.IsProved(tape), program.Work, WorkOf(tape));

    [MethodImpl(AggressiveOptimization)]
    static long WorkOf(Tape tape)
    {
        var work = 0L;
        foreach (var entry in tape.Entries)
            work += entry.Operation.Work();
        return work;
    }
}
