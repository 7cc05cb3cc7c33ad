using System.Text.RegularExpressions;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Encoders;

/// <summary>Which experiments a network with sites takes, besides those that it was trained on.</summary>
public sealed class OtherExperimentTests
{
    public static IEnumerable<object[]> Readers =>
        from encoder in (DiffQecEncoder[])[DiffQecEncoder.Recurrent, DiffQecEncoder.Convolutional]
        from placed in (bool[])[true, false]
        select new object[] { encoder, placed };

    [Theory]
    [MemberData(nameof(Readers))]
    public void AnotherBasisIsRefusedAtEveryLength(DiffQecEncoder encoder, bool placed)
    {
        InputLayouts layouts = Plan(encoder, Surface(3, placed: placed), Surface(6, placed: placed));
        foreach (int rounds in (int[])[1, 2, 3, 4, 12])
        {
            Assert.Contains(
                "another observable or basis", Refusal(layouts, Surface(rounds, basis: MemoryBasis.X, placed: placed)));
        }
    }

    [Theory]
    [MemberData(nameof(Readers))]
    public void AnotherStrengthLengthOrNoiseIsTaken(DiffQecEncoder encoder, bool placed)
    {
        InputLayouts layouts = Plan(encoder, Surface(3, placed: placed), Surface(6, placed: placed));
        CircuitNoise[] noises =
        [
            CircuitNoise.Uniform(1e-5), CircuitNoise.Uniform(0.03),
            new() { BeforeRoundDataDepolarization = 0.01, BeforeMeasureFlipProbability = 0.02 },
        ];
        foreach ((int rounds, CircuitNoise noise) in ((int[])[2, 3, 4, 30]).SelectMany(
            _ => noises, (rounds, noise) => (rounds, noise)))
        {
            DetectorErrorModel given = StimCircuit.SurfaceCodeMemory(3, rounds, noise).ToErrorModel();
            string whole = Regex.Replace($"{(placed ? given : Bare(given))}", @"\^ ", "");
            AssertTakes(layouts, placed ? given : Bare(given));
            AssertTakes(layouts, DetectorErrorModel.Parse($"{whole}\nerror(0.52) D5"));
        }
    }

    [Fact]
    public void RicherNoiseThanInTrainingIsTaken()
    {
        CircuitNoise plain = new() { BeforeRoundDataDepolarization = 0.01, BeforeMeasureFlipProbability = 0.02 };
        AssertTakes(
            Plan(DiffQecEncoder.Convolutional, StimCircuit.SurfaceCodeMemory(5, 3, plain).ToErrorModel()),
            Surface(4, distance: 5));
    }

    /// <summary>The parity of an observable and a detector is another observable, and differs in many shots.</summary>
    [Theory]
    [InlineData(4)]
    [InlineData(9)]
    public void AnObservableThatTakesInAnyOneDetectorIsRefused(int rounds)
    {
        DetectorErrorModel plain = Surface(rounds);
        for (int detector = 0; detector < plain.DetectorCount; detector++)
        {
            var moved = DetectorErrorModel.Parse(Regex.Replace($"{plain}", $@"(?<=error.*) D{detector}\b", "$0 L0"));
            Assert.Contains("another observable", Refusal(Plan(DiffQecEncoder.Recurrent, Surface(4)), moved));
            Assert.Contains("another observable", Refusal(Plan(DiffQecEncoder.Recurrent, moved), Surface(12)));
        }
    }

    [Fact]
    public void ObservablesInAnotherOrderAreRefused()
    {
        var swapped = DetectorErrorModel.Parse(
            Regex.Replace($"{Memory(3, codes: 2)}", "L[01]", name => name.Value == "L0" ? "L1" : "L0"));
        Assert.Contains(
            "D0 flips L1, and in training that flipped L0",
            Refusal(Plan(DiffQecEncoder.Convolutional, Memory(3, codes: 2)), swapped));
    }

    [Fact]
    public void AtDistanceTwoTheLikelierOfTwoErrorsDecides()
    {
        static DetectorErrorModel Pair(string flipping, string other) =>
            DetectorErrorModel.Parse($"error({flipping}) D0 L0\nerror({other}) D0");
        InputLayouts layouts = Plan(DiffQecEncoder.Convolutional, Pair("0.1", "0.01"));

        AssertTakes(layouts, Pair("0.001", "0.0002"));
        Assert.Contains("another observable", Refusal(layouts, Pair("0.01", "0.1")));
    }

