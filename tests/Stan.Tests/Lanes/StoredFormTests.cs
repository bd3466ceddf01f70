namespace ActorMcmc.Stan.Tests;

/// <summary>A stored run holds its program's intermediate form, and must go on to the same draws with no Stan.</summary>
public sealed class StoredFormTests
{
    static readonly double[] Point = [-0.3, 1.7, 0.4, 0.6];

    readonly LanesModel model = (LanesModel)new LanesProgram(
        File.ReadAllText(CaseProgram.PathOf("stored.form")),
        (name, _) => name == "N" ? new([], [3]) : new([3], [0, 2, 5]),
        log: _ => { }).NewModel();

    [Fact]
    public void Its_density_and_gradient_keep_their_bits() => Assert.Equal(
        [-12.430793061929597, 3.818003479454057, -1.0246506368634365, 0.26006124472468717, -3.8237049601039845],
        LanesSandbox.Answer(Target.Of(model), new(Gradient: true), Point));

    [Fact]
    public void Its_generated_quantities_keep_their_bits() => Assert.Equal(
        [0.6249177194588263, 3, 0.12648933598080409, -12.490522488373426],
        LanesSandbox.Generate(model, new DrawRandom(1, 0, 1), Point));
}
