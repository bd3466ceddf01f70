using System.Reflection;
using System.Reflection.Emit;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Small generated methods that stand in a <see cref="RecordingCopies">copy</see> where one call is not enough.
/// </summary>
static class Stubs
{
    static readonly MethodInfo ForDelegate = typeof(RecordingCopies).GetMethod(nameof(RecordingCopies.ForDelegate))!;
    static readonly MethodInfo ForSequence = typeof(RecordingCopies).GetMethod(nameof(RecordingCopies.ForSequence))!;
    static readonly MethodInfo ForVirtualCall = typeof(RecordingCopies).GetMethod(nameof(RecordingCopies.ForVirtualCall))!;

    /// <summary>An empty static method that may use any private member.</summary>
    public static DynamicMethod New(MethodBase namesake, Type result, Type[] arguments) =>
        new(namesake.Name, result, arguments, typeof(Stubs).Module, skipVisibility: true);

    /// <summary>Makes an object, and runs the copy of its constructor on it.</summary>
    public static DynamicMethod Constructing(MethodBase constructor, MethodInfo copy)
    {
        var type = constructor.DeclaringType!;
        var arguments = constructor.ParameterTypes();
        var stub = New(constructor, type, arguments);
        var il = stub.GetILGenerator();
        var made = il.DeclareLocal(type);
        if (!type.IsValueType)
        {
            il.Emit(OpCodes.Ldtoken, type);
            il.Emit(OpCodes.Call, typeof(Type).GetMethod(nameof(Type.GetTypeFromHandle))!);
            il.Emit(OpCodes.Call, typeof(RuntimeHelpers).GetMethod(nameof(RuntimeHelpers.GetUninitializedObject))!);
            il.Emit(OpCodes.Castclass, type);
            il.Emit(OpCodes.Stloc, made);
        }
        il.Emit(type.IsValueType ? OpCodes.Ldloca : OpCodes.Ldloc, made);
        LoadArguments(il, 0, arguments.Length);
        il.Emit(OpCodes.Call, copy);
        il.Emit(OpCodes.Ldloc, made);
        il.Emit(OpCodes.Ret);
        return stub;
    }

