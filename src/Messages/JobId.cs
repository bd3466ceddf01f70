using System.Security.Cryptography;

namespace ActorMcmc.Messages;

/// <summary>The names of a cluster's runs and comparisons. A name tells which it is, in the store, a message and a log.</summary>
static class JobId
{
    const string ComparisonPrefix = "compare-";

    // Short enough to type, and long enough that a cluster's jobs do not share one by chance.
    const int Digits = 10;

    public static string ForRun() => RandomNumberGenerator.GetHexString(Digits, lowercase: true);

    public static string ForComparison() => ComparisonPrefix + ForRun();

    public static bool IsComparison(string id) => id.StartsWith(ComparisonPrefix, StringComparison.Ordinal);
}
