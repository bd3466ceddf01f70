using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore;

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
    readonly Call[] calls;

    // The same with a careful chain rule, for where the usual one gives NaN; null for a program without a gradient.
    readonly Lazy<Call[]>? carefulCalls;

    public GradientProgram(Tape tape, bool withGradient = true)
    {
        var (graph, result) = Simplifier.Simplify(tape);
        var statements = new Statements(graph, result);
        var schedule = new LoopSchedule(statements);
        parameters = graph.Parameters;
        slotCount = statements.SlotCount;
        memoryLength = schedule.MemoryLength;
        sumSlots = [.. statements.SumSlots];
        sumConstants = [.. statements.SumConstants];
        slotTable = [.. schedule.Slots];

        // One more, so that a loop with no constants still has a place to point at.
        constantTable = [.. schedule.Constants, 0];

        (var usualCalls, CodeSize) = WriteLoops(statements, schedule, withGradient, isCareful: false);
        calls = usualCalls.Value;
        carefulCalls = withGradient ? WriteLoops(statements, schedule, withGradient, isCareful: true).Calls : null;
    }

    /// <summary>The bytes of generated IL.</summary>
    public int CodeSize { get; }

    /// <summary>The bytes of the tables, and of one workspace.</summary>
    public long DataSize =>
        (long)sizeof(int) * (slotTable.Length + sumSlots.Length) + (long)sizeof(double) * (constantTable.Length + sumSlots.Length)
        + (long)Unsafe.SizeOf<Call>() * calls.Length + (long)Unsafe.SizeOf<Real>() * memoryLength;

    static (Lazy<Call[]> Calls, int Size) WriteLoops(
        Statements statements, LoopSchedule schedule, bool withGradient, bool isCareful)
    {
        var forward = new Lazy<Loop>[statements.Shapes.Count];
        var reverse = new Lazy<Loop>?[forward.Length];
        var codeSize = 0;
        foreach (var shape in statements.Shapes)
        {
            forward[shape.Number] = Write(shape, isReverse: false);
            if (withGradient && shape.Kind != StatementKind.ResultTerm)
                reverse[shape.Number] = Write(shape, isReverse: true);
        }
        var all = new List<WrittenCall>();
        foreach (var run in schedule.Runs)
            all.Add(new(forward[run.Shape.Number], run.FirstSlot, run.FirstConstant));
        foreach (var run in Enumerable.Reverse(schedule.Runs))
            if (reverse[run.Shape.Number] is { } loop)
                all.Add(new(loop, run.FirstSlot, run.FirstConstant));
        return (CompiledOnDemand(all), codeSize);

        Lazy<Loop> Write(Shape shape, bool isReverse)
        {
            var (loop, size) = LoopWriter.Write(shape, statements.SlotCount, isReverse, isCareful);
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
        public Real Evaluate() => Run(program.calls);

        /// <summary>The same, by the careful chain rule. It changes only the derivatives that were NaN.</summary>
        public Real EvaluateCarefully() => Run(program.carefulCalls!.Value);

        [MethodImpl(AggressiveOptimization)]
        Real Run(Call[] calls)
        {
            var memory = Memory;
            var (slots, constants) = (program.slotTable, program.constantTable);
            memory.Slice(program.slotCount, program.slotCount).Clear();
            for (var k = 0; k < program.sumSlots.Length; k++)
                memory[program.sumSlots[k]] = program.sumConstants[k];
            foreach (var call in calls)
                call.Loop(ref memory[0], ref slots[call.FirstSlot], ref constants[call.FirstConstant]);
            return memory[program.slotCount - 1];
        }
    }
}
