using Xunit.Abstractions;
using static DiffQec.Tests.Results;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Decoding;

public sealed class WindowedDecoderTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData(false, 30, 0.004, 1500)]
    [InlineData(true, 24, 0.003, 1500)]
    [InlineData(false, 200, 0.0008, 4000)]
    public void ALongMemoryMakesTheMistakesThatItMakesAsAWhole(bool isTorus, int rounds, double strength, int count)
    {
        DetectorErrorModel noise = (isTorus
            ? StimCircuit.ToricCodeMemory(3, rounds, CircuitNoise.Uniform(strength))
            : StimCircuit.SurfaceCodeMemory(3, rounds, CircuitNoise.Uniform(strength))).ToErrorModel();

        // An error that no detector sees rules out windows, and this one is too rare to change anything else.
        var unsplit = DetectorErrorModel.Parse($"error(1e-15) L0\n{noise}");
        ShotBatch shots = Sample(noise, count);

        (DecodedBatch windowed, DecodedBatch whole) = (Pretrained(noise, shots), Pretrained(unsplit, shots));

        (int mistakes, double predicted) = (Mistakes(shots, windowed), windowed.Confidence.Sum(sure => 1.0 - sure));
        output.WriteLine($"{mistakes} in windows, {predicted} predicted, {Mistakes(shots, whole)} as a whole");
        Assert.NotNull(ModelWindows.Of(new DecodingProblem(noise, SolverKind.Synthesis).Correlated));
        Assert.InRange(mistakes, 50, shots.Count / 4);
        Assert.InRange(Lead(shots, windowed, whole), -2.5, double.MaxValue);
        Assert.InRange(
            Enumerable.Range(0, shots.Count).Count(shot => windowed.AllFlips[shot] != whole.AllFlips[shot]),
            0,
            mistakes / 3);
        Assert.InRange(predicted, mistakes / 1.5, mistakes * 1.5);
    }

    [Fact]
    public void WindowsThatEchoCorrelatedMatchingsEdgesLeaveItsPrediction()
    {
        DetectorErrorModel noise = StimCircuit.RepetitionCodeMemory(5, 80, CircuitNoise.Uniform(0.03)).ToErrorModel();
        DecodingProblem problem = new(noise, SolverKind.Synthesis);
        ModelWindows windows = ModelWindows.Of(problem.Correlated)!;
        Dictionary<Window, IDecoderFactory> used = [];
        ShotBatch shots = Sample(noise, 300);
        DecodedBatch results = new(1, shots.Count);
        using WindowedDecoder decoder = new(
            problem,
            new CascadeBudget(MatchingGap: 4, CorrelatedOdds: 3, 0, 0, 0),
            windows,
            window => used.GetValueOrDefault(window)
                ?? (used[window] = new CorrelatedMatchingDecoderFactory(windows.Cut(window), withGaps: true)));

        decoder.Decode(shots.Syndromes, shots.Count, results);

        DecodedBatch whole = Classical(ClassicalDecoder.CorrelatedMatching, noise, shots);
        Assert.InRange(used.Count, 20, int.MaxValue);
        Assert.DoesNotContain(
            Enumerable.Range(0, shots.Count),
            shot => results.AllFlips[shot] != whole.AllFlips[shot] && whole.Confidence[shot] > 0.7);
    }

    [Fact]
    public void TwoDoubtsFarApartCountAsIndependent()
    {
        DetectorErrorModel noise = StimCircuit.RepetitionCodeMemory(5, 80, CircuitNoise.Uniform(0.005)).ToErrorModel();
        ShotBatch shots = new(noise.DetectorCount, 1, 3) { Count = 3 };

        // The second check of a round lies two errors from one boundary, and three from the other.
        (int early, int late) = ((4 * 20) + 1, (4 * 60) + 1);
        Bits.Set(shots.Syndrome(0), early);
        Bits.Set(shots.Syndrome(1), late);
        Bits.Set(shots.Syndrome(2), early);
        Bits.Set(shots.Syndrome(2), late);

        DecodedBatch found = Pretrained(noise, shots);

        Assert.InRange(found.Confidence[0], 0.8, 0.999);
        Assert.Equal(found.Confidence[0] * found.Confidence[1], found.Confidence[2], 1e-4);
        Assert.Equal(found.AllFlips[0] ^ found.AllFlips[1], found.AllFlips[2]);
    }

    [Fact]
    public void AnErrorThatNeverHappensNeedNotBeGraphlike()
    {
        DetectorErrorModel noise = StimCircuit.SurfaceCodeMemory(3, 30, CircuitNoise.Uniform(0.005)).ToErrorModel();
        ShotBatch shots = Sample(noise, 100);

        DecodedBatch found = Pretrained(DetectorErrorModel.Parse($"error(0) D100 D101 D102\n{noise}"), shots);

        Assert.Equal(Pretrained(noise, shots).AllFlips, found.AllFlips);
    }
}
