using System.Runtime.InteropServices;
using System.Security.Cryptography;
using static ActorMcmc.SamplingCore.Tests.HierarchicalModels;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>CI runs these at every vector width.</summary>
public class GradientRepeatabilityTests
{
    // Stored runs of hmc depend on these bits, so a change to the compiler that rounds differently changes their draws.
    [Fact]
    public void Gradients_have_the_same_bits_on_every_machine_and_in_every_lane()
    {
        var models =
            Names.Select(name => Named(name.Data, rows: 60)).Concat(Enumerable.Range(0, 4).Select(GradientTests.RandomModel));
        var all = new List<double>();
        foreach (var model in models)
        {
            double[][] points = [.. Enumerable.Range(0, 11).Select(seed => Point(model, seed))];
            var together = model.Answers(points);
            for (var i = 0; i < points.Length; i++)
                Sampling.Identical(together[i], model.Answers(points[i])[0]);
            all.AddRange(together.SelectMany(answer => answer));
        }
        Assert.Equal(
            "8FE71C4B7D415E26", Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(all.ToArray().AsSpan())))[..16]);
    }
}
