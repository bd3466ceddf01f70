namespace ActorMcmc.SamplingCore;
static class Knob
{
    public static double Get(string name, double usual) => Environment.GetEnvironmentVariable("K_" + name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : usual;
    public static readonly bool Talks = Get("V", 0) > 0;
    public static void Say(string text) { if (Talks) Console.Error.WriteLine(text); }
}
