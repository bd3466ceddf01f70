using System.Reflection.Emit;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>Runs some statements of one shape, forward or in reverse.</summary>
/// <param name="memory">The slots' values, then their adjoints, then what the forward pass saves for the reverse one.</param>
/// <param name="slots">A <see cref="LoopFrame.HeaderLength">header</see>, then each statement's slots that vary.</param>
/// <param name="constants">The bits of each statement's constants that vary.</param>
delegate void Loop(ref Real memory, ref int slots, ref long constants);

/// <summary>The part of a generated <see cref="Loop"/> that walks its tables, and finds its operands in memory.</summary>
sealed class LoopFrame
{
    /// <summary>The count of statements, the slot that their terms are added to, and the first slot for saved values.</summary>
    public const int HeaderLength = 3;

    const int CountField = 0, SumField = 1, SavedField = 2;

    static readonly int SlotSize = Unsafe.SizeOf<Real>();

    readonly Shape shape;
    readonly int slotCount;
    readonly DynamicMethod method;
    readonly ILGenerator il;
    readonly LocalBuilder left, slotRow, constantRow, savedRow;

    public LoopFrame(Shape shape, int slotCount)
    {
        this.shape = shape;
        this.slotCount = slotCount;

        // The first parameter is not used. A delegate that is bound to an object is the quickest kind to call.
        Type[] parameters =
            [typeof(object), typeof(Real).MakeByRefType(), typeof(int).MakeByRefType(), typeof(long).MakeByRefType()];
        method =
            new(nameof(Loop), typeof(void), parameters, typeof(LoopFrame).Module, skipVisibility: true) { InitLocals = false };
        il = method.GetILGenerator();
        Code = new(il);
        left = il.DeclareLocal(typeof(int));
        savedRow = il.DeclareLocal(parameters[1]);
        slotRow = il.DeclareLocal(parameters[2]);
        constantRow = il.DeclareLocal(parameters[3]);
    }

    public VectorCode Code { get; }

    /// <summary>The bytes of IL so far.</summary>
    public int Size => il.ILOffset;

    /// <summary>Writes the loop around the code for one statement.</summary>
    public void ForEachStatement(bool backwards, Action writeBody)
    {
        PushHeader(CountField);
        il.Emit(OpCodes.Stloc, left);
        PushSlotAddress(() => PushHeader(SavedField));
        il.Emit(OpCodes.Stloc, savedRow);
        il.Emit(OpCodes.Ldarg_2);
        Offset(HeaderLength * sizeof(int));
        il.Emit(OpCodes.Stloc, slotRow);
        il.Emit(OpCodes.Ldarg_3);
        il.Emit(OpCodes.Stloc, constantRow);
        if (backwards)
            MoveRows(OpCodes.Add, isByCount: true);

        var top = il.DefineLabel();
        il.MarkLabel(top);
        if (backwards)
            MoveRows(OpCodes.Sub, isByCount: false);
        writeBody();
        if (!backwards)
            MoveRows(OpCodes.Add, isByCount: false);
        if (shape.Count == 1)
            return;
        il.Emit(OpCodes.Ldloc, left);
        il.Emit(OpCodes.Ldc_I4_1);
        il.Emit(OpCodes.Sub);
        il.Emit(OpCodes.Dup);
        il.Emit(OpCodes.Stloc, left);
        il.Emit(OpCodes.Brtrue, top);
    }

    /// <summary>Puts on the stack the address of the value in one of the statement's slots.</summary>
    public void PushValueAddress(int column) => PushSlotAddress(() =>
    {
        if (!shape.Slots.Varies(column))
        {
            il.Emit(OpCodes.Ldc_I4, shape.Slots.Common(column));
            return;
        }
        il.Emit(OpCodes.Ldloc, slotRow);
        Offset(shape.Slots.VaryingBefore(column) * sizeof(int));
        il.Emit(OpCodes.Ldind_I4);
    });

    /// <summary>Puts on the stack the address of the sum that the terms are added to.</summary>
    public void PushSumAddress() => PushSlotAddress(() => PushHeader(SumField));

    /// <summary>Turns the address of a value, on the stack, into that of its adjoint.</summary>
    public void ToAdjoint() => Offset(slotCount * SlotSize);

    /// <summary>Puts on the stack the address of one of the statement's saved values.</summary>
    public void PushSavedAddress(int index)
    {
        il.Emit(OpCodes.Ldloc, savedRow);
        Offset(index * SlotSize);
    }

    /// <summary>One of the statement's constants, if it is the same in all; otherwise null.</summary>
    public double? CommonConstant(int column) =>
        shape.Constants.Varies(column) ? null : BitConverter.Int64BitsToDouble(shape.Constants.Common(column));

    public LocalBuilder Constant(int column)
    {
        if (CommonConstant(column) is { } common)
            return Code.Constant(common);
        il.Emit(OpCodes.Ldloc, constantRow);
        Offset(shape.Constants.VaryingBefore(column) * sizeof(double));
        il.Emit(OpCodes.Ldind_R8);
        return Code.FromScalar();
    }

    /// <summary>Ends the method. It is compiled when it is first asked for, and keeps none of the shape's tables.</summary>
    public Lazy<Loop> Finish()
    {
        il.Emit(OpCodes.Ret);
        var finished = method;
        return new(() => finished.CreateDelegate<Loop>(string.Empty));
    }

    void PushHeader(int field)
    {
        il.Emit(OpCodes.Ldarg_2);
        Offset(field * sizeof(int));
        il.Emit(OpCodes.Ldind_I4);
    }

    void PushSlotAddress(Action pushSlot)
    {
        il.Emit(OpCodes.Ldarg_1);
        pushSlot();
        Times(SlotSize);
        il.Emit(OpCodes.Add);
    }

    void Offset(int bytes)
    {
        il.Emit(OpCodes.Ldc_I4, bytes);
        il.Emit(OpCodes.Add);
    }

    void Times(int factor)
    {
        il.Emit(OpCodes.Conv_U);
        il.Emit(OpCodes.Ldc_I4, factor);
        il.Emit(OpCodes.Mul);
    }

    void MoveRows(OpCode direction, bool isByCount)
    {
        Move(slotRow, shape.Slots.VaryingCount * sizeof(int));
        Move(constantRow, shape.Constants.VaryingCount * sizeof(double));
        Move(savedRow, shape.SavedCount * SlotSize);

        void Move(LocalBuilder row, int bytes)
        {
            il.Emit(OpCodes.Ldloc, row);
            if (isByCount)
                il.Emit(OpCodes.Ldloc, left);
            else
                il.Emit(OpCodes.Ldc_I4_1);
            Times(bytes);
            il.Emit(direction);
            il.Emit(OpCodes.Stloc, row);
        }
    }
}
