namespace DiffQec.Tests.Measurements;

public sealed class MeasurementConverterTests
{
    [Theory]
    [InlineData("random", "events", false, false)]
    [InlineData("random", "skipped", true, false)]
    [InlineData("feedback", "events", false, false)]
    [InlineData("feedback", "without", false, true)]
    public void RecordedMeasurementsGiveStimsEvents(string name, string answer, bool skips, bool withoutFeedback)
    {
        StimCircuit circuit = Recorded.Circuit($"m2d/{name}");
        ShotBatch ours = new(circuit.DetectorCount, circuit.ObservableCount, 70);

        int count = new MeasurementConverter(circuit, skips, withoutFeedback).Convert(
            Recorded.Bytes($"m2d/{name}-results.b8"),
            Recorded.Bytes($"m2d/{name}-sweeps.b8"),
            ours.Syndromes,
            ours.Labels);

        Assert.Equal(70, count);
        Assert.Equal(Recorded.Bytes($"m2d/{name}-{answer}.b8"), ours.Syndromes);
        Assert.Equal(Recorded.Bytes($"m2d/{name}-{answer}-flips.b8"), ours.Labels);
    }

    [Fact]
    public void BadSpansAreRefusedWithTheShotAndTheCause()
    {
        MeasurementConverter converter = new(StimCircuit.Parse("CX sweep[1] 0\nM 0 1 2\nDETECTOR rec[-1]"));
        static string Message<T>(Func<object> call)
            where T : Exception => Assert.Throws<T>(call).Message;

        Assert.Contains("Shot 1", Message<DiffQecFormatException>(() => converter.Convert([7, 8], [], new byte[2])));
        Assert.Contains(
            "2 shots, but got 1", Message<ArgumentException>(() => converter.Convert([7, 7], [1], new byte[2])));
        Assert.Contains("room", Message<ArgumentException>(() => converter.Convert([7, 7], [], new byte[1])));
        Assert.Contains("3 values", Message<ArgumentException>(() => converter.ConvertSoft([0, 1], [], new byte[1])));
        foreach (float bad in (float[])[float.NaN, -0.01f, 1.5f, float.PositiveInfinity])
        {
            Assert.Contains(
                "shot 1, value 2: expected a probability",
                Message<DiffQecFormatException>(() => converter.ConvertSoft([0, 1, 0, 0, 1, bad], [], new byte[2])));
        }
    }

    [Fact]
    public void TheNoiseModelIsTheCircuitsOwnUnlessAWrongResultIsNoErrorOfIt()
    {
        var reset = StimCircuit.SurfaceCodeMemory(3, 4, CircuitNoise.Uniform(0.01));
        StimCircuit kept = ResetRemoval.TryApply(reset)!;

        DetectorErrorModel noise = new MeasurementConverter(kept).NoiseModel;

        Assert.Equal(reset.ToErrorModel().Fingerprint, new MeasurementConverter(reset).NoiseModel.Fingerprint);
        Assert.True(noise.ErrorCount > kept.ToErrorModel().ErrorCount);
        Assert.DoesNotContain(-1, noise.Varying!.Errors);
    }

    [Fact]
    public void OnlyTheMeasureQubitsOutcomesArePublic() =>
        Assert.Equal(
            [.. Enumerable.Repeat(true, 3 * 8), .. new bool[9]],
            new MeasurementConverter(Devices.Surface(3, 3)).NoiseModel.Varying!.IsPublic!);

    [Fact]
    public void NoOutcomeIsPublicWhereADetectorTiesTheObservableToOne()
    {
        var copied = StimCircuit.Parse("""
            X_ERROR(0.1) 0
            CX 0 1
            M(0.1) 1 1 0
            DETECTOR rec[-1] rec[-2]
            DETECTOR rec[-2] rec[-3]
            OBSERVABLE_INCLUDE(0) rec[-1]
            """);

        Assert.DoesNotContain(true, new MeasurementConverter(copied).NoiseModel.Varying!.IsPublic!);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void WithoutResetsADetectorComparesResultsTwoRoundsApart(bool resetsApart)
    {
        StimCircuit circuit = ResetRemoval.TryApply(resetsApart
            ? StimCircuit.Si1000SurfaceCodeMemory(3, 5, 0)
            : StimCircuit.SurfaceCodeMemory(3, 5, new(), MemoryBasis.X))!;
        circuit = StimCircuit.Parse(circuit.ToString());

        float[] readings = Devices.Readings(circuit, 64);
        ShotBatch shots = Devices.Shots(new(circuit), readings);

        Assert.Equal(-1, shots.Syndromes.Concat(shots.Labels).ToArray().AsSpan().IndexOfAnyExcept((byte)0));
        Assert.Contains(readings, reading => reading > 0.5);
        int[] middle = [.. DetectorParities.Of(circuit, true, false).Measurements[24]];
        Assert.Equal([middle[0], middle[0] + 16], middle);
        Assert.Null(ResetRemoval.TryApply(circuit));
    }
}
