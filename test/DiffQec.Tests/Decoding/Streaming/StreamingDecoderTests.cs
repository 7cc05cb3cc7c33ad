using DiffQec.Tests.Circuits;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Decoding;

public sealed class StreamingDecoderTests
{
    private static readonly WindowOptions Short = new() { Rounds = 5, BufferRounds = 2 };

    [Theory]
    [InlineData("si1000", null)]
    [InlineData("si1000", ClassicalDecoder.Matching)]
    [InlineData("torus", ClassicalDecoder.CorrelatedMatching)]
    [InlineData("surface", ClassicalDecoder.BeliefMatching)]
    [InlineData("colour", ClassicalDecoder.OrderedStatistics)]
    public void AStreamGivesWhatDecodeDoesWheneverItIsRead(string name, ClassicalDecoder? kind)
    {
        DetectorErrorModel noise = FoldedModelTests.Circuit(name, 41).ToErrorModel();
        using ShotDecoder decoder = Open(noise, kind, Short);
        ShotBatch shots = Sample(noise, 6);
        DecodedBatch expected = decoder.Factory.DecodeAll(shots, 2);
        (byte[] flips, float[] scores, Random random) = (new byte[1], new float[noise.ObservableCount], new(1));
        using StreamingDecoder stream = decoder.OpenStream();
        for (int shot = 0; shot < shots.Count; shot++, stream.Reset())
        {
            int first = 0;
            while (stream.PushedRounds < stream.RoundCount - 1)
            {
                stream.Push(Next(stream, shots.Syndrome(shot), ref first));
                Assert.InRange(random.Next(4) == 0 ? stream.Read(flips) : 1, 0.2, 1);
                Assert.InRange(stream.PushedRounds - stream.DecodedRounds, 0, 5 + 2 - 1);
            }

            float confidence = stream.Finish(Next(stream, shots.Syndrome(shot), ref first), flips, scores);

            Assert.Equal((expected.AllFlips[shot], expected.Confidence[shot]), (flips[0], confidence));
            Assert.Equal(expected.LogOdds(shot).ToArray(), scores);
            Assert.Equal((noise.DetectorCount, 0), (first, stream.NextRoundDetectors));
        }
    }

    [Theory]
    [InlineData("si1000", null, 3000)]
    [InlineData("repetition", ClassicalDecoder.Matching, 3000)]
    [InlineData("torus", ClassicalDecoder.CorrelatedMatching, 1500)]
    [InlineData("colour", ClassicalDecoder.OrderedStatistics, 600)]
    public void WindowsNearlyAlwaysAgreeWithDecodingTheWhole(string name, ClassicalDecoder? kind, int count)
    {
        DetectorErrorModel noise = FoldedModelTests.Circuit(name, 50).ToErrorModel();
        ShotBatch shots = Sample(noise, count);
        using ShotDecoder whole = Open(noise, kind, null), windows = Open(noise, kind, new());

        (DecodedBatch expected, DecodedBatch found) =
            (whole.Factory.DecodeAll(shots, 2), windows.Factory.DecodeAll(shots, 2));

        int mistakes = Mistakes(shots, expected);
        Assert.InRange(((WindowFactory)windows.Factory).Plan.StepCount, 3, 5);
        Assert.InRange(mistakes, 10, count / 3);
        Assert.InRange(Mistakes(shots, found), 0, mistakes + (1.5 * Math.Sqrt(mistakes)));
        Assert.InRange(found.Confidence.Sum(sure => 1 - sure) / expected.Confidence.Sum(sure => 1 - sure), 0.8, 1.6);
    }

