using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>How an evaluation of a <see cref="GradientProgram"/> finds the gradient.</summary>
enum Derivatives
{
    /// <summary>It leaves the gradient out.</summary>
    None,
    Usual,

    /// <summary>0 times anything is 0 in the chain rule. That is slower, and changes only NaNs.</summary>
    Careful,
}

/// <summary>
/// A log density and its gradient, compiled to loops over tables. It does not change, so any number of threads may run it,
/// each in its own <see cref="Workspace"/>.
/// </summary>
sealed class GradientProgram
{
    readonly int parameters, slotCount, memoryLength;
    readonly int[] slotTable, sumSlots;
    readonly long[] constantTable;
    readonly double[] sumConstants;
    readonly int callCount;

    // Each is compiled when it is first used.
    readonly Lazy<Call[]> valueCalls, usualCalls, carefulCalls;

    public GradientProgram(Tape tape)
    {
        var (graph, result) = Simplifier.Simplify(tape);
        var statements = new Statements(graph, result);
        var schedule = new LoopSchedule(statements);
        parameters = graph.Parameters;
        Work = statements.Shapes.Sum(shape => (long)shape.Count * shape.Root.Work);
        slotCount = statements.SlotCount;
        memoryLength = schedule.MemoryLength;
        sumSlots = [.. statements.SumSlots];
        sumConstants = [.. statements.SumConstants];
        slotTable = [.. schedule.Slots];

        // One more, so that a loop with no constants still has a place to point at.
        constantTable = [.. schedule.Constants, 0];

        (usualCalls, callCount, CodeSize) = WriteLoops(statements, schedule, Derivatives.Usual);
        carefulCalls = WriteLoops(statements, schedule, Derivatives.Careful).Calls;
        valueCalls = WriteLoops(statements, schedule, Derivatives.None).Calls;
    }

    /// <summary>That of one log density, in the units of <see cref="Operations.Work"/>.</summary>
    public long Work { get; }

    /// <summary>The bytes of generated IL.</summary>
    public int CodeSize { get; }

    /// <summary>The bytes of the tables, and of one workspace.</summary>
    public long DataSize =>
        (long)sizeof(int) * (slotTable.Length + sumSlots.Length) + (long)sizeof(double) * (constantTable.Length + sumSlots.Length)
        + (long)Unsafe.SizeOf<Call>() * callCount + (long)Unsafe.SizeOf<Real>() * memoryLength;

    /// <summary>Compiles one kind of evaluation now, so that its first call is not taken for a slow point.</summary>
    public void Compile(Derivatives derivatives) => _ = CallsFor(derivatives);

    [MethodImpl(AggressiveInlining)]
    Call[] CallsFor(Derivatives derivatives) => derivatives switch
    {
        Derivatives.None => valueCalls.Value,
        Derivatives.Usual => usualCalls.Value,
        _ => carefulCalls.Value,
    };

    static (Lazy<Call[]> Calls, int Count, int Size) WriteLoops(
        Statements statements, LoopSchedule schedule, Derivatives derivatives)
    {
        var forward = new Lazy<Loop>[statements.Shapes.Count];
        var reverse = new Lazy<Loop>?[forward.Length];
        var codeSize = 0;
        foreach (var shape in statements.Shapes)
        {
            forward[shape.Number] = Write(shape, isReverse: false);
            if (derivatives != Derivatives.None && shape.Kind != StatementKind.ResultTerm)
                reverse[shape.Number] = Write(shape, isReverse: true);
        }
        var all = new List<WrittenCall>();
        foreach (var run in schedule.Runs)
            all.Add(new(forward[run.Shape.Number], run.FirstSlot, run.FirstConstant));
        foreach (var run in Enumerable.Reverse(schedule.Runs))
            if (reverse[run.Shape.Number] is { } loop)
                all.Add(new(loop, run.FirstSlot, run.FirstConstant));
        return (CompiledOnDemand(all), all.Count, codeSize);

        Lazy<Loop> Write(Shape shape, bool isReverse)
        {
            var (loop, size) = LoopWriter.Write(shape, statements.SlotCount, isReverse, derivatives);
            codeSize += size;
            return loop;
        }
    }

    static Lazy<Call[]> CompiledOnDemand(List<WrittenCall> written) =>
        new(() => [.. written.Select(call => new Call(call.Loop.Value, call.FirstSlot, call.FirstConstant))]);

    sealed record WrittenCall(Lazy<Loop> Loop, int FirstSlot, int FirstConstant);

    readonly record struct Call(Loop Loop, int FirstSlot, int FirstConstant);

    /// <summary>The memory in which one thread runs a program.</summary>
    public sealed class Workspace
    {
        const int CacheLine = 64;

        readonly GradientProgram program;
        readonly double[] numbers;
        readonly int start;

        public Workspace(GradientProgram program)
        {
            this.program = program;

            // Pinned and aligned, so that no vector lies across two cache lines.
            numbers = GC.AllocateArray<double>(program.memoryLength * Real.Lanes + CacheLine / sizeof(double), pinned: true);
            start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(numbers, 0) & (CacheLine - 1)) / sizeof(double);
        }

        /// <summary>Where the parameters go before <see cref="Evaluate"/>.</summary>
        public Span<Real> Point => Memory[..program.parameters];

        /// <summary>The derivatives by the parameters, after <see cref="Evaluate"/>.</summary>
        public Span<Real> Gradient => Memory.Slice(program.slotCount, program.parameters);

        Span<Real> Memory
        {
            [MethodImpl(AggressiveInlining)]
            get => MemoryMarshal.Cast<double, Real>(numbers.AsSpan(start));
        }

        /// <summary>The log density at the <see cref="Point"/>.</summary>
        [MethodImpl(AggressiveOptimization)]
        public Real Evaluate(Derivatives derivatives = Derivatives.Usual)
        {
            var calls = program.CallsFor(derivatives);
            var memory = Memory;
            var (slots, constants) = (program.slotTable, program.constantTable);
            if (derivatives != Derivatives.None)
                memory.Slice(program.slotCount, program.slotCount).Clear();
            for (var k = 0; k < program.sumSlots.Length; k++)
                memory[program.sumSlots[k]] = program.sumConstants[k];
            foreach (var call in calls)
                call.Loop(ref memory[0], ref slots[call.FirstSlot], ref constants[call.FirstConstant]);
            return memory[program.slotCount - 1];
        }

        /// <summary>The log density alone at a point, with -infinity in place of whatever is not finite.</summary>
        [MethodImpl(AggressiveOptimization)]
        public Real EvaluateOrReject(ReadOnlySpan<Real> point)
        {
            point.CopyTo(Point);
            var logDensity = Evaluate(Derivatives.None);
            return Real.Select(logDensity < double.PositiveInfinity, logDensity, double.NegativeInfinity);
        }
    }
}
