using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Measurements;

/// <summary>Shots with values of their own, through every solver.</summary>
public sealed class SoftDecodingTests
{
    public static TheoryData<string> Decoders =>
    [
        "Matching", "CorrelatedMatching", "BeliefMatching", "OrderedStatistics",
        "Pretrained", "Guided", "Summed", "Reduced",
    ];

    [Fact]
    public void SoftValuesGiveTheExactPosteriorOfTheCircuitThatHasThem()
    {
        StimCircuit circuit = Devices.Repetition(3);
        MeasurementConverter converter = new(circuit);
        ShotBatch shots = Devices.Shots(converter, Devices.Readings(circuit, 40, new() { Leakage = 0.02 }));
        using var decoder = ShotDecoder.LoadPretrained(converter.NoiseModel);

        DecodedBatch results = decoder.Decode(shots, withPriors: true);

        for (int shot = 0; shot < shots.Count; shot++)
        {
            float[] values = [.. shots.PriorsOf(shot)];
            ExactPosterior exact =
                new(Devices.WithReadout(circuit, at => Math.Min(values[at], 1.0 - values[at])).ToErrorModel());
            double flipped = exact.Of(1, ExactPosterior.Number(shots.Syndrome(shot)));
            Assert.Equal(Math.Log(flipped / (1 - flipped)), results.AllLogOdds[shot], 2e-3);
        }
    }

    [Fact]
    public void ErrorProbabilitiesFromZeroToOneGiveTheExactPosterior()
    {
        DetectorErrorModel plain = DetectorErrorModel.Parse(
            Memory(2, codes: 2, hyperedges: true)
            + "error(0) D0 D5 L1\nerror(0.5) D2 D3\nerror(0.8) D1 L0\nerror(0.1) D0 L0");
        int[] varied =
            [.. Enumerable.Range(0, plain.ErrorCount).Where(error => error % 3 == 0 || error >= plain.ErrorCount - 4)];
        ShotBatch shots = Sample(plain, 30);
        (shots.PriorCount, Random random) = (varied.Length, new(1));
        foreach (ref float value in shots.PriorsOf(0, 30))
        {
            value = random.Next(8) switch { 0 => 0, 1 => 0.5f, 2 => 1, _ => random.NextSingle() };
        }

        using var decoder = ShotDecoder.LoadPretrained(plain.WithPerShotErrors(varied));
        DecodedBatch results = decoder.Decode(shots, withPriors: true);

        for (int shot = 0; shot < shots.Count; shot++)
        {
            double[] own = [.. plain.Probabilities];
            Array.ForEach([.. varied.Index()], fault => own[fault.Item] = shots.PriorsOf(shot)[fault.Index]);
            (ExactPosterior exact, int syndrome) =
                (new(plain.WithProbabilities(own)), ExactPosterior.Number(shots.Syndrome(shot)));
            Assert.Equal(exact.Of(results.AllFlips[shot], syndrome), results.Confidence[shot], 1e-4);
            Assert.Equal(
                exact.Of(1, syndrome) + exact.Of(3, syndrome), Logit.Probability(results.LogOdds(shot)[0]), 1e-4);
        }
    }

    [Theory]
    [MemberData(nameof(Decoders))]
    public void TheCircuitsOwnFlipProbabilityGivesTheHardResult(string name)
    {
        StimCircuit[] circuits = [Devices.Surface(5, 2, 0.006), Devices.Surface(3, 20, 0.002, 0.01)];
        foreach (StimCircuit circuit in circuits)
        {
            MeasurementConverter converter = new(circuit);
            double[] usual = converter.NoiseModel.Varying!.Usual;
            ShotBatch shots = Devices.Shots(converter, [.. Devices.Readings(circuit, 64).Select(
                (value, at) => (float)(value > 0.5 ? 1 - usual[at % usual.Length] : usual[at % usual.Length]))]);
            using ShotDecoder soft = Open(name, converter.NoiseModel), hard = Open(name, circuit.ToErrorModel());

            // A shot with other values comes first, and must leave nothing behind.
            soft.Decode(Devices.Shots(converter, Devices.Readings(circuit, 20)), withPriors: true);

            Assert.Equal(hard.Decode(shots, false).AllLogOdds, soft.Decode(shots, true).AllLogOdds);
            soft.Decode(Devices.Shots(converter, Devices.Readings(circuit, 20)), withPriors: true);
            Assert.Equal(hard.Decode(shots, false).AllLogOdds, soft.Decode(shots, false).AllLogOdds);
        }
    }