    [Fact]
    public void WindowsOfAnExactDecoderGiveNearlyTheExactPosterior()
    {
        DetectorErrorModel noise = FoldedModelTests.Circuit("repetition", 24).ToErrorModel();
        ShotBatch shots = Sample(noise, 2000);
        DecodingProblem problem = new(noise, SolverKind.Search);
        DecodedBatch exact = new ExactFactory(problem.Model, problem.WholePlan(16)!).DecodeAll(shots, 1);
        double Deviation(int overlap)
        {
            using ShotDecoder decoder =
                Open(noise, null, new() { Rounds = 6, BufferRounds = 2, OverlapRounds = overlap });
            return decoder.Factory.DecodeAll(shots, 1).AllLogOdds
                .Zip(exact.AllLogOdds, (one, other) => Math.Abs(Logit.Probability(one) - Logit.Probability(other)))
                .Average();
        }

        Assert.InRange(Deviation(overlap: 6), 0, Deviation(overlap: 0) / 4);
    }

    [Theory]
    [InlineData("si1000", 300)]
    [InlineData("colour", 401)]
    public void AFoldedModelDecodesAsItsUnrolledCopyDoes(string name, int rounds)
    {
        DetectorErrorModel folded = FoldedModelTests.Circuit(name, rounds).ToErrorModel();
        DetectorErrorModel unrolled = DetectorErrorModel.Parse(folded.Folded!.Unroll().ToString());
        ShotBatch shots = Sample(unrolled, 3);
        using ShotDecoder one = Open(folded, null, Short), other = Open(unrolled, null, Short);

        Assert.InRange(((WindowFactory)one.Factory).Plan.Rounds.Short.DetectorCount, 0, folded.DetectorCount / 3);
        Assert.Equal(other.Factory.DecodeAll(shots, 1).AllLogOdds, one.Factory.DecodeAll(shots, 1).AllLogOdds);
    }

    [Fact]
    public void ThreadsChangeNothingAndALongShotAllocatesNothingMore()
    {
        DetectorErrorModel noise = StimCircuit.Si1000SurfaceCodeMemory(3, 60_000, 0.0001).ToErrorModel();
        ShotBatch shots = Sample(noise, 1);
        using ShotDecoder decoder = ShotDecoder.Create(noise, ClassicalDecoder.Matching, threads: 3, Short);
        (byte[] flips, float[] parallel, float[] alone) = (new byte[1], new float[1], new float[1]);
        using StreamingDecoder stream = decoder.OpenStream();
        (byte[] round, long before) = (new byte[1], 0);
        for (int first = 0, count; (count = stream.NextRoundDetectors) > 0; first += count)
        {
            before = stream.PushedRounds == 20_000 ? GC.GetAllocatedBytesForCurrentThread() : before;
            before -= stream.PushedRounds == 59_000 ? GC.GetAllocatedBytesForCurrentThread() : 0;
            Bits.Extract(shots.Syndromes, first, count, round);
            stream.Push(round);
        }

        stream.Read(flips, alone);
        decoder.Decode(shots.Syndromes, flips, parallel);

        Assert.InRange(-before, 0, 4096);
        Assert.Equal(alone, parallel);
    }

    [Fact]
    public void ErrorsLikelierThanNotAreTakenOff()
    {
        DetectorErrorModel noise = Memory(rounds: 30);
        DetectorErrorModel turned =
            noise.WithProbabilities([.. noise.Probabilities.Select((p, error) => error % 4 == 0 ? 1 - p : p)]);
        ShotBatch shots = Sample(noise, 50);
        using ShotDecoder one = Open(noise, ClassicalDecoder.Matching, Short);
        using ShotDecoder other = Open(turned, ClassicalDecoder.Matching, Short);
        bool[] expected = shots.Mistakes(one.Factory.DecodeAll(shots, 1).AllFlips);

        Complement.Of(turned)!.Flip(shots.Syndromes, shots.Labels);

        Assert.Equal(expected, shots.Mistakes(other.Factory.DecodeAll(shots, 1).AllFlips));
    }

