using System.Buffers.Binary;
using System.Reflection;
using System.Reflection.Emit;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>A call in a method's code.</summary>
/// <param name="Caller">The method that holds it.</param>
/// <param name="Code">call, callvirt or newobj.</param>
/// <param name="Callee">With its type arguments filled in.</param>
/// <param name="Constraint">
/// The type of a "constrained." prefix, which generic code puts before a call on a type argument.
/// </param>
sealed record CallSite(MethodBase Caller, OpCode Code, MethodBase Callee, Type? Constraint);

/// <summary>The IL of a method, which can be copied into a dynamic method with some of its calls replaced.</summary>
sealed class MethodCode
{
    const byte TwoBytePrefix = 0xFE;
    const int TokenSize = 4;

    // The layout of a table of exception handlers in its "fat" form: ECMA-335, II.25.4.5.
    const int FatHandlerTable = 0x41, HandlerTableHeaderSize = 4;

    static readonly Dictionary<short, OpCode> Codes =
        typeof(OpCodes).GetFields().Select(field => (OpCode)field.GetValue(null)!).ToDictionary(code => code.Value);

    readonly MethodBase method;
    readonly MethodBody body;
    readonly byte[] bytes;
    readonly Type[]? typeArguments, methodArguments;
    readonly List<Instruction> instructions = [];

    MethodCode(MethodBase method, MethodBody body)
    {
        this.method = method;
        this.body = body;
        bytes = body.GetILAsByteArray()!;
        typeArguments = method.DeclaringType?.GetGenericArguments();
        methodArguments = method.IsGenericMethod ? method.GetGenericArguments() : null;
        for (var at = 0; at < bytes.Length;)
        {
            var code = Codes[bytes[at] == TwoBytePrefix ? BinaryPrimitives.ReadInt16BigEndian(bytes.AsSpan(at)) : bytes[at]];
            instructions.Add(new(code, at));
            at += code.Size + OperandSize(code, at + code.Size);
        }
    }

    /// <summary>Null if the method has no IL, or calls through a function pointer, whose signature cannot be copied.</summary>
    public static MethodCode? Of(MethodBase method)
    {
        var code = method.GetMethodBody() is { } body ? new MethodCode(method, body) : null;
        return code is null || code.instructions.Exists(each => each.Code == OpCodes.Calli) ? null : code;
    }

    /// <summary>The address of a dynamic method, which only IL can take. It holds as long as the method is kept.</summary>
    public static nint AddressOf(DynamicMethod target)
    {
        var taker = new DynamicMethod(nameof(AddressOf), typeof(nint), [], typeof(MethodCode).Module, skipVisibility: true);
        var scope = taker.GetDynamicILInfo();
        var token = BitConverter.GetBytes(scope.GetTokenFor(target));
        scope.SetCode([TwoBytePrefix, (byte)OpCodes.Ldftn.Value, .. token, (byte)OpCodes.Ret.Value], maxStackSize: 1);
        scope.SetLocalSignature(SignatureHelper.GetLocalVarSigHelper().GetSignature());
        return taker.CreateDelegate<Func<nint>>()();
    }

    /// <summary>Gives a dynamic method this code. Every instruction keeps its place, so jumps need no change.</summary>
    /// <param name="copy">With the same parameters, after any "this".</param>
    /// <param name="replace">Gives a static method with the same effect on the stack as a call, or null to leave it.</param>
    public void CopyTo(DynamicMethod copy, Func<CallSite, MethodInfo?> replace)
    {
        var scope = copy.GetDynamicILInfo();
        var copied = (byte[])bytes.Clone();
        Instruction? previous = null;
        foreach (var instruction in instructions)
        {
            var prefix = previous?.Code == OpCodes.Constrained ? previous : null;
            previous = instruction;
            var operand = Resolve(instruction);
            if (operand is MethodBase callee && instruction.Code.FlowControl == FlowControl.Call)
            {
                var constraint = prefix is null ? null : (Type?)Resolve(prefix);
                if (replace(new(method, instruction.Code, callee, constraint)) is { } replacement)
                {
                    copied.AsSpan((prefix ?? instruction).Start..instruction.Start).Fill((byte)OpCodes.Nop.Value);
                    copied[instruction.Start] = (byte)OpCodes.Call.Value;
                    operand = replacement;
                }
            }
            if (operand is not null)
                BinaryPrimitives.WriteInt32LittleEndian(copied.AsSpan(instruction.OperandStart), Token(scope, operand));
        }
        scope.SetCode(copied, body.MaxStackSize);
        scope.SetLocalSignature(Locals());
        if (body.ExceptionHandlingClauses.Count > 0)
            scope.SetExceptions(Handlers(scope));
    }

    static int Token(DynamicILInfo scope, object operand) => operand switch
    {
        string text => scope.GetTokenFor(text),
        Type type => scope.GetTokenFor(type.TypeHandle),
        FieldInfo field => scope.GetTokenFor(field.FieldHandle, field.DeclaringType!.TypeHandle),
        DynamicMethod dynamic => scope.GetTokenFor(dynamic),
        _ => scope.GetTokenFor(((MethodBase)operand).MethodHandle, ((MethodBase)operand).DeclaringType!.TypeHandle),
    };

    int ReadInt(int at) => BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(at));

    int OperandSize(OpCode code, int at) => code.OperandType switch
    {
        OperandType.InlineNone => 0,
        OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => sizeof(byte),
        OperandType.InlineVar => sizeof(short),
        OperandType.InlineI8 or OperandType.InlineR => sizeof(long),
        OperandType.InlineSwitch => sizeof(int) * (1 + ReadInt(at)),
        _ => TokenSize,
    };

    // What an instruction's token names; null if it has none.
    object? Resolve(Instruction instruction) => instruction.Code.OperandType switch
    {
        OperandType.InlineString => method.Module.ResolveString(ReadInt(instruction.OperandStart)),
        OperandType.InlineType or OperandType.InlineField or OperandType.InlineMethod or OperandType.InlineTok =>
            method.Module.ResolveMember(ReadInt(instruction.OperandStart), typeArguments, methodArguments),
        _ => null,
    };

    byte[] Locals()
    {
        var signature = SignatureHelper.GetLocalVarSigHelper();
        foreach (var local in body.LocalVariables)
            signature.AddArgument(local.LocalType, local.IsPinned);
        return signature.GetSignature();
    }

    byte[] Handlers(DynamicILInfo scope)
    {
        var fields = new List<int>();
        foreach (var clause in body.ExceptionHandlingClauses)
        {
            var typeOrFilter = clause.Flags switch
            {
                ExceptionHandlingClauseOptions.Clause => Token(scope, clause.CatchType!),
                ExceptionHandlingClauseOptions.Filter => clause.FilterOffset,
                _ => 0,
            };
            fields.AddRange((int)clause.Flags, clause.TryOffset, clause.TryLength);
            fields.AddRange(clause.HandlerOffset, clause.HandlerLength, typeOrFilter);
        }
        var size = HandlerTableHeaderSize + sizeof(int) * fields.Count;
        return [.. fields.Prepend(FatHandlerTable | size << 8).SelectMany(BitConverter.GetBytes)];
    }

    sealed record Instruction(OpCode Code, int Start)
    {
        public int OperandStart => Start + Code.Size;
    }
}
