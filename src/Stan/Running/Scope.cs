namespace ActorMcmc.Stan;

/// <summary>
/// Gives each variable of a frame its slot, as its code is translated. Stan lets no name hide another, so the latest
/// declaration of a name is the one in force.
/// </summary>
sealed class Scope(UserFunctions functions)
{
    readonly Dictionary<string, int> slots = [];

    public UserFunctions Functions => functions;

    public int SlotCount => slots.Count;

    public int Declare(string name)
    {
        slots.TryAdd(name, slots.Count);
        return slots[name];
    }

    /// <summary>A frame's slots, with more for the variables that have been declared since it was made.</summary>
    public Value[] WithRoomForAll(Value[] values) => [.. values, .. new Value[SlotCount - values.Length]];

    public int SlotOf(string name) => slots.TryGetValue(name, out var slot) ? slot : throw Node.Unknown();
}
