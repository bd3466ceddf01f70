using System.Reflection;
using System.Reflection.Emit;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Copies of a model's methods that call the <see cref="Recorder"/> in place of <see cref="Real"/>'s primitives, and call each
/// other in place of the originals. They run on the model's own objects. The originals are not touched, so code that is not
/// being traced pays nothing. Where the callee is known only at run time, a <see cref="Stubs">stub</see> asks here for it.
/// </summary>
sealed class RecordingCopies
{
    static readonly Assembly Core = typeof(Real).Assembly;
    static readonly string? CoreName = Core.GetName().Name;

    // LogPdf calls these only where its usual formulas are unsound, which in a trace they never are.
    static readonly Type[] NeverReached = [typeof(Domain), typeof(Domains), typeof(ExtremeLogPdf)];

    // Null outside a trace, when a copy that the model has kept calls the originals.
    [ThreadStatic]
    static RecordingCopies? current;

    readonly Dictionary<Assembly, bool> knowsReal = new() { [Core] = true };
    readonly Dictionary<MethodBase, MethodInfo?> replacements = [];
    readonly Dictionary<Delegate, Delegate> delegates = [];
    readonly Dictionary<(Type, RuntimeMethodHandle, RuntimeTypeHandle), nint> addresses = [];
    readonly Dictionary<MethodBase, DynamicMethod> entries = [];

    // Copies are filled from a queue, so that methods may call each other in a circle.
    readonly Queue<(MethodCode Code, DynamicMethod Copy)> unfilled = [];

    /// <summary>Calls the recording copy of a log density.</summary>
    public static Real Call(Func<ReadOnlySpan<Real>, Real> logDensity, Real[] point)
    {
        current = new();
        try
        {
            return ForDelegate(logDensity)!(point);
        }
        finally
        {
            current = null;
        }
    }

    /// <summary>A delegate of the same type and target, to the copy of its method.</summary>
    public static T? ForDelegate<T>(T? original)
        where T : Delegate
    {
        if (current is not { } copies || original is not { HasSingleTarget: true })
            return original;
        if (!copies.delegates.TryGetValue(original, out var copy))
            copies.delegates[original] = copy = copies.Rebind(original);
        return (T)copy;
    }

    /// <summary>A sequence that steps a model's own iterator by its copy, for a library such as LINQ to read.</summary>
    public static IEnumerable<T>? ForSequence<T>(IEnumerable<T>? original)
    {
        return original is IEnumerator<T> && current?.KnowsReal(original.GetType()) == true ? Stepped(original) : original;

        static IEnumerable<T> Stepped(IEnumerable<T> iterator)
        {
            using var enumerator = iterator.GetEnumerator();
            var moveNext = ForDelegate<Func<bool>>(enumerator.MoveNext)!;
            while (moveNext())
                yield return enumerator.Current;
        }
    }

    /// <summary>The address of the copy that a virtual call on an object should reach; 0 if the call can stay.</summary>
    public static nint ForVirtualCall(object receiver, RuntimeMethodHandle method, RuntimeTypeHandle owner)
    {
        var type = receiver.GetType();
        if (current is not { } copies || !copies.KnowsReal(type))
            return 0;
        if (copies.addresses.TryGetValue((type, method, owner), out var address))
            return address;
        var called = (MethodInfo)MethodBase.GetMethodFromHandle(method, owner)!;
        var entry = copies.EntryFor(called.ImplementationIn(type));
        return copies.addresses[(type, method, owner)] = entry is null ? 0 : MethodCode.AddressOf(entry);
    }

    static bool IsOfReal(MethodBase method) =>
        method.DeclaringType == typeof(Real) || method.DeclaringType == typeof(Mask) || method.DeclaringType == typeof(LogPdf);

