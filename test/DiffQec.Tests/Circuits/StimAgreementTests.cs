using System.Globalization;
using System.Text.RegularExpressions;
using DiffQec.Benchmarks;

namespace DiffQec.Tests.Circuits;

/// <summary>Compares with the <c>stim</c> program itself.</summary>
public sealed class StimAgreementTests : IDisposable
{
    private static readonly Peer? Stim = Peer.Find("stim");
    private static readonly Peer? PyMatching = Peer.Find("pymatching");

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [StimFact]
    public void RandomCircuitsHaveStimsModelsAndStimsRefusals()
    {
        for (int seed = 0; seed < 60; seed++)
        {
            string text = new RandomCircuits(seed).Experiment(1 + (seed % 8), out string? randomParity);
            var circuit = StimCircuit.Parse(text);
            ModelAssert.Equivalent(Analyze(circuit.ToString()), circuit.ToErrorModel());
            if (randomParity is not null)
            {
                Assert.Contains(
                    "non-deterministic",
                    Assert.Throws<InvalidOperationException>(() => Analyze($"{text}DETECTOR{randomParity}")).Message);
            }
        }
    }

    [StimFact]
    public void RandomCircuitsGiveStimsDetectionEvents()
    {
        const string AnyParities = "DETECTOR rec[-1]\nDETECTOR rec[-2] rec[-5]\nOBSERVABLE_INCLUDE(0) rec[-3] Y0";
        for (int seed = 0; seed < 150; seed++)
        {
            // A random parity shows the reference sample itself. Without feedback, Stim takes only determined ones.
            (RandomCircuits random, bool withoutFeedback) = (new(seed), seed % 3 == 0);
            var circuit = StimCircuit.Parse("CX sweep[0] 0 sweep[2] 1\n" + (withoutFeedback
                ? random.Experiment(1 + (seed % 8), out _)
                : random.Operations(40) + AnyParities));

            // Nor can it take out feedback that is written with the record second.
            withoutFeedback &= !Regex.IsMatch(circuit.ToString(), @"[XY]CZ .*rec\[");
            (byte[] results, byte[] sweeps) =
                (Devices.RandomBits(circuit.MeasurementCount, 70), Devices.RandomBits(3, 70));
            File.WriteAllBytes(_folder.Path("results.b8"), results);
            File.WriteAllBytes(_folder.Path("sweeps.b8"), sweeps);
            Stim!.Run([
                "m2d", "--circuit", _folder.Write("circuit.stim", circuit.ToString()),
                "--in", _folder.Path("results.b8"), "--sweep", _folder.Path("sweeps.b8"),
                "--out", _folder.Path("events.b8"), "--obs_out", _folder.Path("flips.b8"),
                "--in_format=b8", "--sweep_format=b8", "--out_format=b8", "--obs_out_format=b8",
                .. withoutFeedback ? ["--ran_without_feedback"] : (string[])[],
            ]);
            ShotBatch ours = new(circuit.DetectorCount, circuit.ObservableCount, 70);

            new MeasurementConverter(circuit, false, withoutFeedback)
                .Convert(results, sweeps, ours.Syndromes, ours.Labels);

            Assert.Equal(File.ReadAllBytes(_folder.Path("events.b8")), ours.Syndromes);
            Assert.Equal(File.ReadAllBytes(_folder.Path("flips.b8")), ours.Labels);
        }
    }

    [StimFact]
    public void RandomCircuitsWithGaugeDetectorsHaveStimsModels()
    {
        string detectors = string.Concat(Enumerable.Range(1, 6).Select(back => $"DETECTOR rec[-{back}]\n"));
        for (int seed = 0; seed < 100; seed++)
        {
            string text = new RandomCircuits(seed).Operations(1 + (seed % 16)) + detectors;
            ModelAssert.Equivalent(
                Analyze(text, "--allow_gauge_detectors"),
                StimCircuit.Parse(text).AnalyzeErrors(new() { AllowGaugeDetectors = true }));
        }
    }

    [StimFact]
    public void EveryCliffordGateMovesErrorsAsInStim()
    {
        // Twelve runs of any gate are a Pauli, and Bell pairs show all of a fault that comes after the first.
        var gates = GateCatalog.ByName.Where(entry => entry.Value.Kind == GateKind.Clifford);
        string text = string.Concat(gates.Select(entry => $$"""
            MPP X0*X2 Z0*Z2 X1*X3 Z1*Z3
            {{entry.Key}} 0 1
            X_ERROR(0.01) 0
            Z_ERROR(0.02) 0
            X_ERROR(0.03) 1
            Z_ERROR(0.04) 1
            REPEAT 11 {
                {{entry.Key}} 0 1
            }
            MPP X0*X2 Z0*Z2 X1*X3 Z1*Z3
            {{string.Concat(Enumerable.Range(1, 4).Select(back => $"DETECTOR rec[-{back}] rec[-{back + 4}]\n"))}}
            """));
        ModelAssert.Equivalent(Analyze(text), StimCircuit.Parse(text).ToErrorModel());
    }

