// The built-in nile model with its levels summed out by the Kalman filter, so that any sampler can run it. Column: flow.
public sealed class NileKalman(Data data) : IModel
{
    readonly double[] flow = data.Vector("flow");

    public IReadOnlyList<Parameter> Parameters => [new("sigma_obs", 0, 300), new("sigma_level", 0, 150)];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real level = 1000, variance = 300 * 300, total = -Real.Log(300 * 150);
        foreach (var measured in flow)
        {
            Real miss = measured - level, spread = variance + p[0] * p[0], gain = variance / spread;
            total -= 0.5 * (Real.Log(2 * Math.PI * spread) + miss * miss / spread);
            level += gain * miss;
            variance = variance * (1 - gain) + p[1] * p[1];
        }
        return total;
    }
}
