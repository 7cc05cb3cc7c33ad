using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>
/// A distance-5 device that never resets its measure qubits, whose qubits relax and differ fivefold in their noise, and
/// of whose checks two are dead. The decoders are given a uniform guess.
/// </summary>
internal static class DevicePart
{
    private const double Noise = 0.002;
    private const double Readout = 0.01;
    private const double Relaxation = 0.02;
    private const double Spread = 5;

    public static ResultTable Measure(ReadoutBench bench)
    {
        StimCircuit guess = ResetRemoval.TryApply(ReadoutBench.Memory(5, 10, Noise, Readout))!;
        bench.Save(guess, "guess.stim");
        bench.Save(Uneven(guess, new Random(bench.Seed)), "device.stim");
        int shots = bench.Run.Scaled(100_000);
        foreach ((int index, string name) in ((string[])["train", "test"]).Index())
        {
            FormattableString sample = $"sample --in device.stim --shots {shots} --seed {(2 * bench.Seed) + index}";
            bench.Tool($"{sample} --relaxation {Relaxation} --out {name}.b8");
        }

        bench.Tool($"m2d --circuit guess.stim --in test.b8 --out events.b8 --obs_out flips.01");
        bench.Tool($"analyze_errors --decompose_errors --in guess.stim --out guess.dem");
        Peer? peer = Peer.Find("pymatching", "our correlated matching stands in for it");
        (peer ?? Peer.Tool).Run(bench.Words(
            $"predict --dem guess.dem --in events.b8 --in_format b8 --enable_correlations --out predicted.01"));
        bool[] matched = bench.Wrong();

        ResultTable table = new(
            "readout-device", "decoder", "noise", "seconds", "shots", "mistakes", "ratio", "ratio_low", "ratio_high");
        void Add(string decoder, string noise, int? seconds, bool[] wrong) =>
            table.Add([decoder, noise, seconds, shots, wrong.Count(at => at), .. ReadoutBench.Ratio(wrong, matched)]);

        bool[] Predict(string flags) => bench.Predict($"{flags} --measurements_in test.b8").Wrong;
        int limit = bench.Run.Scaled(300);
        Add(peer is null ? "Correlated matching" : "Correlated PyMatching", "guessed", null, matched);
        Add("Pretrained", "guessed", null, Predict("--decoder diffqec --circuit guess.stim"));
        FormattableString train = $"train --circuit guess.stim --measurements_in train.b8 --time_limit {limit}";
        Console.WriteLine(bench.Tool($"{train} --out model.zip").Error);
        Add("Guided", "fitted", limit, Predict("--model model.zip --circuit guess.stim"));
        Add("The same, from events", "fitted", limit, bench.Predict($"--model model.zip --in events.b8").Wrong);
        Add("Pretrained", "true, but for relaxation", null, Predict("--decoder diffqec --circuit device.stim"));
        return table;
    }

    /// <summary>Each qubit has a factor, and a gate the mean of its two. A dead check reads at random.</summary>
    private static StimCircuit Uneven(StimCircuit circuit, Random random)
    {
        int[] qubits = [.. MeasuredResult.List(circuit).Select(result => result.Qubit).Distinct()];
        int[] checks = [.. circuit.Instructions.First(line => line.Gate.Measures).Targets.Select(at => at.Value)];
        random.Shuffle(qubits);
        random.Shuffle(checks);
        Dictionary<int, double> factors = qubits.Index()
            .ToDictionary(own => own.Item, own => Math.Pow(Spread, (own.Index / (qubits.Length - 1.0)) - 0.5));
        double Scaled(CircuitInstruction line, CircuitTarget[] targets) =>
            line.Gate.Measures && checks.Take(2).Contains(targets[0].Value)
                ? 0.5
                : line.Arguments[0] * targets.Average(target => factors[target.Value]);

        CircuitInstruction[] lines =
        [
            .. circuit.Instructions.SelectMany(line => !line.Gate.IsNoise && !line.Gate.Measures
                ? [line]
                : line.Targets.Chunk(line.Gate.Width)
                    .Select(targets => line with { Targets = targets, Arguments = [Scaled(line, targets)] })),
        ];
        return new(circuit.Name, lines, circuit.DetectorCount, circuit.ObservableCount);
    }
}