    [StimFact]
    public void GeneratorsHaveTheModelsOfStimGen()
    {
        foreach ((int distance, int rounds) in ((int, int)[])[(2, 1), (3, 2), (4, 3), (7, 3)])
        {
            void Check(string code, string task, StimCircuit ours) => ModelAssert.Equivalent(
                Analyze(Stim!.Run(
                    "gen", $"--code={code}", $"--task={task}", $"--distance={distance}", $"--rounds={rounds}",
                    "--after_reset_flip_probability=0.001", "--before_round_data_depolarization=0.002",
                    "--after_clifford_depolarization=0.003", "--before_measure_flip_probability=0.004").Output),
                ours.ToErrorModel());

            CircuitNoise noise = CircuitGeneratorTests.Graded;
            Check(
                "surface_code",
                "rotated_memory_x",
                StimCircuit.SurfaceCodeMemory(distance, rounds, noise, MemoryBasis.X));
            Check("surface_code", "rotated_memory_z", StimCircuit.SurfaceCodeMemory(distance, rounds, noise));
            Check("repetition_code", "memory", StimCircuit.RepetitionCodeMemory(distance, rounds, noise));
            Check(
                "surface_code",
                "unrotated_memory_x",
                StimCircuit.UnrotatedSurfaceCodeMemory(distance, rounds, noise, MemoryBasis.X));
            Check(
                "surface_code", "unrotated_memory_z", StimCircuit.UnrotatedSurfaceCodeMemory(distance, rounds, noise));
            if (distance % 2 == 1)
            {
                Check("color_code", "memory_xyz", StimCircuit.ColorCodeMemory(distance, rounds, noise));
            }
        }
    }

    [StimFact]
    public void StimAgreesOnAMirrorCircuit()
    {
        var circuit = StimCircuit.Mirror(new MirrorCircuitOptions { LogicalQubits = 3, Depth = 3, Seed = 1 });
        Assert.Contains("SWAP", circuit.ToString(), StringComparison.Ordinal);
        ModelAssert.Equivalent(Analyze(circuit.ToString()), circuit.ToErrorModel());
    }

    [StimFact]
    public void StimAgreesOnSi1000AndToricCircuits() => Assert.All(
        [
            StimCircuit.Si1000SurfaceCodeMemory(3, 4, 0.002),
            StimCircuit.Si1000SurfaceCodeMemory(4, 1, 0.002, MemoryBasis.X),
            StimCircuit.Si1000UnrotatedSurfaceCodeMemory(3, 3, 0.002, MemoryBasis.X),
            StimCircuit.Si1000ToricCodeMemory(3, 4, 0.002),
            StimCircuit.ToricCodeMemory(2, 3, CircuitGeneratorTests.Graded),
        ],
        circuit => ModelAssert.Equivalent(Analyze(circuit.ToString()), circuit.ToErrorModel()));

    [StimFact]
    public void FoldedModelsHaveTheMechanismsOfStimsFoldedOnes() => Assert.All(
        ["surface", "si1000", "colour", "torus", "repetition", "odd"],
        name =>
        {
            StimCircuit circuit = FoldedModelTests.Circuit(name, 301);
            using StringWriter ours = new();
            circuit.AnalyzeErrors(new() { FoldLoops = true }).SaveFolded(ours);
            Assert.Contains("repeat", ours.ToString(), StringComparison.Ordinal);
            ModelAssert.Equivalent(Analyze(circuit.ToString(), "--fold_loops"), DetectorErrorModel.Parse($"{ours}"));
        });

    [StimFact(NeedsData = true)]
    public void StimAgreesOnEveryOutsideCircuit()
    {
        string[] circuits = Directory.GetFiles(OutsideData.Path(), "*.stim", SearchOption.AllDirectories);
        Assert.NotEmpty(circuits);
        Assert.All(circuits, path =>
            ModelAssert.Equivalent(Analyze(File.ReadAllText(path)), StimCircuit.Load(path).ToErrorModel()));
    }

    [StimFact(NeedsPyMatching = true)]
    public void PyMatchingDoesAsWellOnOurDecompositionAsOnStims()
    {
        var circuit = StimCircuit.SurfaceCodeMemory(5, 3, CircuitNoise.Uniform(0.008));
        var (source, shots) = (_folder.Write("circuit.stim", circuit.ToString()), _folder.Path("shots.01"));
        string ours = _folder.Write("ours.dem", circuit.ToErrorModel().ToString());
        string stims = _folder.Write(
            "stims.dem", Stim!.Run("analyze_errors", "--decompose_errors", "--in", source).Output);
        Stim.Run("detect", "--in", source, "--shots=30000", "--seed=1", "--append_observables", "--out", shots);
        double Mistakes(string model, params string[] flags) => double.Parse(
            PyMatching!
                .Run(["count_mistakes", "--dem", model, "--in", shots, "--in_includes_appended_observables", .. flags])
                .Output.Split('/')[0],
            CultureInfo.InvariantCulture);

        Assert.InRange(Mistakes(ours) / Mistakes(stims), 0.8, 1.03);
        Assert.InRange(Mistakes(ours, "--enable_correlations") / Mistakes(stims, "--enable_correlations"), 0.8, 1.03);
    }

    private DetectorErrorModel Analyze(string circuit, params string[] flags) =>
        DetectorErrorModel.Parse(Stim!.Run(
            ["analyze_errors", "--approximate_disjoint_errors", .. flags, "--in", _folder.Write("in.stim", circuit)])
            .Output);

    private sealed class StimFactAttribute : FactAttribute
    {
        public bool NeedsData { get; set; }

        public bool NeedsPyMatching { get; set; }

        public override string? Skip => Stim is null ? "Put stim on PATH."
            : NeedsPyMatching && PyMatching is null ? "Put pymatching on PATH."
            : NeedsData ? OutsideData.SkipReason : null;
    }
}
