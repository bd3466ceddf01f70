// A recycling strategy of one's own. As in `block`, C sets go round C chains in C steps; here each chain picks for itself.
//   actormcmc check-strategy examples/rotation.cs
//   actormcmc compare mixture --sampler imtm --recycling block,examples/rotation.cs
public sealed class Rotation : IRecyclingStrategy
{
    public int Sets(int chains) => chains;

    public int Steps(int chains) => chains;

    public int Offer(int chain, int step, int chains) => (chain + step) % chains;
}
