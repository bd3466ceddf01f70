namespace ActorMcmc.Stan;

/// <summary>A valid program does something that the fast engine cannot, so CmdStan must run it.</summary>
/// <param name="what">What it does, as in "it calls ode_rk45".</param>
sealed class UnsupportedException(string what) : Exception(what);
