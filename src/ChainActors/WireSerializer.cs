using System.Runtime.Serialization;
using Akka.Configuration;
using Akka.Serialization;

namespace ActorMcmc.ChainActors;

/// <summary>Gives Akka the one format in which our messages cross the network.</summary>
sealed class WireSerializer(ExtendedActorSystem system) : Serializer(system)
{
    static long bytes;

    /// <summary>The bytes that this process has sent and received, without the frames around them.</summary>
    public static long Bytes => Interlocked.Read(ref bytes);

    // Any number will do that is not among Akka's own, which end at 40.
    public override int Identifier => 7301;

    public override bool IncludeManifest => false;

    public override byte[] ToBinary(object obj) => Counted(WireFormat.ToBytes((WireMessage)obj));

    public override object FromBinary(byte[] bytes, Type type) => WireFormat.Read(Counted(bytes));

    static byte[] Counted(byte[] message)
    {
        Interlocked.Add(ref bytes, message.Length);
        return message;
    }
}

/// <summary>Takes the place of a serializer of Akka's that would build whatever object or actor a peer named.</summary>
abstract class RefusingSerializer(ExtendedActorSystem system, int identifier) : Serializer(system)
{
    public override int Identifier => identifier;

    public override bool IncludeManifest => false;

    public override byte[] ToBinary(object obj) =>
        throw new SerializationException($"{obj.GetType().Name} is not a message of the cluster.");

    public override object FromBinary(byte[] bytes, Type type) =>
        throw new SerializationException("JSON messages and remote deployment are refused.");
}

sealed class NoJson : RefusingSerializer
{
    // Akka hands the settings of the serializer that this replaces to its constructor.
    public NoJson(ExtendedActorSystem system, Config _) : base(system, identifier: 1) { }
}

sealed class NoRemoteDeployment(ExtendedActorSystem system) : RefusingSerializer(system, identifier: 3);
