using Xunit.Abstractions;
using static DiffQec.Tests.Results;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Decoding;

/// <summary>The whole cascade, with the pretrained model.</summary>
public sealed class CascadeDecoderTests(ITestOutputHelper output)
{
    private static readonly DetectorErrorModel Surface =
        StimCircuit.Si1000SurfaceCodeMemory(5, 5, 0.003).ToErrorModel();

    private static readonly ShotBatch Shots = Sample(Surface, 30_000);
    private static readonly Lazy<DecodedBatch> Balanced = new(() => Pretrained(Surface, Shots));

    public static TheoryData<string> Codes => ["surface", "torus", "windows"];

    [Fact]
    public void ItMakesFewerMistakesThanCorrelatedMatchingByMoreThanChance()
    {
        DecodedBatch correlated = Classical(ClassicalDecoder.CorrelatedMatching, Surface, Shots);
        output.WriteLine($"{Mistakes(Shots, Balanced.Value)} against {Mistakes(Shots, correlated)}");

        Assert.InRange(Lead(Shots, Balanced.Value, correlated), 3, double.MaxValue);
    }

    [Theory]
    [InlineData(0.5, 0.7)]
    [InlineData(0.7, 0.9)]
    [InlineData(0.9, 0.99)]
    [InlineData(0.99, 1.01)]
    public void ItMakesAboutTheMistakesThatItsConfidencesPredict(double from, double to)
    {
        float[] confidence = Balanced.Value.Confidence;
        int[] within =
            [.. Enumerable.Range(0, Shots.Count).Where(shot => confidence[shot] >= from && confidence[shot] < to)];

        double predicted = within.Sum(shot => 1.0 - confidence[shot]);
        double chance = 2 * Math.Sqrt(predicted);
        int made = within.Count(shot => IsWrong(Shots, Balanced.Value, shot));

        output.WriteLine($"{made} made, {predicted} predicted");
        Assert.InRange(predicted, 4, Shots.Count);
        Assert.InRange(made, (predicted / 1.5) - chance, (1.5 * predicted) + chance);
    }

    [Fact]
    public void WithMoreEffortShotsLeaveLaterAndEachLeavesAsSureAsItsStageAsks()
    {
        DecodingProblem problem = new(Surface, SolverKind.Synthesis);
        DecodedBatch result = new(1, 1);
        int[] Counts(DiffQecEffort effort)
        {
            var budget = CascadeBudget.For(effort, problem.Correlated.Distances.Distance) with { SumBits = 0 };
            (EarlyStages stages, GapMatcher exact) = (new(problem, budget), new(problem.Graph!));
            (int[] counts, float[] gap) = (new int[4], new float[1]);
            for (int shot = 0; shot < 1000; shot++)
            {
                CascadeStage stage = stages.Settle(Shots.Syndrome(shot), result, 0);
                counts[(int)stage]++;
                exact.Solve(Shots.Syndrome(shot), gap);
                Assert.True(stage != CascadeStage.Matching || Math.Abs(gap[0]) > budget.MatchingGap - 0.5);
                Assert.True(stage != CascadeStage.CorrelatedMatching
                    || result.Confidence[0] > Logit.Probability(budget.CorrelatedOdds) - 1e-4);
            }

            return counts;
        }

        (int[] fast, int[] balanced, int[] best) =
            (Counts(DiffQecEffort.Fast), Counts(DiffQecEffort.Balanced), Counts(DiffQecEffort.Best));

        Assert.True(fast[0] > balanced[0] && balanced[0] > best[0]);
        Assert.True(fast[^1] <= balanced[^1] && balanced[^1] < best[^1]);
        Assert.DoesNotContain(0, best);
    }

    [Theory]
    [MemberData(nameof(Codes))]
    public void ARowsBitsDoNotDependOnTheBatchTheOrderOrTheThreads(string code)
    {
        DetectorErrorModel noise = Noise(code);
        ShotBatch shots = Sample(noise, 48);
        DiffQecDecodeOptions best = new() { Effort = DiffQecEffort.Best, MaxHeads = 6 };
        DecodedBatch together = Pretrained(noise, shots, best);
        using var decoder = ShotDecoder.LoadPretrained(noise, new() { Threads = 3, Decoding = best });
        Random random = new(1);

        // The last spans several batches, and so several threads. Most of it is empty shots, which cost little.
        foreach (int size in new[] { 1, 1, 1, 1, 7, 70, (2 * decoder.Factory.BatchSize) + 5 })
        {
            ShotBatch mixed = new(noise.DetectorCount, noise.ObservableCount, size) { Count = size };
            (int Place, int Shot)[] picked =
            [
                .. Enumerable.Range(0, size)
                    .Where(place => size < 100 || place % 64 == 0)
                    .Select(place => (place, random.Next(shots.Count))),
            ];
            Array.ForEach(picked, one => shots.Syndrome(one.Shot).CopyTo(mixed.Syndrome(one.Place)));

            DecodedBatch found = Of(decoder, mixed);

            Assert.Equal(picked.Select(one => Row(together, one.Shot)), picked.Select(one => Row(found, one.Place)));
        }
    }

    [Theory]
    [MemberData(nameof(Codes))]
    public void SteadyDecodingAllocatesNothingForEachShot(string code)
    {
        DetectorErrorModel noise = Noise(code);
        ShotBatch shots = Sample(noise, 200);
        DecodedBatch results = new(noise.ObservableCount, shots.Count);
        using var opened = ShotDecoder.LoadPretrained(
            noise, new() { Decoding = new() { Effort = DiffQecEffort.Best, MaxHeads = 6, ReverseSteps = 2 } });
        using IShotDecoder decoder = opened.Factory.CreateDecoder();
        decoder.Decode(shots.Syndromes, shots.Count, results);
        decoder.Decode(shots.Syndromes, shots.Count, results);

        long before = GC.GetAllocatedBytesForCurrentThread();
        decoder.Decode(shots.Syndromes, shots.Count, results);

        // The smallest object takes 24 bytes.
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, shots.Count);
    }

    [Theory]
    [MemberData(nameof(Codes))]
    public void AskedForItsOwnPredictionItGivesAboutItsConfidence(string code)
    {
        DetectorErrorModel noise = Noise(code);
        ShotBatch shots = Sample(noise, 100);
        using var opened = ShotDecoder.LoadPretrained(noise);
        DecodedBatch plain = Of(opened.Factory, shots);
        float[] answers = new float[shots.Count];
        DecodedBatch queried = new(noise.ObservableCount, shots.Count) { Query = ([.. plain.AllFlips], answers) };
        using IShotDecoder decoder = opened.Factory.CreateDecoder();

        decoder.Decode(shots.Syndromes, shots.Count, queried);

        AssertSame(plain, queried);
        Assert.InRange(answers.Zip(plain.Confidence, (answer, sure) => Math.Abs(answer - sure)).Average(), 0, 0.04);
    }

    private static DetectorErrorModel Noise(string code) => (code switch
    {
        "surface" => StimCircuit.SurfaceCodeMemory(3, 3, CircuitNoise.Uniform(0.015)),
        "torus" => StimCircuit.ToricCodeMemory(3, 2, CircuitNoise.Uniform(0.008)),
        _ => StimCircuit.SurfaceCodeMemory(3, 40, CircuitNoise.Uniform(0.003)),
    }).ToErrorModel();

    private static string Row(DecodedBatch results, int shot) =>
        $"{Convert.ToHexString(results.Flips(shot))} {string.Join(' ', results.LogOdds(shot).ToArray())} "
            + $"{results.Confidence[shot]}";
}
