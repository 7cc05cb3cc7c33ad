using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>What the parts of <see cref="ReadoutBenchmark"/> share.</summary>
internal sealed record ReadoutBench(BenchmarkRun Run, int Seed)
{
    /// <summary>A memory whose measurements go wrong as <c>M(p)</c>, and not by a flip before them.</summary>
    public static StimCircuit Memory(int distance, int rounds, double noise, double readout) =>
        StimCircuit
            .SurfaceCodeMemory(distance, rounds, CircuitNoise.Uniform(noise) with { BeforeMeasureFlipProbability = 0 })
            .Rewrite(line => line.Gate.Measures ? line with { Arguments = [readout] } : line);

    public static object?[] Ratio(bool[] wrong, bool[] other)
    {
        (double value, double low, double high) = MistakeStatistic.Total(wrong).RatioTo(MistakeStatistic.Total(other));
        return [value, low, high];
    }

    /// <summary>The words of a command line. One with an extension is a file of the scratch folder.</summary>
    public string[] Words(FormattableString command) =>
    [
        .. FormattableString.Invariant(command).Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(word => char.IsAsciiLetter(word[0]) && word.Contains('.') ? Run.Scratch.Path(word) : word),
    ];

    public PeerResult Tool(FormattableString command) => Peer.Tool.Run(Words(command));

    public void Save(StimCircuit circuit, string name) => circuit.Save(Run.Scratch.Path(name));

    /// <summary>Which shots <c>predict</c> with these flags gets wrong, and its time a shot on one thread.</summary>
    public (bool[] Wrong, double Microseconds) Predict(FormattableString flags)
    {
        string log = Tool($"predict {flags} --out predicted.01 --threads 1 --time").Error;
        string time = log[(log.LastIndexOf(':') + 1)..log.LastIndexOf("us", StringComparison.Ordinal)];
        return (Wrong(), double.Parse(time, System.Globalization.CultureInfo.InvariantCulture));
    }

    /// <summary>Compares <c>predicted.01</c> with <c>flips.01</c>.</summary>
    public bool[] Wrong() =>
    [
        .. File.ReadLines(Run.Scratch.Path("predicted.01"))
            .Zip(File.ReadLines(Run.Scratch.Path("flips.01")), (predicted, actual) => predicted != actual),
    ];
}
