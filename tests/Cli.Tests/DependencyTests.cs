using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Text.RegularExpressions;

namespace ActorMcmc.Cli.Tests;

/// <summary>The architecture's rules, checked against what the built assemblies use.</summary>
public sealed class DependencyTests
{
    const string Akka = @"Akka\.";
    const string Databases = @"Microsoft\.Data\.|Npgsql\.|System\.Data\.Common\.";
    const string Kernels = "Kernel|KernelContext|WalkKernel|IndependentKernel|ParticleTriesKernel|StepFacts";
    const string SamplingTypes = $"{Kernels}|Weights|Streams|Philox|Proposal|Mixture|Walk|ParticleFilter";
    const string Maths = $@"MathNet\.|ActorMcmc\.SamplingCore\.\w+\.({SamplingTypes})\b";
    const string Files = @"System\.IO\.(File|Directory|Path::(Exists|GetFullPath|GetTemp))|System\.Console|System\.Net\.";
    const string ClockTypes =
        @"System\.(DateTime|Random::get_Shared|Timers|Guid|Diagnostics\.Stopwatch|Threading\.(Periodic)?Timer)";
    const string Clocks = $"{ClockTypes}|.*::(get_TickCount|Delay|Sleep|CancelAfter)";

    static readonly string[] Order =
        ["SamplingCore", "Stan", "Models", "Messages", "Storage", "Reporting", "ChainActors", "Coordinator", "Cli"];

    static readonly string[] Layers =
    [
        "Numerics", "Modelling", "Autodiff", "Targets", "Proposals", "Tempered", "Sampling", "Diagnostics", "Probing", "Fitting",
        "Surveying", "Auditing", "Surrogates", "Learning", "Engine",
    ];

    [Fact]
    public void A_project_refers_only_to_those_before_it()
    {
        var folders = Directory.GetDirectories(Path.Combine(Repository.Root, "src"));

        Assert.Equal(Order.Order(), folders.Select(Path.GetFileName).Order());
        foreach (var (place, project) in Order.Index())
        {
            var file = File.ReadAllText(Path.Combine(Repository.Root, "src", project, $"{project}.csproj"));
            var referred = Regex.Matches(file, @"(\w+)\.csproj").Select(match => match.Groups[1].Value).ToList();
            Assert.Equal(place > 0, referred.Count > 0);
            Assert.Empty(referred.Except(Order[..place]));
        }
    }

    // The compiler finds a type of another layer only through a using or a qualified name, so these are all that a file uses.
    [Fact]
    public void A_layer_of_the_core_uses_only_those_before_it()
    {
        var core = Path.Combine(Repository.Root, "src", "SamplingCore");
        var folders = Directory.GetDirectories(core).Select(Path.GetFileName).Except(["bin", "obj"]);

        Assert.Equal(Layers.Order(), folders.Order());
        foreach (var (place, layer) in Layers.Index())
        {
            var later = typeof(IModel).Assembly.GetTypes().Select(type => $"{type.Namespace?.Split('.')[^1]}.{type.Name}")
                .Where(name => Layers.Skip(place + 1).Contains(name.Split('.')[0])).ToList();
            foreach (var file in Directory.EnumerateFiles(Path.Combine(core, layer), "*.cs", SearchOption.AllDirectories))
            {
                var text = File.ReadAllText(file);
                var named = Regex.Matches(text, @"SamplingCore\.(\w+)").Select(match => match.Groups[1].Value);
                Assert.True(Regex.IsMatch(text, $@"(?m)^namespace ActorMcmc(\.SamplingCore\.{layer})?;"), file);
                Assert.All(named, name => Assert.True(Layers.Take(place + 1).Contains(name), $"{file} uses {name}"));
                Assert.DoesNotContain(later, text.Contains);
            }
        }
    }

    [Theory]
    [InlineData("ActorMcmc.SamplingCore", $"{Akka}|{Databases}|{Files}|{Clocks}")]
    [InlineData("ActorMcmc.Models", $"{Akka}|{Databases}")]
    [InlineData("ActorMcmc.Messages", $"{Akka}|{Databases}|{Maths}|{Files}|{Clocks}|System.Random")]
    [InlineData("ActorMcmc.Storage", $"{Akka}|{Maths}")]
    [InlineData("ActorMcmc.Reporting", $"{Akka}|{Databases}")]
    [InlineData("ActorMcmc.ChainActors", $@"ActorMcmc\.(Storage|Reporting)\.|{Databases}|{Maths}")]
    [InlineData("ActorMcmc.Coordinator", Maths)]
    [InlineData("actormcmc", $"{Akka}|{Databases}|{Maths}")]
    public void A_project_keeps_to_its_job(string assembly, string never) => Assert.Empty(Used(assembly, never));

    [Theory]
    [InlineData("ActorMcmc.Coordinator", Akka)]
    [InlineData("ActorMcmc.Coordinator", Clocks)]
    [InlineData("ActorMcmc.Storage", Databases)]
    [InlineData("ActorMcmc.Storage", Files)]
    [InlineData("ActorMcmc.SamplingCore", Maths)]
    public void The_patterns_find_a_thing_where_it_is_used(string assembly, string pattern) =>
        Assert.NotEmpty(Used(assembly, pattern));

    [Fact]
    public void The_sampling_types_exist()
    {
        var listed = SamplingTypes.Split('|');
        var types = typeof(IModel).Assembly.GetTypes().Where(type => !type.IsNested);

        Assert.Empty(listed.Except(types.Select(type => type.Name)));
    }

    [Fact]
    public void The_core_reads_the_time_only_to_time_replicates() =>
        Assert.Equal(["Replicate.cs"], CoreFilesWith("TimeProvider"));

    // A model's Generate takes a System.Random, so the core must name the type.
    [Fact]
    public void The_cores_only_random_generator_is_the_addressed_one() =>
        Assert.Equal(["DrawRandom.cs"], CoreFilesWith(@"new (System\.)?Random\(|\bRandom \w+ = new|\) : Random\b"));

    static IEnumerable<string> CoreFilesWith(string pattern)
    {
        var core = Path.Combine(Repository.Root, "src", "SamplingCore");
        var sources = Directory.EnumerateFiles(core, "*.cs", SearchOption.AllDirectories);
        return sources.Where(file => Regex.IsMatch(File.ReadAllText(file), pattern)).Select(Path.GetFileName);
    }

    // Types as Namespace.Name, and their members as Namespace.Name::Member.
    static List<string> Used(string assembly, string pattern)
    {
        using var image = new PEReader(File.OpenRead(Path.Combine(AppContext.BaseDirectory, $"{assembly}.dll")));
        var metadata = image.GetMetadataReader();
        var members = metadata.MemberReferences.Select(metadata.GetMemberReference)
            .Where(member => member.Parent.Kind == HandleKind.TypeReference)
            .Select(member => $"{Name((TypeReferenceHandle)member.Parent)}::{metadata.GetString(member.Name)}");
        return [.. metadata.TypeReferences.Select(Name).Concat(members).Where(name => Regex.IsMatch(name, $"^(?:{pattern})"))];

        string Name(TypeReferenceHandle handle)
        {
            var type = metadata.GetTypeReference(handle);
            return $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}";
        }
    }
}
