#nullable enable
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Microsoft.Build.Framework;

/// <summary>
/// Writes the notices of the packages that are shipped, from their own manifests and files. MSBuild compiles this task itself,
/// for .NET Standard 2.0.
/// </summary>
public sealed class WriteNotices : Microsoft.Build.Utilities.Task
{
    const string Introduction = "ActorMcmc includes the following work of others. "
        + "Each licence or notice comes after the names and copyrights of the parts to which it applies.";

    static readonly string Rule = new('=', 100);

    /// <summary>Each as id/version.</summary>
    [Required]
    public string[] Packages { get; set; } = [];

    /// <summary>The folders to which NuGet unpacks packages.</summary>
    [Required]
    public string[] PackageRoots { get; set; } = [];

    /// <summary>The texts of standard licences, by SPDX name, for packages that only name theirs.</summary>
    [Required]
    public string LicenceFolder { get; set; } = "";

    /// <summary>Files of others' data, which give their notice in lines that start with #.</summary>
    [Required]
    public string[] DataFiles { get; set; } = [];

    [Required]
    public string Output { get; set; } = "";

    public override bool Execute()
    {
        var packages = Packages.Select(name => name.ToLowerInvariant()).Distinct().OrderBy(name => name, StringComparer.Ordinal)
            .Select(name => new Package(PackageRoots.Select(root => Path.Combine(root, name)).First(Directory.Exists)))
            .ToList();
        var ofPackages = packages.SelectMany(package => TextsOf(package, packages).Select(text => (package.Credit, Text: text)));
        var ofData = DataFiles.Select(file => (Credit: Path.GetFileName(file), Text: CommentsOf(file)));

        // Many packages carry the same long text.
        var sections = ofPackages.Concat(ofData)
            .GroupBy(notice => Tidy(notice.Text), notice => notice.Credit)
            .Select(credits => $"{Rule}\n{string.Join("\n", credits)}\n{Rule}\n\n{credits.Key}\n");
        File.WriteAllText(Output, $"{Introduction}\n\n{string.Join("\n", sections)}");
        return !Log.HasLoggedErrors;
    }

    IEnumerable<string> TextsOf(Package package, List<Package> all)
    {
        var choices = package.Licence.Split([" OR "], StringSplitOptions.None);
        var licence = package.LicenceFile ?? choices.Select(name => StandardLicence(name, all)).FirstOrDefault(File.Exists);
        if (licence is not null)
            return package.NoticeFiles.Prepend(licence).Select(File.ReadAllText);
        Log.LogError($"There is no text of the licence of {package.Credit}. Add it to {LicenceFolder}.");
        return [];
    }

    // A licence that names no holder, as Apache's does not, can be taken from another package that has it.
    string? StandardLicence(string name, List<Package> all)
    {
        var ours = Path.Combine(LicenceFolder, name + ".txt");
        var ofOthers = all.Where(other => other.Licence == name).Select(other => other.LicenceFile);
        return ofOthers.Prepend(ours).FirstOrDefault(File.Exists);
    }

    // A file in RTF ends with a NUL, for which tools would take the whole as binary.
    static string Tidy(string text) => text.Replace("\r", "").Replace("\0", "").Trim();

    static string CommentsOf(string file) =>
        string.Join("\n", File.ReadLines(file).Where(line => line.StartsWith("#")).Select(line => line.TrimStart('#', ' ')));

    sealed class Package(string folder)
    {
        readonly XDocument manifest = XDocument.Load(Directory.GetFiles(folder, "*.nuspec").Single());

        /// <summary>An SPDX expression, or the name of a file in the package.</summary>
        public string Licence => Field("license") ?? Field("licenseUrl") ?? "none stated";

        public string Credit => $"{Field("id")} {Field("version")} ({Licence}): {Field("copyright") ?? Field("authors")}";

        public string? LicenceFile => Files("^licen[cs]e", SearchOption.TopDirectoryOnly).FirstOrDefault();

        public IEnumerable<string> NoticeFiles => Files("notice", SearchOption.AllDirectories);

        string? Field(string name) => manifest.Descendants().FirstOrDefault(element => element.Name.LocalName == name)?.Value;

        IEnumerable<string> Files(string pattern, SearchOption depth) => Directory.GetFiles(folder, "*", depth)
            .Where(file => Regex.IsMatch(Path.GetFileName(file), pattern, RegexOptions.IgnoreCase))
            .OrderBy(file => file, StringComparer.Ordinal);
    }
}
