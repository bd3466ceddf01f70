using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The built-in recycling strategies. <c>independent</c> is <c>shared</c> in groups of one.</summary>
static class Strategies
{
    public const string Independent = "independent";

    public static readonly string[] Names = [Independent, "shared", "shared-accept", "block"];

    /// <summary>The strategy of this name, or else the user's own.</summary>
    public static IRecyclingStrategy Find(string name, IRecyclingStrategy? own) => name switch
    {
        Independent or "shared" => new Shared(SharesTest: false),
        "shared-accept" => new Shared(SharesTest: true),
        "block" => new Block(),
        _ => own ?? throw Choices.Unknown("recycling strategy", name, Names, "or a .cs file that implements IRecyclingStrategy"),
    };

    sealed record Shared(bool SharesTest) : IRecyclingStrategy
    {
        public int Sets(int chains) => 1;

        public int Offer(int chain, int step, int chains) => 0;
    }

    sealed class Block : IRecyclingStrategy
    {
        public bool SharesPick => true;

        public int Sets(int chains) => chains;

        public int Steps(int chains) => chains;

        public int Offer(int chain, int step, int chains) => (chain + step) % chains;
    }
}