    [Theory]
    [InlineData(NetworkKind.GuidedRounds, DiffQecEffort.Balanced)]
    [InlineData(NetworkKind.GuidedRounds, DiffQecEffort.Best)]
    [InlineData(NetworkKind.GuidedGraph, DiffQecEffort.Balanced)]
    [InlineData(NetworkKind.GuidedSearch, DiffQecEffort.Balanced)]
    public void TrainedGuidedModelsDecodeWindows(NetworkKind kind, DiffQecEffort effort)
    {
        TrainedRecipe recipe = new(Fit(Options(kind, 3, 5)), new() { Effort = effort });
        DetectorErrorModel given = Noise(kind, rounds: 20);
        DetectorErrorModel noise = given.WithProbabilities([.. given.Probabilities.Select(p => p / 4)]);
        ShotBatch shots = Sample(noise, 600);
        using ShotDecoder whole = new(recipe, noise.DetectorCount, noise);
        using ShotDecoder windows = new(recipe, noise.DetectorCount, noise, window: Short);

        int mistakes = Mistakes(shots, whole.Factory.DecodeAll(shots, 1));

        Assert.InRange(Mistakes(shots, windows.Factory.DecodeAll(shots, 1)), 1, mistakes + (2 * Math.Sqrt(mistakes)));
    }

    [Fact]
    public void ABadRoundIsRefusedAndWhatWasDecodedStays()
    {
        DetectorErrorModel noise = Memory(rounds: 12);
        using ShotDecoder decoder = Open(noise, ClassicalDecoder.Matching, Short);
        using StreamingDecoder stream = decoder.OpenStream();
        byte[] flips = [0];
        Array.ForEach((byte[])[1, 0, 0, 0, 0, 0, 0, 0], round => stream.Push([round]));
        float confidence = stream.Read(flips);

        ModelAssert.Refused(() => stream.Finish([0], flips), "has 12 rounds, but would end after 9");
        Assert.Contains("Round 8 has 2 detectors in 1 bytes, but got 0", Refusal(() => stream.Push([])));
        Assert.Contains("a bit beyond those is set", Refusal(() => stream.Push([4])));

        Assert.Equal((5, confidence, 1), (stream.DecodedRounds, stream.Read(flips), (int)flips[0]));
        Array.ForEach(new byte[4], round => stream.Push([round]));
        Assert.Contains("All 12 rounds", Refusal(() => stream.Push([0])));
    }

    [Fact]
    public void WhatCannotBeCutIntoWindowsIsRefusedWithTheCause()
    {
        var far = DetectorErrorModel.Parse($"error(0.01) D0 D8\n{Memory(rounds: 30)}");
        DetectorErrorModel backwards = Memory(rounds: 30, coordinates: (site, round) => $"({site}, 0, {30 - round})");
        DetectorErrorModel flat = StimCircuit.CodeCapacity(5, 0.1).ToErrorModel();
        TrainedRecipe plain = new(WithRandomWeights(NetworkKind.Convolutional), new());
        using ShotDecoder whole = Open(far, ClassicalDecoder.Matching, null);

        ModelAssert.Refused(() => Open(far, null, Short), "line 1", "reaches over 4 rounds", "buffer of 2");
        ModelAssert.Refused(() => Open(backwards, null, Short), "in order of time", "D2");
        ModelAssert.Refused(() => Open(flat, null, Short), "has no rounds");
        ModelAssert.Refused(() => new ShotDecoder(plain, 60, Memory(30), window: Short), "whole shots");
        Assert.Throws<ArgumentOutOfRangeException>(() => Open(far, null, new() { Rounds = 0 }));
        Assert.Throws<InvalidOperationException>(() => whole.OpenStream());
        Open(far, null, Short with { BufferRounds = 4 }).Dispose();
    }

    private static string Refusal(Action action) => Assert.Throws<DiffQecFormatException>(action).Message;

    private static ShotDecoder Open(DetectorErrorModel noise, ClassicalDecoder? kind, WindowOptions? window) =>
        kind is ClassicalDecoder classical
            ? ShotDecoder.Create(noise, classical, 1, window)
            : ShotDecoder.LoadPretrained(noise, new() { Window = window });

    private static byte[] Next(StreamingDecoder stream, ReadOnlySpan<byte> shot, ref int first)
    {
        byte[] round = new byte[Bits.ByteCount(stream.NextRoundDetectors)];
        for (int detector = 0; detector < stream.NextRoundDetectors; detector++)
        {
            Bits.FlipAll(round, Bits.Get(shot, first++) ? [detector] : []);
        }

        return round;
    }
}
