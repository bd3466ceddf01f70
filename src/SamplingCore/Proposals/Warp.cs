namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// Bends one coordinate of a proposal, to follow a skewed or long-tailed margin. With z the mixture's coordinate, the position
/// is Centre + Scale w, and on each side of 0 a positive bend b gives |w| = |z| + b z^2, which turns a Gaussian tail into an
/// exponential one. A negative bend is the inverse of that map.
/// </summary>
sealed record Warp(int Coordinate, double Centre, double Scale, double Left, double Right)
{
    /// <summary>The position for z, and the derivative of w in z.</summary>
    [MethodImpl(AggressiveInlining)]
    public (Real Position, Real Derivative) Apply(Real z)
    {
        var (w, derivative) = Bend(z, Left, Right);
        return (Centre + Scale * w, derivative);
    }

    /// <summary>z for a position, and the derivative of z in w.</summary>
    [MethodImpl(AggressiveInlining)]
    public (Real Z, Real Derivative) Undo(Real position) => Bend((position - Centre) * (1 / Scale), -Left, -Right);

    [MethodImpl(AggressiveInlining)]
    static (Real Value, Real Derivative) Bend(Real x, double left, double right)
    {
        var bend = Real.Select(x < 0, left, right);
        var size = Real.Abs(bend * x);
        if (left >= 0 && right >= 0)
            return (x * (1 + size), 1 + 2 * size);
        Real root = Real.Sqrt(1 + 4 * size), both = 1 / (root * (1 + root));
        return (x * Real.Select(bend < 0, 2 * root * both, 1 + size), Real.Select(bend < 0, (1 + root) * both, 1 + 2 * size));
    }
}