    [Fact]
    public void AnObservableOnErrorsThatTrainingLackedIsRefused()
    {
        static DetectorErrorModel Chain(string end) =>
            DetectorErrorModel.Parse($"error(0.1) D0 D1\nerror(0.1) D1 D2\nerror(0.1) {end} L0");
        Assert.Contains("errors that flip L0", Refusal(Plan(DiffQecEncoder.Convolutional, Chain("D0")), Chain("D2")));
    }

    [Fact]
    public void ChecksInAnotherOrderAreRefusedWhereNoCoordinatesPlaceThem()
    {
        DetectorErrorModel line = StimCircuit.RepetitionCodeMemory(7, 8, CircuitNoise.Uniform(0.01)).ToErrorModel();
        var swapped = DetectorErrorModel.Parse(Regex.Replace($"{line}", @"(?<=D)\d+", number =>
            int.Parse(number.Value, null) is int index && index % 6 is 2 or 3 ? $"{index ^ 1}" : number.Value));

        AssertTakes(Plan(DiffQecEncoder.Convolutional, line), swapped);
        Assert.Contains("another order", Refusal(Plan(DiffQecEncoder.Convolutional, line), Bare(swapped)));
        Assert.Contains("another order", Refusal(Plan(DiffQecEncoder.Convolutional, Bare(line)), Bare(swapped)));
    }

    [Fact]
    public void AnotherCodeOfTheSameSizeIsRefused()
    {
        static DetectorErrorModel Line(int distance, int rounds) =>
            StimCircuit.RepetitionCodeMemory(distance, rounds, CircuitNoise.Uniform(0.01)).ToErrorModel();
        Refusal(Plan(DiffQecEncoder.Convolutional, Surface(6, placed: false)), Bare(Line(9, 5)));
        Refusal(Plan(DiffQecEncoder.Convolutional, Line(5, 3)), Line(3, 1));
    }

    [Fact]
    public void AnExperimentWithoutTheDeliberateFlipOfTrainingIsRefused() =>
        Assert.Contains("nearly every shot", Refusal(
            Plan(DiffQecEncoder.Convolutional, DetectorErrorModel.Parse($"{Memory(3)}\nerror(1) D0 L0")),
            Memory(3)));

    [Theory]
    [MemberData(nameof(Readers))]
    public void ACountThatTwoBasesShareIsRefusedAndOneThatTwoStrengthsShareIsNot(DiffQecEncoder encoder, bool placed)
    {
        DetectorErrorModel[] z = [Surface(5, placed: placed), Surface(7, placed: placed)];
        InputLayouts bases = Plan(encoder, [.. z, Surface(5, basis: MemoryBasis.X, placed: placed)]);
        InputLayouts strengths = Plan(encoder, [.. z, Surface(5, noise: 0.001, placed: placed)]);

        foreach (int count in (int[])[40, 80])
        {
            Assert.Contains(
                "give the noise model",
                Assert.Throws<DiffQecFormatException>(() => bases.Find(count, null)).Message,
                StringComparison.OrdinalIgnoreCase);
            Assert.Equal(count, strengths.Find(count, null).DetectorCount);
        }

        AssertTakes(bases, Surface(9, basis: MemoryBasis.X, placed: placed));
        Assert.Equal(encoder != DiffQecEncoder.Recurrent, bases.FindConfused() is not null);
        Assert.Null(strengths.FindConfused());
    }

    [Theory]
    [InlineData(DiffQecEncoder.Convolutional)]
    [InlineData(DiffQecEncoder.Guided)]
    public void ShotsWithoutCoordinatesAreLaidOutAsTheBasisThatTheyAre(DiffQecEncoder encoder)
    {
        InputLayouts layouts = Plan(encoder, Surface(3), Surface(3, basis: MemoryBasis.X));
        foreach (int rounds in (int[])[3, 5])
        {
            DetectorErrorModel x = Surface(rounds, basis: MemoryBasis.X);
            Assert.Equal(
                layouts.Find(x.DetectorCount, x).Events.Channel, layouts.Find(x.DetectorCount, Bare(x)).Events.Channel);
        }
    }