    [Theory]
    [MemberData(nameof(Decoders))]
    public void SoftValuesActAsACircuitWithThoseProbabilitiesDoes(string name)
    {
        StimCircuit circuit = Devices.Surface(5, 2, 0.005);
        MeasurementConverter converter = new(circuit);
        static double Flip(int result) => (result * 7 % 5) switch { 0 => 0.3, 1 => 0.05, _ => 0.001 };
        StimCircuit uneven = Devices.WithReadout(circuit, Flip);
        ShotBatch shots = Devices.Shots(converter, [.. Devices.Readings(uneven, 600).Select(
            (value, at) => (float)Math.Abs(Math.Round(value) - Flip(at % converter.MeasurementCount)))]);
        using ShotDecoder soft = Open(name, converter.NoiseModel), told = Open(name, uneven.ToErrorModel());
        float[] expected = told.Decode(shots, withPriors: false).AllLogOdds;

        double Distance(bool withPriors) => soft.Decode(shots, withPriors).AllLogOdds
            .Zip(expected, (own, other) => Math.Abs(Logit.Probability(own) - Logit.Probability(other))).Average();

        Assert.InRange(Distance(withPriors: true), 0, 0.2 * Distance(withPriors: false));
    }

    [Theory]
    [MemberData(nameof(Decoders))]
    public void AShotsResultDoesNotDependOnItsNeighbours(string name)
    {
        StimCircuit circuit = Devices.Surface(5, 2, 0.006);
        MeasurementConverter converter = new(circuit);
        float[] readings = Devices.Readings(circuit, 50);
        using ShotDecoder decoder = Open(name, converter.NoiseModel);

        float[] together = decoder.Decode(Devices.Shots(converter, readings), true).AllLogOdds;

        Assert.Equal(
            together.Reverse(),
            readings.Chunk(converter.MeasurementCount).Reverse()
                .Select(shot => decoder.Decode(Devices.Shots(converter, shot), true).AllLogOdds[0]));
    }

    [Theory]
    [InlineData("CorrelatedMatching")]
    [InlineData("Pretrained")]
    [InlineData("Guided")]
    public void WindowsAndStreamsTakeSoftValues(string name)
    {
        StimCircuit circuit = Devices.Surface(3, 24, 0.001, 0.05);
        MeasurementConverter converter = new(circuit);
        ShotBatch shots = Devices.Shots(converter, Devices.Readings(circuit, 1000));
        using ShotDecoder whole = Open(name, converter.NoiseModel);
        using ShotDecoder windows = Open(name, converter.NoiseModel, new() { Rounds = 5 });

        DecodedBatch results = windows.Decode(shots, withPriors: true);

        Assert.InRange(Mistakes(shots, results), 1, 1.15 * Mistakes(shots, whole.Decode(shots, true)));
        Assert.InRange(Mistakes(shots, results), 1, 0.65 * Mistakes(shots, windows.Decode(shots, false)));
        using StreamingDecoder stream = windows.OpenStream();
        for (int shot = 0; shot < 20; shot++, stream.Reset())
        {
            for ((int detector, int value) = (0, 0); stream.NextRoundDetectors > 0;)
            {
                (int count, int values) = (stream.NextRoundDetectors, stream.NextRoundPriors);
                byte[] round = new byte[Bits.ByteCount(count)];
                Bits.Extract(shots.Syndrome(shot), detector, count, round);
                Assert.Throws<DiffQecFormatException>(() => stream.PushPriors(new float[values + 1]));
                stream.PushPriors(shots.PriorsOf(shot).Slice(value, values));
                stream.Push(round);
                (detector, value) = (detector + count, value + values);
            }

            Assert.Equal(results.Confidence[shot], stream.Read(new byte[1]));
        }
    }

    [Fact]
    public void BadValuesAreRefusedWithTheirPlace()
    {
        DetectorErrorModel plain = Memory(2);
        using var marked = ShotDecoder.Create(plain.WithPerShotErrors([0, 3]), ClassicalDecoder.Matching);
        using var unmarked = ShotDecoder.Create(plain, ClassicalDecoder.Matching);
        static string Message<T>(ShotDecoder decoder, float[] priors)
            where T : Exception =>
            Assert.Throws<T>(() => decoder.DecodeWithPriors([1, 2], priors, new byte[2])).Message;

        Assert.Contains("shot 1, value 0", Message<DiffQecFormatException>(marked, [0, 1, float.NaN, 0]));
        Assert.Contains("2 values for each of 2 shots", Message<ArgumentException>(marked, [0, 1]));
        Assert.Contains("got none", Message<ArgumentException>(marked, []));
        Assert.Contains("WithPerShotErrors", Message<ArgumentException>(unmarked, [0, 1]));
        Assert.Contains("3 twice", Assert.Throws<ArgumentException>(() => plain.WithPerShotErrors([3, 3])).Message);
    }

    private static ShotDecoder Open(string name, DetectorErrorModel noise, WindowOptions? window = null) => name switch
    {
        "Pretrained" => ShotDecoder.LoadPretrained(noise, new() { Window = window }),
        "Guided" or "Summed" => new(
            new TrainedRecipe(
                UntrainedGuide.Create([noise]), new() { Effort = name == "Summed" ? DiffQecEffort.Best : null }),
            noise.DetectorCount,
            noise,
            window: window),
        "Reduced" => new(
            new TrainedRecipe(ForReducedTrellis(noise, isTrained: false), new()), noise.DetectorCount, noise),
        _ => ShotDecoder.Create(noise, Enum.Parse<ClassicalDecoder>(name), window: window),
    };
}
