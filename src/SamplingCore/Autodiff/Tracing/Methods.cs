using System.Reflection;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>Questions about methods that reflection has no one call for.</summary>
static class Methods
{
    const BindingFlags Own = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    public static Type[] ParameterTypes(this MethodBase method) =>
        Array.ConvertAll(method.GetParameters(), parameter => parameter.ParameterType);

    /// <summary>What a call takes from the stack: any "this", and then the parameters.</summary>
    public static Type[] ArgumentTypes(this MethodBase method)
    {
        if (method.IsStatic)
            return method.ParameterTypes();
        var owner = method.DeclaringType!;
        return [owner.IsValueType ? owner.MakeByRefType() : owner, .. method.ParameterTypes()];
    }

    public static Type ResultType(this MethodBase method) => (method as MethodInfo)?.ReturnType ?? typeof(void);

    public static bool IsDelegate(this Type type) => type.BaseType == typeof(MulticastDelegate);

    /// <summary>The method that a virtual call reaches on an object of a type.</summary>
    public static MethodInfo ImplementationIn(this MethodInfo method, Type type)
    {
        var found = method.DeclaringType!.IsInterface ? Mapped(method, type) : Override(method, type);
        return found is { IsGenericMethodDefinition: true }
            ? found.MakeGenericMethod(method.GetGenericArguments())
            : found ?? method;
    }

    /// <summary>The name that its author knows it by, as in "Radon.LogDensity", also for a lambda or an iterator in it.</summary>
    public static string SourceName(this MethodBase method)
    {
        // The compiler names these "<Method>b__0", and the types that hold them "<>c" or "<Method>d__1".
        var name = method.Name;
        var type = method.DeclaringType!;
        for (; type.Name.StartsWith('<') && type.DeclaringType is { } outer; type = outer)
            name = type.Name.StartsWith("<>", StringComparison.Ordinal) ? name : type.Name;
        return $"{type.Name.Split('`')[0]}.{name.TrimStart('<').Split('>')[0]}";
    }

    static MethodInfo? Mapped(MethodInfo method, Type type)
    {
        // With variance, the type may implement the interface for other type arguments than the call's.
        var wanted = method.DeclaringType!;
        var interfaces = type.GetInterfaces();
        var implemented = interfaces.Contains(wanted)
            ? wanted
            : Array.Find(interfaces, each => each.HasSameMetadataDefinitionAs(wanted) && wanted.IsAssignableFrom(each));
        if (implemented is null || type.IsArray)
            return null;
        var map = type.GetInterfaceMap(implemented);
        var index = Array.FindIndex(map.InterfaceMethods, method.HasSameMetadataDefinitionAs);
        return index < 0 ? null : map.TargetMethods[index];
    }

    static MethodInfo? Override(MethodInfo method, Type type)
    {
        var first = (method.IsGenericMethod ? method.GetGenericMethodDefinition() : method).GetBaseDefinition();
        for (var owner = type; owner is not null; owner = owner.BaseType)
        {
            var found = Array.Find(owner.GetMethods(Own), each => each.GetBaseDefinition().HasSameMetadataDefinitionAs(first));
            if (found is not null)
                return found;
        }
        return null;
    }
}