    [Theory]
    [InlineData(DiffQecEncoder.Recurrent)]
    [InlineData(DiffQecEncoder.Convolutional)]
    [InlineData(DiffQecEncoder.Guided)]
    public void AModelOfTwoDistancesTakesEachAtAnotherStrengthAndLength(DiffQecEncoder encoder)
    {
        InputLayouts layouts = Plan(encoder, Surface(3), Surface(3, distance: 5));
        foreach (int rounds in (int[])[1, 3, 8])
        {
            AssertTakes(layouts, Surface(rounds, noise: 0.002));
            AssertTakes(layouts, Surface(rounds, distance: 5, noise: 0.002));
        }

        Assert.Contains("graph backbone", Refusal(layouts, Surface(3, distance: 7)));
        Assert.Contains("just these 8 sites", Refusal(Plan(encoder, Surface(3, distance: 5)), Surface(3)));

        // Six rounds of the one, or two of the other.
        Assert.Throws<DiffQecFormatException>(() => layouts.Find(48, null));
    }

    [Fact]
    public void GuidedOverRoundsDecodesTheOtherBasisAsWellAsMatchingDoes()
    {
        DetectorErrorModel x = Surface(3, basis: MemoryBasis.X);
        ShotBatch shots = Sample(x, 4000);
        TrainedModel model = Fit(Tiny with { NoiseModels = [Surface(3)], Steps = 30 });
        int matching = Mistakes(shots, new MatchingDecoderFactory(x, withGaps: false).DecodeAll(shots, 1, default));

        Assert.InRange(Mistakes(shots, Decode(model, shots, x)), 1, 1.1 * matching);
    }

    [DataTheory]
    [InlineData(3)]
    [InlineData(5)]
    public void EveryModelOfARealDeviceIsOneExperiment(int distance)
    {
        string[] files = ["circuit_detector_error_model.dem", "pij_from_even_for_odd.dem", "pij_from_odd_for_even.dem"];
        DetectorErrorModel Load(int rounds, string file) =>
            DetectorErrorModel.Load(OutsideData.Sycamore(distance, rounds, file));
        DetectorErrorModel[] all =
            [.. from rounds in (int[])[1, 3, 5, 25] from file in files select Load(rounds, file)];
        foreach (string file in files[..2])
        {
            InputLayouts layouts = Plan(DiffQecEncoder.Recurrent, Load(5, file));
            Array.ForEach(all, noise => AssertTakes(layouts, noise));
        }

        InputLayouts together = Plan(DiffQecEncoder.Recurrent, all);
        Assert.Null(together.FindConfused());
        Assert.All(
            (int[])[1, 5, 7],
            rounds => Assert.NotNull(together.Find(rounds * ((distance * distance) - 1), null)));
    }

    private static DetectorErrorModel Surface(
        int rounds, int distance = 3, double noise = 0.006, MemoryBasis basis = MemoryBasis.Z, bool placed = true)
    {
        DetectorErrorModel model =
            StimCircuit.SurfaceCodeMemory(distance, rounds, CircuitNoise.Uniform(noise), basis).ToErrorModel();
        return placed ? model : Bare(model);
    }

    private static DetectorErrorModel Bare(DetectorErrorModel noise) =>
        DetectorErrorModel.Parse(Regex.Replace($"{noise}", @"detector\(.*\)", "detector"));

    private static InputLayouts Plan(DiffQecEncoder encoder, params DetectorErrorModel[] noise) =>
        new TrainingPlan(Tiny with { Encoder = encoder, NoiseModels = noise }, rows: null, start: null).Layouts;

    private static void AssertTakes(InputLayouts layouts, DetectorErrorModel noise) =>
        Assert.Equal(
            noise.Probabilities.Select(p => Math.Min(p, 1 - p)),
            layouts.Find(noise.DetectorCount, noise).Noise!.Probabilities);

    private static string Refusal(InputLayouts layouts, DetectorErrorModel noise) =>
        Assert.Throws<DiffQecFormatException>(() => layouts.Find(noise.DetectorCount, noise)).Message;
}