    /// <summary>Calls the copy of a struct's method on a boxed struct.</summary>
    public static DynamicMethod Unboxing(MethodInfo method, MethodInfo copy)
    {
        Type[] arguments = [typeof(object), .. method.ParameterTypes()];
        var stub = New(method, method.ReturnType, arguments);
        var il = stub.GetILGenerator();
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Unbox, method.DeclaringType!);
        LoadArguments(il, 1, arguments.Length);
        il.Emit(OpCodes.Call, copy);
        il.Emit(OpCodes.Ret);
        return stub;
    }

    /// <summary>Makes a virtual call, to the copy of the method that it reaches if there is one.</summary>
    public static DynamicMethod Dispatching(CallSite call)
    {
        var method = (MethodInfo)call.Callee;
        Type[] arguments = [call.Constraint?.MakeByRefType() ?? method.DeclaringType!, .. method.ParameterTypes()];
        var stub = New(method, method.ReturnType, arguments);
        var il = stub.GetILGenerator();
        var receiver = il.DeclareLocal(typeof(object));
        var address = il.DeclareLocal(typeof(nint));
        var asBefore = il.DefineLabel();

        il.Emit(OpCodes.Ldarg_0);
        if (call.Constraint is not null)
            il.Emit(OpCodes.Ldind_Ref);
        il.Emit(OpCodes.Stloc, receiver);
        il.Emit(OpCodes.Ldloc, receiver);
        il.Emit(OpCodes.Ldtoken, method);
        il.Emit(OpCodes.Ldtoken, method.DeclaringType!);
        il.Emit(OpCodes.Call, ForVirtualCall);
        il.Emit(OpCodes.Stloc, address);
        il.Emit(OpCodes.Ldloc, address);
        il.Emit(OpCodes.Brfalse, asBefore);

        il.Emit(OpCodes.Ldloc, receiver);
        LoadArguments(il, 1, arguments.Length);
        il.Emit(OpCodes.Ldloc, address);
        il.EmitCalli(OpCodes.Calli, CallingConventions.Standard, method.ReturnType, [typeof(object), .. arguments[1..]], null);
        il.Emit(OpCodes.Ret);

        il.MarkLabel(asBefore);
        il.Emit(OpCodes.Ldloc, receiver);
        LoadCopiesOfArguments(il, 1, arguments);
        il.Emit(OpCodes.Callvirt, method);
        il.Emit(OpCodes.Ret);
        return stub;
    }

    /// <summary>
    /// Calls a library's method with the copies of any delegates and iterators, so that its calls back are recorded. A delegate's
    /// own Invoke is such a method. Null if it takes none.
    /// </summary>
    public static DynamicMethod? PassingCopies(CallSite call)
    {
        var callee = call.Callee;
        var isNew = call.Code == OpCodes.Newobj;
        var arguments = isNew ? callee.ParameterTypes() : callee.ArgumentTypes();
        if (Array.TrueForAll(arguments, type => CopierOf(type) is null) || MayUseOtherThreads(callee.DeclaringType!))
            return null;
        var stub = New(callee, isNew ? callee.DeclaringType! : callee.ResultType(), arguments);
        var il = stub.GetILGenerator();
        LoadCopiesOfArguments(il, 0, arguments);
        if (callee is ConstructorInfo constructor)
            il.Emit(call.Code, constructor);
        else
            il.Emit(call.Code, (MethodInfo)callee);
        il.Emit(OpCodes.Ret);
        return stub;
    }

    /// <summary>Calls a method that reads lanes, but ends the trace if a Real that it is given depends on a parameter.</summary>
    public static DynamicMethod RequiringConstants(MethodBase method, string reason)
    {
        var arguments = method.ArgumentTypes();
        var stub = New(method, method.ResultType(), arguments);
        var il = stub.GetILGenerator();
        for (var i = 0; i < arguments.Length; i++)
        {
            if ((arguments[i].GetElementType() ?? arguments[i]) != typeof(Real))
                continue;
            LoadArguments(il, i, i + 1);
            if (arguments[i].IsByRef)
                il.Emit(OpCodes.Ldobj, typeof(Real));
            il.Emit(OpCodes.Ldstr, reason);
            il.Emit(OpCodes.Call, ((Delegate)Recorder.RequireConstant).Method);
        }
        LoadArguments(il, 0, arguments.Length);
        il.Emit(OpCodes.Call, (MethodInfo)method);
        il.Emit(OpCodes.Ret);
        return stub;
    }

    // Such a library gets the originals. With copies, the trace would succeed or fail by which thread took the work.
    static bool MayUseOtherThreads(Type library) =>
        library.Name == nameof(ParallelEnumerable) || library.Namespace is "System.Threading" or "System.Threading.Tasks";

    static MethodInfo? CopierOf(Type argument)
    {
        if (argument.IsDelegate())
            return ForDelegate.MakeGenericMethod(argument);
        var isSequence = argument.IsGenericType && argument.GetGenericTypeDefinition() == typeof(IEnumerable<>);
        return isSequence ? ForSequence.MakeGenericMethod(argument.GenericTypeArguments) : null;
    }

    static void LoadArguments(ILGenerator il, int first, int end)
    {
        for (var i = first; i < end; i++)
            il.Emit(OpCodes.Ldarg, (short)i);
    }

    static void LoadCopiesOfArguments(ILGenerator il, int first, Type[] arguments)
    {
        for (var i = first; i < arguments.Length; i++)
        {
            LoadArguments(il, i, i + 1);
            if (CopierOf(arguments[i]) is { } copier)
                il.Emit(OpCodes.Call, copier);
        }
    }
}
