using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace ActorMcmc.Coordinator;

/// <summary>A cluster's own certificate authority, and the certificate that its nodes and clients show each other.</summary>
sealed class Certificates
{
    const string AuthorityFile = "ca.crt", AuthorityKeyFile = "ca.key", MemberFile = "node.crt", MemberKeyFile = "node.key";
    const string ServerUse = "1.3.6.1.5.5.7.3.1", ClientUse = "1.3.6.1.5.5.7.3.2";

    // The authority is never renewed, so it must outlast the cluster. A member's certificate can be.
    const int AuthorityYears = 30, MemberYears = 5;
    const int SerialNumberBytes = 16;

    readonly X509Certificate2 authority;

    Certificates(X509Certificate2 authority, X509Certificate2 member)
    {
        this.authority = authority;
        Member = member;
    }

    public static IReadOnlyList<string> Files => [AuthorityFile, AuthorityKeyFile, MemberFile, MemberKeyFile];

    public X509Certificate2 Member { get; }

    public static void CreateAuthority(string folder, string cluster)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN=ActorMcmc cluster {cluster}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority(pathLengthConstraint: 0));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));

        // From yesterday, for machines whose clocks are behind.
        var now = DateTimeOffset.UtcNow;
        using var authority = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(AuthorityYears));
        SettingsFile.Write(Path.Combine(folder, AuthorityKeyFile), key.ExportPkcs8PrivateKeyPem(), secret: true);
        SettingsFile.Write(Path.Combine(folder, AuthorityFile), authority.ExportCertificatePem());
    }

    /// <summary>Writes a new member's key and certificate, and returns when that expires: in five years by default.</summary>
    public static DateTimeOffset Issue(string folder, DateTimeOffset? until = null)
    {
        using var authority = Read(folder, AuthorityFile, AuthorityKeyFile);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=ActorMcmc member", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true));
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new(ServerUse), new(ClientUse)], critical: false));
        var end = ((DateTimeOffset[])[until ?? DateTimeOffset.UtcNow.AddYears(MemberYears), authority.NotAfter]).Min();
        using var member = request.Create(authority, authority.NotBefore, end, RandomNumberGenerator.GetBytes(SerialNumberBytes));
        SettingsFile.Write(Path.Combine(folder, MemberKeyFile), key.ExportPkcs8PrivateKeyPem(), secret: true, replace: true);
        SettingsFile.Write(Path.Combine(folder, MemberFile), member.ExportCertificatePem(), replace: true);
        return end;
    }

    /// <exception cref="InputException">
    /// A file is missing or damaged, or the certificate is out of date or another authority's.
    /// </exception>
    public static Certificates Load(string folder)
    {
        OpenSsl.RequireForCluster();
        using var member = Read(folder, MemberFile, MemberKeyFile);

        // Windows cannot use a key for TLS until it has been through PKCS #12.
        var usable = X509CertificateLoader.LoadPkcs12(member.Export(X509ContentType.Pkcs12), password: null);
        var loaded = new Certificates(Read(folder, AuthorityFile, keyFile: null), usable);
        if (loaded.WhyInvalid(member) is not { } reason)
            return loaded;
        var path = Path.Combine(folder, MemberFile);
        var renew = $"actormcmc cluster renew {Reporting.CommandText.Quote(folder)}";
        throw new InputException($"The certificate {path} {reason}. To issue a new one: {renew}");
    }

    /// <summary>
    /// Why a certificate is not that of a member, or null if it is. The machine's own trusted roots count for nothing.
    /// </summary>
    public string? WhyInvalid(X509Certificate2? certificate)
    {
        if (certificate is null)
            return "is missing";
        if (certificate.NotAfter < DateTime.Now)
            return Invariant($"expired on {certificate.NotAfter.ToUniversalTime():u}");
        if (certificate.NotBefore > DateTime.Now)
            return Invariant($"is not valid until {certificate.NotBefore.ToUniversalTime():u}, so a clock is wrong");
        using var chain = new X509Chain { ChainPolicy = Policy() };
        return chain.Build(certificate) ? null : "was not issued by this cluster's certificate authority";
    }

    public X509ChainPolicy Policy() => new()
    {
        TrustMode = X509ChainTrustMode.CustomRootTrust,
        CustomTrustStore = { authority },
        RevocationMode = X509RevocationMode.NoCheck,
        DisableCertificateDownloads = true,
    };

    static X509Certificate2 Read(string folder, string file, string? keyFile)
    {
        var path = Path.Combine(folder, file);
        try
        {
            return keyFile is null
                ? X509Certificate2.CreateFromPem(File.ReadAllText(path))
                : X509Certificate2.CreateFromPemFile(path, Path.Combine(folder, keyFile));
        }
        catch (Exception error) when (IsUnreadable(error))
        {
            var files = keyFile is null ? path : $"{path} or its key";
            throw new InputException($"The certificate {files} cannot be read: {error.Message}", error);
        }

        static bool IsUnreadable(Exception error) =>
            error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException;
    }
}