    // What a call does with a value's lanes, in the user's words; null if it does not read them.
    static string? LaneReading(MethodBase callee) => callee.DeclaringType != typeof(Real) ? null : callee.Name switch
    {
        nameof(Real.Map) => "calls Real.Map on",
        nameof(Real.Equals) or nameof(Real.GetHashCode) => $"calls Real.{callee.Name} on",
        "get_Item" => "reads a lane, as in x[0], of",
        _ => null,
    };

    // Code that does not refer to this assembly cannot compute with a Real, except by calling back.
    bool KnowsReal(Type? type)
    {
        if (type is null)
            return false;
        if (!knowsReal.TryGetValue(type.Assembly, out var knows))
            knows = knowsReal[type.Assembly] = type.Assembly.GetReferencedAssemblies().Any(each => each.Name == CoreName);
        return knows;
    }

    Delegate Rebind(Delegate original)
    {
        var method = original.Method;
        var isOnObject = !method.IsStatic && original.Target is not null;
        var copy = method is DynamicMethod ? null : isOnObject ? EntryFor(method) : Filled(Replacement(method));
        if (copy is null)
            return original;
        return original.Target is { } target
            ? copy.CreateDelegate(original.GetType(), target)
            : copy.CreateDelegate(original.GetType());
    }

    // The copy of an instance method, taking its "this" as an object.
    DynamicMethod? EntryFor(MethodInfo method)
    {
        if (entries.TryGetValue(method, out var entry))
            return entry;
        if (Filled(Replacement(method)) is not DynamicMethod copy)
            return null;
        return entries[method] = method.DeclaringType!.IsValueType ? Stubs.Unboxing(method, copy) : copy;
    }

    MethodInfo? Filled(MethodInfo? copy)
    {
        while (unfilled.TryDequeue(out var next))
            next.Code.CopyTo(next.Copy, Replacement);
        return copy;
    }

    MethodInfo? Replacement(CallSite call)
    {
        var callee = call.Callee;
        if (call.Code == OpCodes.Newobj)
            return Replacement(callee) is { } constructor ? Stubs.Constructing(callee, constructor) : Stubs.PassingCopies(call);

        var isVirtual = call.Code == OpCodes.Callvirt && callee is { IsVirtual: true, IsFinal: false };
        if (call.Constraint is { } type && (type.IsValueType || callee.IsStatic))
        {
            callee = ((MethodInfo)callee).ImplementationIn(type);
            if (!callee.IsStatic && callee.DeclaringType != type)
                return null;
        }
        else if (call.Constraint is not null || (isVirtual && !callee.DeclaringType!.IsDelegate()))
        {
            return Stubs.Dispatching(call);
        }

        if (LaneReading(callee) is { } reading)
            return Stubs.RequiringConstants(callee, $"{call.Caller.SourceName()} {reading} a value that depends on a parameter.");
        return Replacement(callee) ?? (call.Constraint is null ? Stubs.PassingCopies(call) : null);
    }

    // The recorder or the copy that stands for a method; null if the method itself will do.
    MethodInfo? Replacement(MethodBase method)
    {
        if (!KnowsReal(method.DeclaringType) || NeverReached.Contains(method.DeclaringType))
            return null;
        if (!replacements.TryGetValue(method, out var replacement))
            replacements[method] = replacement = IsOfReal(method) ? ReplacementInReal(method) : NewCopy(method);
        return replacement;
    }

    MethodInfo? ReplacementInReal(MethodBase method)
    {
        if (!method.IsStatic || method.Name is "op_Implicit" or "get_Lanes")
            return null;
        var name = method.Name.Replace("op_", "", StringComparison.Ordinal);
        return typeof(Recorder).GetMethod(name, method.ParameterTypes()) ?? NewCopy(method);
    }

    DynamicMethod? NewCopy(MethodBase method)
    {
        if (MethodCode.Of(method) is not { } code)
            return null;
        var copy = Stubs.New(method, method.ResultType(), method.ArgumentTypes());
        unfilled.Enqueue((code, copy));
        return copy;
    }
}
