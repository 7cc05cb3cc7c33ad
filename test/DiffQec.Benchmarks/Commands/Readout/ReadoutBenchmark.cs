using System.CommandLine;

namespace DiffQec.Benchmarks;

/// <summary>Raw measurements, soft readout and a simulated device, all through the tool.</summary>
internal sealed class ReadoutBenchmark : BenchmarkCommand
{
    private readonly Argument<string> _part = new Argument<string>("PART")
    {
        Description = "m2d: the time beside Stim. soft: what soft values and flags of leakage gain. "
            + "device: a fit from a uniform guess, beside correlated PyMatching.",
    }.AcceptOnlyFromAmong("m2d", "soft", "device");

    private readonly Option<int> _seed = new("--seed") { Description = "Of the shots, and of the device's qubits." };

    public ReadoutBenchmark()
        : base("readout", "Raw and soft measurements, on simulated shots. Intervals are 95%, and paired for ratios.")
    {
        Add(_part);
        Add(_seed);
    }

    protected override void Run(BenchmarkRun run)
    {
        ReadoutBench bench = new(run, run.Get(_seed));
        run.Print(run.Get(_part) switch
        {
            "m2d" => ConversionPart.Measure(bench),
            "soft" => SoftPart.Measure(bench),
            _ => DevicePart.Measure(bench),
        });
    }
}
