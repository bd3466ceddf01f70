namespace ActorMcmc.Stan;

/// <summary>A valid program does something that the fast engine cannot, so CmdStan must run it.</summary>
/// <param name="what">What it does, as in "calls ode_rk45". Once its place is known, it reads "line 12 calls ode_rk45".</param>
sealed class UnsupportedException(string what) : Exception(what)
{
    public bool IsPlaced { get; init; }

    public UnsupportedException At(string place) => IsPlaced ? this : new($"{place} {Message}") { IsPlaced = true };
}
