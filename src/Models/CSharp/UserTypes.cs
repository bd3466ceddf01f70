using System.Reflection;

namespace ActorMcmc.Models;

/// <summary>Finds the model, strategy or set design in a user's assembly, and makes instances of it.</summary>
static class UserTypes
{
    public static Type Model(Assembly assembly, string file, string? className = null) =>
        Single(assembly, file, className, typeof(IModel), typeof(IScalarModel), typeof(IStateSpaceModel));

    public static Type Strategy(Assembly assembly, string file) => Single(assembly, file, null, typeof(IRecyclingStrategy));

    public static Type SetDesign(Assembly assembly, string file) => Single(assembly, file, null, typeof(ISetDesign));

    public static bool HasSetDesign(Assembly assembly, string file) =>
        Array.Exists(TypesIn(assembly, file), typeof(ISetDesign).IsAssignableFrom);

    public static Func<object> Factory(Type type, Data data)
    {
        var withData = type.GetConstructor([typeof(Data)]);
        var constructor = withData ?? type.GetConstructor([])
            ?? throw new InputException($"{type.Name} needs a public constructor that takes a Data, or nothing.");
        return () =>
        {
            try
            {
                return constructor.Invoke(BindingFlags.DoNotWrapExceptions, null, withData is null ? [] : [data], null);
            }
            catch (Exception error) when (error is not InputException)
            {
                var cause = error is TypeInitializationException { InnerException: { } inner } ? inner : error;
                var thrown = cause.GetType().Name + Place(cause, type);
                throw new InputException($"Making a {type.Name} threw {thrown}: {cause.Message}", error);
            }
        };
    }

    static string Place(Exception error, Type type) =>
        new System.Diagnostics.StackTrace(error, fNeedFileInfo: true).GetFrames()
            .FirstOrDefault(frame => frame.GetMethod()?.Module == type.Module && frame.GetFileLineNumber() > 0) is { } place
            ? Invariant($" near {Path.GetFileName(place.GetFileName())}, line {place.GetFileLineNumber()}")
            : "";

    static Type Single(Assembly assembly, string file, string? className, params Type[] roles)
    {
        var found = TypesIn(assembly, file)
            .Where(type => !type.IsAbstract && !type.ContainsGenericParameters && roles.Any(type.IsAssignableTo)).ToList();
        if (found.Count == 0)
        {
            var interfaces = string.Join(" or ", roles.Select(role => role.Name));
            throw new InputException($"{file} has no class that implements {interfaces}.");
        }
        if (className is not null)
        {
            return found.Find(type => type.FullName == className) ?? (found.FindAll(type => type.Name == className) is [var named]
                ? named
                : throw Choices.Unknown($"model in {file} called", className, found.ConvertAll(type => type.FullName!)));
        }
        if (found.Exists(type => type.IsVisible))
            found.RemoveAll(type => !type.IsVisible);
        if (found.Count == 1)
            return found[0];
        var isAssembly = file.EndsWith(".dll", StringComparison.OrdinalIgnoreCase);
        var advice = isAssembly ? $"Name one, as in {file}:{found[0].Name}" : "Make just one public";
        var classes = Wording.List(found.ConvertAll(type => type.Name));
        throw new InputException($"{file} has several classes to choose from: {classes}. {advice}.");
    }

    static Type[] TypesIn(Assembly assembly, string file)
    {
        try
        {
            return assembly.GetTypes();
        }
        catch (ReflectionTypeLoadException error)
        {
            throw new InputException($"{file} cannot be loaded: {error.LoaderExceptions[0]?.Message.Trim()}", error);
        }
    }
}
