using System.CommandLine;

namespace DiffQec.Benchmarks;

/// <summary>
/// Accuracy and cost at large distances, on logical circuits and on codes that matching cannot decode.
/// </summary>
internal sealed class ScaleBenchmark : BenchmarkCommand
{
    private readonly Argument<string> _part = new Argument<string>("PART")
    {
        Description =
            "capacity and circuit: memory beside matching. mirror and reference: beside Tesseract. "
                + "steps: the reverse chain on the models of those two.",
    }.AcceptOnlyFromAmong("capacity", "circuit", "mirror", "reference", "steps");

    private readonly ScaleFlags _flags;

    public ScaleBenchmark()
        : base(
            "scale",
            "Trains models or reuses them, and tests them on fresh shots beside the peers. "
                + "Intervals are 95%, and paired for ratios and differences.")
    {
        Add(_part);
        _flags = new ScaleFlags(this);
    }

    protected override void Run(BenchmarkRun run)
    {
        var study = new ScaleStudy(run, _flags);
        Action part = run.Get(_part) switch
        {
            "capacity" => new MemoryPart(study, circuitNoise: false).Run,
            "circuit" => new MemoryPart(study, circuitNoise: true).Run,
            "mirror" => new MirrorPart(study).Run,
            "reference" => new ReferencePart(study).Run,
            _ => new ReverseStepsPart(study).Run,
        };
        part();
        study.PrintModels();
    }
}
