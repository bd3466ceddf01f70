using System.Globalization;
using System.Numerics;

namespace ActorMcmc.Models;

/// <summary>Whole numbers as users write them: 1000000, 1_000_000 or 1e6, in every locale.</summary>
static class Counts
{
    /// <summary>Null unless the text is exactly a number from 0 to the type's largest.</summary>
    public static T? Parse<T>(string text) where T : struct, IBinaryInteger<T>, IMinMaxValue<T>
    {
        if (!decimal.TryParse(text.Replace("_", ""), NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
            return null;
        var isCount = decimal.IsInteger(number) && number >= 0 && number <= decimal.CreateChecked(T.MaxValue);
        return isCount ? T.CreateChecked(number) : null;
    }
}
