using ActorMcmc.SamplingCore.Diagnostics;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>What a reweighting says of the new posterior. A figure that cannot be computed is NaN.</summary>
/// <param name="Estimates">In the form of any run's. There are no quantities until it has ended.</param>
/// <param name="LogBayesFactor">The log of the new evidence over the old.</param>
/// <param name="LogBayesFactorError">Its standard error.</param>
/// <param name="WeightsEss">The effective number of points, by their new weights alone.</param>
sealed record ReweightedEstimates(Estimates Estimates, double LogBayesFactor, double LogBayesFactorError, double WeightsEss)
{
    public static ReweightedEstimates Of(Checkpoint run)
    {
        var reweighting = run.Reweighting!;
        var kept = reweighting.Kept;
        var usual = Estimates.Of(run) with { MoveRate = double.NaN };
        string[] known = [.. reweighting.Warnings, .. ConvergenceChecks.OfModel(run)];
        string[] notes = [.. reweighting.Notes, .. usual.Notes];
        if (run.Iterations == 0)
        {
            string[] warnings = run.Ending == Ending.None ? known : [ReachChecks.NoWeight(reweighting), .. known];
            return new(usual with { Warnings = warnings, Notes = notes }, double.NaN, double.NaN, double.NaN);
        }

        var batches = kept.Batches();
        var before = new WeightedSample(kept.LogWeights, batches);
        var after = new WeightedSample(reweighting.LogWeights!, batches);
        QuantityEstimate[] quantities = [.. usual.Quantities.Select(
            (estimate, q) => after.Complete(estimate, kept.Quantities[q].ToArray(), run.Plan!.CircleOf(q)))];
        var checks = new ReachChecks(run, before, after);

        // To first order, a batch moves the log of a sum by its share of that sum.
        var oldShares = before.BatchShares;
        double[] inFactor = [.. after.BatchShares.Zip(oldShares, (now, old) => now - old)];
        double[] inOldEvidence = [.. oldShares.Zip(batches, (share, batch) => share - (double)batch.Length / kept.Count)];
        var logFactor = after.LogSum - before.LogSum;
        var estimates = usual with
        {
            Quantities = quantities,
            LogEvidence = reweighting.First.LogEvidence + logFactor,
            LogEvidenceError = ErrorOfEvidence(reweighting, inFactor, inOldEvidence),
            ParetoShape = checks.Tail.Shape,
            Warnings = [.. checks.Warnings(quantities), .. known],
            Notes = notes,
        };
        return new(estimates, logFactor, Averages.ErrorOfSum(inFactor), after.Ess);
    }

    // Kept candidates err in both the old evidence and the factor, so those errors are added batch by batch. The rest of the old
    // evidence's error comes from other candidates, and is independent.
    static double ErrorOfEvidence(Reweighting reweighting, double[] inFactor, double[] inOldEvidence)
    {
        var share = reweighting.Kept.ShareOfCandidates;
        var fromKept = Averages.ErrorOfSum([.. inFactor.Zip(inOldEvidence, (factor, old) => factor + share * old)]);
        var fromOthers = reweighting.First.LogEvidenceError * Math.Sqrt(Math.Max(0, 1 - share));
        return Math.Sqrt(fromKept * fromKept + fromOthers * fromOthers);
    }
}
