using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// A model's compiled trace, which knows where it does not hold. It has only the usual formulas of <see cref="LogPdf"/>, so at a
/// point where those are unsound the model itself gives the log density. An orbit is exact whatever gradient it follows.
/// </summary>
sealed class TracedDensity
{
    // Counts the tape's assumptions that fail at a point; null if none can.
    readonly GradientProgram? failures;
    readonly bool neverHolds;

    /// <exception cref="UntraceableException">The model cannot be traced.</exception>
    public TracedDensity(IModel model, ModelShape shape)
    {
        var tape = Tape.Of(model.LogDensity, shape.ValueCount);
        Program = new(tape);
        Facts = TraceFacts.Of(tape, Program, shape.Parameters);
        Program.Compile(Derivatives.Usual);
        neverHolds = tape.HasFalseAssumption;
        if (neverHolds || tape.Assumptions.Count == 0)
            return;
        var ranges = new Ranges(tape, shape.Parameters);
        var doubtful = tape.Assumptions.Where(each => !each.Range.Contains(ranges[each.Entry])).Distinct().ToList();
        if (doubtful.Count == 0)
            return;
        tape.CountFailuresAsResult(doubtful);
        failures = new(tape);
        failures.Compile(Derivatives.None);
    }

    /// <summary>For a trace that holds everywhere.</summary>
    public TracedDensity(ITracedModel model)
    {
        Program = model.Program;
        Facts = model.Facts;
        Program.Compile(Derivatives.Usual);
    }

    public GradientProgram Program { get; }

    public TraceFacts Facts { get; }

    /// <summary>Evaluates it on one thread, with that thread's instance of the model.</summary>
    public sealed class Evaluator(TracedDensity density, IModel model)
    {
        // A model that needs the careful chain rule once mostly needs it always, so the usual one is seldom tried again.
        const int CarefulEvaluationsInARow = 64;

        readonly GradientProgram.Workspace workspace = new(density.Program);
        readonly GradientProgram.Workspace? failures = density.failures is { } program ? new(program) : null;
        int carefulEvaluationsLeft;

        /// <inheritdoc cref="GradientProgram.Workspace.Point"/>
        public Span<Real> Point => workspace.Point;

        /// <inheritdoc cref="GradientProgram.Workspace.Gradient"/>
        public Span<Real> Gradient => workspace.Gradient;

        /// <summary>The lanes in which the trace itself gave NaN, the last time.</summary>
        public Mask WasNaN { get; private set; }

        /// <summary>The log density at the <see cref="Point"/>.</summary>
        [MethodImpl(AggressiveOptimization)]
        public Real Evaluate()
        {
            if (carefulEvaluationsLeft > 0)
            {
                carefulEvaluationsLeft--;
                return Mended(workspace.Evaluate(Derivatives.Careful));
            }
            var logDensity = Mended(workspace.Evaluate());
            if ((Real.IsFinite(logDensity) & HasNaN(Gradient)).Any)
            {
                carefulEvaluationsLeft = CarefulEvaluationsInARow;
                workspace.Evaluate(Derivatives.Careful);
            }
            return logDensity;
        }

        /// <summary>The same, without the gradient.</summary>
        [MethodImpl(AggressiveOptimization)]
        public Real EvaluateAlone() => Mended(workspace.Evaluate(Derivatives.None));

        [MethodImpl(AggressiveInlining)]
        static Mask HasNaN(ReadOnlySpan<Real> values)
        {
            Mask found = default;
            foreach (var value in values)
                found |= Real.IsNaN(value);
            return found;
        }

        [MethodImpl(AggressiveOptimization)]
        Real Mended(Real traced)
        {
            WasNaN = Real.IsNaN(traced);
            if (density.neverHolds)
                return model.LogDensity(Point);
            var holds = traced < double.PositiveInfinity;
            if (failures is not null)
            {
                Point.CopyTo(failures.Point);
                holds &= failures.Evaluate(Derivatives.None) == 0;
            }
            return holds.All ? traced : Real.Select(holds, traced, model.LogDensity(Point));
        }
    }
}
