namespace ActorMcmc.Stan.Tests;

/// <summary>Runs programs on the fast engine, in this process. They need stanc, and no C++.</summary>
public abstract class LanesSandbox : StanSandbox
{
    protected List<string> Logged { get; } = [];

    internal LanesModel Load(string program, string data = "{}")
    {
        NeedCmdStan();
        var form = Translation.Of(Write("m.stan", program), CmdStanFolder.Find(), Cancellation).ToIntermediateForm();
        return (LanesModel)new LanesProgram(form, Data.Read(Write("data.json", data)).FindArray, Logged.Add).NewModel();
    }

    /// <summary>The log density, which must be the same with the gradient as without.</summary>
    internal static double LogDensity(LanesModel model, params double[] point)
    {
        var target = Target.Of(model);
        var (alone, withGradient) = (Answer(target, new(), point)[0], Answer(target, new(Gradient: true), point)[0]);
        Assert.Equal(alone, withGradient, 1e-12);
        return alone;
    }

    internal static double[] Answer(Target target, Query query, double[] point)
    {
        var (inputs, outputs) = (new Rows(point.Length, 1), new Rows(target.Shape.Outputs(query)));
        inputs.SetColumn(0, point);
        Assert.Equal(0, target.Evaluate(query, inputs, outputs).NaNs);
        return outputs.Column(0);
    }

    internal static double[] Generate(LanesModel model, Random random, params double[] point)
    {
        var values = new double[model.Generated.Count];
        model.Generate(point, random, values);
        return values;
    }
}
