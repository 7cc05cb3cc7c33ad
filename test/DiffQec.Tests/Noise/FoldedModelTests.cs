using DiffQec.Tests.Circuits;

namespace DiffQec.Tests;

public sealed class FoldedModelTests
{
    // An ancilla that is never reset, a detector that looks three rounds back, nested loops, and two outer ones.
    private const string Odd = """
        M 0 1 0 1 0 1
        REPEAT 70 {
            X_ERROR(0.01) 0
            M(0.02) 0
            REPEAT 2 {
                DEPOLARIZE2(0.03) 0 1
                M(0.01) 1
                SHIFT_COORDS(0, 0.5)
                DETECTOR(1, 0) rec[-1] rec[-4]
            }
            DETECTOR(0, 0) rec[-3] rec[-6]
        }
        M 0 1
        REPEAT 41 {
            X_ERROR(0.04) 0 1
            M(0.01) 0 1
            DETECTOR(0, 1) rec[-1] rec[-3]
            DETECTOR(2, 1) rec[-2] rec[-4]
            SHIFT_COORDS(0, 1)
        }
        OBSERVABLE_INCLUDE(0) rec[-1]
        """;

    private static readonly ErrorAnalysisOptions Folding = ErrorAnalysisOptions.ForDecoding with { FoldLoops = true };

    public static TheoryData<string> Names => ["surface", "si1000", "colour", "torus", "repetition", "odd"];

    public static StimCircuit Circuit(string name, int rounds) => name switch
    {
        "surface" => StimCircuit.SurfaceCodeMemory(3, rounds, CircuitNoise.Uniform(0.003), MemoryBasis.X),
        "si1000" => StimCircuit.Si1000SurfaceCodeMemory(3, rounds, 0.001),
        "colour" => StimCircuit.ColorCodeMemory(3, rounds, CircuitNoise.Uniform(0.001)),
        "torus" => StimCircuit.ToricCodeMemory(3, rounds, CircuitNoise.Uniform(0.002)),
        "repetition" => StimCircuit.RepetitionCodeMemory(5, rounds, CircuitNoise.Uniform(0.02)),
        _ => StimCircuit.Parse(Odd),
    };

    [Theory]
    [MemberData(nameof(Names))]
    public void AFoldedCircuitHasTheErrorsAndThePartsOfTheUnrolledOne(string name)
    {
        foreach (int rounds in (int[])[2, 9, 40, 41, 42])
        {
            DetectorErrorModel unrolled = Circuit(name, rounds).ToErrorModel();

            string text = Text(Circuit(name, rounds).AnalyzeErrors(Folding));

            Assert.True(rounds < 40 || text.Contains("repeat", StringComparison.Ordinal));
            Assert.Equal(Lines(unrolled), Lines(DetectorErrorModel.Parse(text)));
        }
    }

    [Fact]
    public void LoopsThatWereReadAreWrittenAgain()
    {
        var model = DetectorErrorModel.Parse("""
            error(0.1) D0 D7
            shift_detectors(1, 2) 3
            repeat 4 {
                detector(0, 1) D1
                repeat 3 { error(0.2) D0 ^ D2 L1
                    shift_detectors(0.5) 2
                    detector(3, 3, 3) D0 }
                shift_detectors(0, 1) 1
                error(0.3) D4
            }
            detector(9) D2
            detector D40
            """);

        var again = DetectorErrorModel.Parse(Text(model));

        Assert.Equal(model.Fingerprint, again.Fingerprint);
        Assert.Equal(2, Text(again).Split("repeat").Length - 1);
    }

    [Fact]
    public void AMillionRoundsAreAnalysedWrittenAndReadInTheMemoryOfAFew()
    {
        long before = GC.GetAllocatedBytesForCurrentThread();

        DetectorErrorModel model = StimCircuit.Si1000SurfaceCodeMemory(5, 1_000_000, 0.001).ToErrorModel();
        var read = DetectorErrorModel.Parse(Text(model));

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 60 << 20);
        Assert.Equal((24_000_000, model.ErrorCount, model.Key), (read.DetectorCount, read.ErrorCount, read.Key));
        ModelAssert.Refused(() => read.Errors[0].Probability, "error model, line", "limit of", "--window");
        ModelAssert.Refused(() => model.Errors[0].Probability, "circuit, line", "limit of", "--window");
    }

    [Fact]
    public void ALongLoopIsUnrolledOnDemandAsItAlwaysWas()
    {
        StimCircuit circuit = Circuit("si1000", 300);

        DetectorErrorModel model = circuit.ToErrorModel();

        Assert.True(model.Folded!.HasLongLoop);
        Assert.Equal(
            ErrorModelAssembler.Analyze(circuit, ErrorAnalysisOptions.ForDecoding).Fingerprint, model.Fingerprint);
    }

    [Fact]
    public void ARandomDetectorBeforeALongLoopIsNamed() => ModelAssert.Refused(
        () => StimCircuit
            .Parse("M 1\nDETECTOR rec[-1]\nH 0\nM 0\nDETECTOR rec[-1]\nREPEAT 99999 {\nMR 1\nDETECTOR rec[-1]\n}")
            .ToErrorModel(),
        "line 5: detector D1 is not deterministic");

    [Theory]
    [InlineData("repetition")]
    [InlineData("odd")]
    public void FoldedSamplesFireAsTheUnrolledModelSays(string name)
    {
        DetectorErrorModel model = Circuit(name, 60).AnalyzeErrors(Folding);
        const int Shots = 4000;
        ShotBatch shots = new(model.DetectorCount, 1, Shots);
        FoldedSampler sampler = new(model.Folded!);
        for (int shot = 0; shot < Shots; shot++)
        {
            sampler.Sample(SplitMix.Derive(1, (ulong)shot), shots.Syndrome(shot), shots.Label(shot));
        }

        // Each error's own detectors have a parity whose mean is known.
        foreach (int error in Enumerable.Range(0, model.ErrorCount).Where(error => error % 7 == 0))
        {
            int[] own = [.. model.Detectors[error]];
            double expected = Enumerable.Range(0, model.ErrorCount)
                .Where(other => model.Detectors[other].ToArray().Count(own.Contains) % 2 == 1)
                .Aggregate(1.0, (mean, other) => mean * (1 - (2 * model.Probabilities[other])));
            double found = Enumerable.Range(0, Shots)
                .Average(shot => own.Count(detector => Bits.Get(shots.Syndrome(shot), detector)) % 2 == 0 ? 1 : -1);
            Assert.Equal(expected, found, 4.5 * Math.Sqrt((1 - (expected * expected)) / Shots));
        }
    }

    private static string Text(DetectorErrorModel model)
    {
        using StringWriter text = new();
        model.SaveFolded(text);
        return text.ToString();
    }

    private static string[] Lines(DetectorErrorModel model) =>
        [.. model.ToString().Split('\n').Order(StringComparer.Ordinal)];
}
