using System.Globalization;
using ActorMcmc.Stan;

namespace ActorMcmc.StanOracle;

/// <summary>A Stan program as CmdStan itself evaluates it. Points are Stan's free coordinates.</summary>
sealed class Oracle
{
    const string ErrorMark = "error ";

    readonly Func<string, string> answerTo;

    /// <param name="answerTo">Answers a request, as an <see cref="OracleProcess"/> does.</param>
    public Oracle(Func<string, string> answerTo)
    {
        this.answerTo = answerTo;
        Parameters = Array.ConvertAll(Ask("parameters", [])!, ProgramLayout.WithBrackets);
        VariablesOfCoordinates = Array.ConvertAll(Ask("coordinates", [])!, ProgramLayout.VariableOf);
    }

    /// <summary>The names of the parameters' values, such as S[1,2].</summary>
    public string[] Parameters { get; }

    /// <summary>The variable that each free coordinate belongs to.</summary>
    public string[] VariablesOfCoordinates { get; }

    public int Dimension => VariablesOfCoordinates.Length;

    /// <summary>Stan's message for the last request that it refused.</summary>
    public string LastError { get; private set; } = "";

    /// <summary>The values of <see cref="Parameters"/>; null if Stan rejects the point.</summary>
    public double[]? Constrain(double[] free) => Numbers("constrain", free);

    /// <summary>Null if the values break a constraint.</summary>
    public double[]? Unconstrain(double[] values) => Numbers("unconstrain", values);

    /// <summary>With every constant and Jacobian. A rejected point has the log density -infinity, and no gradient.</summary>
    public (double LogDensity, double[] Gradient) Evaluate(double[] free) =>
        Numbers("evaluate", free) is { } answer ? (answer[0], answer[1..]) : (double.NegativeInfinity, []);

    /// <summary>Without its gradient. A solver then takes other steps, which changes the value within its tolerance.</summary>
    public double LogDensityAlone(double[] free) => Numbers("density", free)?[0] ?? double.NegativeInfinity;

    /// <summary>The time of one gradient as Stan's sampler asks for it, in a loop over the points that lasts so long.</summary>
    public double SecondsPerGradient(IEnumerable<double[]> points, double seconds) =>
        Required("time", [seconds, .. points.SelectMany(point => point)])[0];

    /// <summary>The draws of a short chain of Stan's own sampler.</summary>
    public double[][] Sample(double[] start, int draws, double maxWarmUpSeconds) =>
        [.. Required("sample", [draws, maxWarmUpSeconds, .. start]).Chunk(Dimension)];

    /// <summary>Points where Stan starts its chains, between -2 and 2, at which its density and gradient are finite.</summary>
    public IEnumerable<double[]> RandomPoints(int count, int seed)
    {
        // As many as Stan tries for a start.
        const int TriesPerPoint = 100;
        var random = new Random(seed);
        return Enumerable.Range(0, TriesPerPoint * count)
            .Select(_ => Array.ConvertAll(VariablesOfCoordinates, _ => 4 * random.NextDouble() - 2))
            .Where(IsFiniteAt)
            .Take(count);
    }

    public bool IsFiniteAt(double[] free) =>
        Evaluate(free) is var (logDensity, gradient) && double.IsFinite(logDensity) && gradient.All(double.IsFinite);

    static double Parse(string word) => word switch
    {
        "inf" => double.PositiveInfinity,
        "-inf" => double.NegativeInfinity,
        _ => double.Parse(word, CultureInfo.InvariantCulture),
    };

    double[] Required(string command, double[] numbers) =>
        Numbers(command, numbers) ?? throw new InvalidOperationException($"CmdStan failed: {LastError}");

    double[]? Numbers(string command, double[] numbers) => Ask(command, numbers)?.Select(Parse).ToArray();

    string[]? Ask(string command, double[] numbers)
    {
        var words = numbers.Select(number => number.ToString("R", CultureInfo.InvariantCulture));
        var answer = answerTo(string.Join(' ', words.Prepend(command)));
        if (!answer.StartsWith(ErrorMark, StringComparison.Ordinal))
            return answer.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        LastError = answer[ErrorMark.Length..];
        return null;
    }
}
