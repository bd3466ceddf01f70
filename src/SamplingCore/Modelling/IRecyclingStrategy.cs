namespace ActorMcmc;

/// <summary>
/// Says which candidate sets each chain sees, and how the estimator is formed. Time runs in cycles: each cycle draws
/// fresh sets for a group of chains, and at each of its steps every chain is offered one of them.
/// A chain stays exact as long as it is never offered the same set twice. The methods must be pure.
/// </summary>
public interface IRecyclingStrategy
{
    /// <summary>The sets drawn in each cycle for a group of this many chains.</summary>
    int Sets(int chains);

    /// <summary>The iterations in a cycle.</summary>
    int Steps(int chains) => 1;

    /// <summary>The set, from 0, that a chain of the group is offered at a step of the cycle.</summary>
    int Offer(int chain, int step, int chains);

    /// <summary>Whether a set has one pick that all chains are offered. Otherwise each chain picks for itself.</summary>
    bool SharesPick => false;

    /// <summary>Whether the group takes one test, min(1, S / S_old), in place of the sampler's own test for each chain.</summary>
    bool SharesTest => false;

    /// <summary>plain, recycled, group or importance; null for the best that the sampler has.</summary>
    string? Estimator => null;
}
