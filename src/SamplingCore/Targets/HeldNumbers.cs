using System.Collections;
using System.Reflection;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>Counts the data that a model holds, as a sign of its cost that needs neither a trace nor a clock.</summary>
static class HeldNumbers
{
    const BindingFlags AllFields = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>The items of the arrays and lists in an object's fields, and of those within them.</summary>
    public static long In(object model) => model.GetType().GetFields(AllFields).Sum(field => ItemsOf(field.GetValue(model)));

    static long ItemsOf(object? value) => value switch
    {
        IEnumerable<ICollection> rows and ICollection => rows.Sum(row => (long)(row?.Count ?? 0)),
        ICollection items => items.Count,
        _ => 0,
    };
}
