using System.Text.Json.Nodes;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Scoring;

[Collection(nameof(RunsAlone))]
public sealed class StoredModelTests
{
    private const int HeaderBytes = 16;
    private const int VersionOffset = 8;
    private const int LengthOffset = 12;

    private static readonly byte[] Stored = Save(WithRandomWeights(NetworkKind.GuidedRounds));

    [Theory]
    [MemberData(nameof(SmallNetworks.Kinds), MemberType = typeof(SmallNetworks))]
    public void AModelComesBackWhole(NetworkKind kind)
    {
        TrainedModel model = WithRandomWeights(kind);
        ShotBatch shots = Sample(model.NoiseModels[0], 20);

        TrainedModel loaded = Load(Save(model));

        Assert.Equal((model.Fingerprint, model.Summary), (loaded.Fingerprint, loaded.Summary));
        Assert.Equal(Decode(model, shots).AllLogOdds, Decode(loaded, shots).AllLogOdds);
    }

    [Fact]
    public void AModelThatIsCutShortIsRefused() =>
        Assert.All([0, 5, HeaderBytes, 100, Stored.Length / 2, Stored.Length - 1], length => AssertRefused(Stored[..length], "cut short"));

    [Fact]
    public void AnAlteredModelIsRefused()
    {
        AssertRefused(Changed(0, 0), "not a DiffQEC model");
        Assert.All([HeaderBytes + 5, Stored.Length / 2, Stored.Length - 4], offset => AssertRefused(Changed(offset, 12345), "checksum"));
    }

    [Fact]
    public void ANewerVersionIsNamed() => AssertRefused(Changed(VersionOffset, 1000), "version 1000");

    [Fact]
    public void AClaimedLengthIsNotBelieved()
    {
        AssertRefused(Changed(LengthOffset, StoredEnvelope.MaxBytes), "cut short");
        AssertRefused(Changed(LengthOffset, -1), "too large");
    }

    [Theory]
    [InlineData("""{ "Width": 2000000000 }""")]
    [InlineData("""{ "Depth": 2000000000 }""")]
    [InlineData("""{ "Heads": -1 }""")]
    [InlineData("""{ "Sweeps": 2000000000 }""")]
    [InlineData("""{ "Width": 1024, "Depth": 32, "DenoiserWidth": 1024, "ObservableCount": 65536 }""")]
    [InlineData("""{ "Period": 1048576 }""")]
    [InlineData("""{ "SolvedSlots": 1000000 }""")]
    [InlineData("""{ "Encoder": "Recurrent" }""")]
    [InlineData("""{ "Encoder": "Oracle" }""")]
    [InlineData("""{ "Sites": null }""")]
    [InlineData("""{ "Sites": [null, null] }""")]
    public void AnAbsurdNetworkIsRefusedThoughItsChecksumIsRight(string changes) => AssertRefused(
        Resealed(manifest => JsonNode.Parse(changes)!.AsObject().ToList().ForEach(change => manifest["Architecture"]![change.Key] = change.Value?.DeepClone())),
        "damaged");

    [Fact]
    public void SoAreAbsurdCountsAndWeights()
    {
        TrainedModel model = WithRandomWeights(NetworkKind.Convolutional);
        model.Weights[3] = float.NaN;

        Assert.Equal(Load(Stored).Fingerprint, Load(Resealed(_ => { })).Fingerprint);
        AssertRefused(Resealed(manifest => manifest["Architecture"]!["Sites"] = new JsonArray([.. Enumerable.Range(0, 30_000).Select(_ => JsonValue.Create(""))])), "damaged");
        AssertRefused(Resealed(manifest => manifest["NoiseModelCount"] = int.MaxValue), "cut short");
        AssertRefused(Sealed(writer => writer.Write7BitEncodedInt(int.MaxValue)), "cut short");
        AssertRefused(Sealed(writer => writer.Write7BitEncodedInt(-1)), "damaged");
        AssertRefused(Save(model), "not a finite number");
    }

    private static void AssertRefused(byte[] bytes, string cause)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        string message = Assert.Throws<DiffQecFormatException>(() => Load(bytes)).Message;

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 16 << 20);
        Assert.StartsWith("decoder.zip", message);
        Assert.Contains(cause, message);
    }

    private static TrainedModel Load(byte[] bytes) => TrainedModel.Read(new MemoryStream(bytes), "decoder.zip");

    private static byte[] Save(TrainedModel model)
    {
        using var stream = new MemoryStream();
        model.Write(stream);
        return stream.ToArray();
    }

    private static byte[] Changed(int offset, int value) => [.. Stored[..offset], .. BitConverter.GetBytes(value), .. Stored[(offset + sizeof(int))..]];

    private static byte[] Resealed(Action<JsonNode> change)
    {
        using var reader = new BinaryReader(new MemoryStream(Stored, HeaderBytes, BitConverter.ToInt32(Stored, LengthOffset)));
        JsonNode manifest = JsonNode.Parse(reader.ReadString())!;
        change(manifest);
        return Sealed(writer =>
        {
            writer.Write(manifest.ToJsonString());
            reader.BaseStream.CopyTo(writer.BaseStream);
        });
    }

    private static byte[] Sealed(Action<BinaryWriter> writeContents)
    {
        using var stream = new MemoryStream();
        new StoredEnvelope("DIFFQECM", "model", BitConverter.ToInt32(Stored, VersionOffset)).Write(stream, writeContents);
        return stream.ToArray();
    }
}
