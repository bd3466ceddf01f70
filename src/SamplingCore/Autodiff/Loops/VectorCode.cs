using System.Numerics;
using System.Reflection;
using System.Reflection.Emit;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Writes IL for arithmetic on vectors, with each result in a new local. It uses <see cref="Vector{T}"/> itself, whose
/// operations the JIT knows, since inlining hundreds of <see cref="Real"/>'s operators takes it much longer.
/// </summary>
sealed class VectorCode(ILGenerator il)
{
    public static readonly Type Type = typeof(Vector<double>);

    // The constructor would have to be inlined, and in a long loop the JIT stops doing that.
    static readonly MethodInfo Broadcast = typeof(Vector)
        .GetMethod(nameof(Vector.Create), 1, [Type.MakeGenericMethodParameter(0)])!.MakeGenericMethod(typeof(double));

    static readonly FieldInfo VectorOfReal =
        typeof(Real).GetField(nameof(Real.Values), BindingFlags.NonPublic | BindingFlags.Instance)!;

    static readonly MethodInfo Addition = Operator("op_Addition"), Subtraction = Operator("op_Subtraction");
    static readonly MethodInfo Product = Operator("op_Multiply"), Quotient = Operator("op_Division");

    // The masks that comparisons give are kept as vectors of doubles too.
    static readonly Dictionary<Operation, MethodInfo> Plain = new()
    {
        [Operation.Less] = Generic(nameof(Vector.LessThan), 2),
        [Operation.LessOrEqual] = Generic(nameof(Vector.LessThanOrEqual), 2),
        [Operation.Equal] = Generic(nameof(Vector.Equals), 2),
        [Operation.And] = Operator("op_BitwiseAnd"),
        [Operation.Or] = Operator("op_BitwiseOr"),
        [Operation.Not] = Type.GetMethod("op_OnesComplement")!,
        [Operation.Select] = Generic(nameof(Vector.ConditionalSelect), 3),
        [Operation.Floor] = typeof(Vector).GetMethod(nameof(Vector.Floor), [Type])!,
        [Operation.Multiply] = Product,
    };

    public LocalBuilder Constant(double value)
    {
        il.Emit(OpCodes.Ldc_R8, value);
        return FromScalar();
    }

    /// <summary>Takes a double off the stack, into every lane.</summary>
    public LocalBuilder FromScalar()
    {
        il.Emit(OpCodes.Call, Broadcast);
        return Result();
    }

    /// <summary>Takes an address off the stack, and reads the vector there.</summary>
    public LocalBuilder Read()
    {
        il.Emit(OpCodes.Ldobj, Type);
        return Result();
    }

    /// <summary>Takes an address off the stack, and writes a vector there.</summary>
    public void Write(LocalBuilder value)
    {
        il.Emit(OpCodes.Ldloc, value);
        il.Emit(OpCodes.Stobj, Type);
    }

    /// <summary>Takes an address off the stack, and adds to the vector there.</summary>
    public void Increase(LocalBuilder amount)
    {
        il.Emit(OpCodes.Dup);
        il.Emit(OpCodes.Ldobj, Type);
        il.Emit(OpCodes.Ldloc, amount);
        il.Emit(OpCodes.Call, Addition);
        il.Emit(OpCodes.Stobj, Type);
    }

    public void Assign(LocalBuilder variable, LocalBuilder value)
    {
        il.Emit(OpCodes.Ldloc, value);
        il.Emit(OpCodes.Stloc, variable);
    }

    public LocalBuilder Add(LocalBuilder a, LocalBuilder b) => Call(Addition, a, b);

    public LocalBuilder Subtract(LocalBuilder a, LocalBuilder b) => Call(Subtraction, a, b);

    public LocalBuilder Multiply(LocalBuilder a, LocalBuilder b) => Call(Product, a, b);

    public LocalBuilder Divide(LocalBuilder a, LocalBuilder b) => Call(Quotient, a, b);

    /// <summary>An operation that the processor has an instruction for.</summary>
    public LocalBuilder Apply(Operation operation, params LocalBuilder[] operands) => Call(Plain[operation], operands);

    /// <summary>Calls a function over <see cref="Real"/>. It gives the result, and then the out parameters.</summary>
    public LocalBuilder[] CallFunction(MethodInfo method, params LocalBuilder[] operands)
    {
        foreach (var operand in operands)
        {
            var real = il.DeclareLocal(typeof(Real));
            il.Emit(OpCodes.Ldloca, real);
            il.Emit(OpCodes.Ldloc, operand);
            il.Emit(OpCodes.Stfld, VectorOfReal);
            il.Emit(OpCodes.Ldloc, real);
        }
        var results = new LocalBuilder[1 + method.GetParameters().Length - operands.Length];
        for (var k = 0; k < results.Length; k++)
            results[k] = il.DeclareLocal(typeof(Real));
        foreach (var result in results[1..])
            il.Emit(OpCodes.Ldloca, result);
        il.Emit(OpCodes.Call, method);
        il.Emit(OpCodes.Stloc, results[0]);
        return Array.ConvertAll(results, result =>
        {
            il.Emit(OpCodes.Ldloc, result);
            il.Emit(OpCodes.Ldfld, VectorOfReal);
            return Result();
        });
    }

    static MethodInfo Operator(string name) => Type.GetMethod(name, [Type, Type])!;

    static MethodInfo Generic(string name, int arity)
    {
        var vector = typeof(Vector<>).MakeGenericType(Type.MakeGenericMethodParameter(0));
        return typeof(Vector).GetMethod(name, 1, [.. Enumerable.Repeat(vector, arity)])!.MakeGenericMethod(typeof(double));
    }

    LocalBuilder Call(MethodInfo method, params LocalBuilder[] operands)
    {
        foreach (var operand in operands)
            il.Emit(OpCodes.Ldloc, operand);
        il.Emit(OpCodes.Call, method);
        return Result();
    }

    LocalBuilder Result()
    {
        var local = il.DeclareLocal(Type);
        il.Emit(OpCodes.Stloc, local);
        return local;
    }
}
