using System.CommandLine;

namespace DiffQec.Benchmarks;

/// <summary>The pretrained model's mistakes, time and calibration, whole and stage by stage.</summary>
internal sealed class CascadeBenchmark : BenchmarkCommand
{
    private readonly Argument<string> _part = new Argument<string>("PART")
    {
        Description = "peers: beside PyMatching. stages: what each stage adds. size: the tool's time and memory.",
    }.AcceptOnlyFromAmong("peers", "stages", "size");

    private readonly Argument<string[]> _experiments = new("EXPERIMENT")
    {
        Description = "NAME=FILE for a .stim or .dem file; or CODE:D:P or CODE:D:P:ROUNDS, where the code is surface "
            + "or toric under SI1000 noise, uniform for the surface code under Stim's four noises, or capacity.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<int> _shots = new("--shots")
    {
        Description = "The shots of each experiment. For size, of the first: larger ones get fewer.",
        DefaultValueFactory = _ => 200_000,
    };

    private readonly Option<DiffQecEffort[]> _efforts = new("--effort")
    {
        Description = "For peers. Repeatable.",
        DefaultValueFactory = _ => [DiffQecEffort.Balanced],
    };

    private readonly Option<int> _seed = new("--seed") { Description = "The seed of the shots." };

    public CascadeBenchmark()
        : base("cascade", "Tests the pretrained model on fresh shots. Intervals are 95%, and paired for ratios.")
    {
        Add(_part);
        Add(_experiments);
        Add(_shots);
        Add(_efforts);
        Add(_seed);
    }

    protected override void Run(BenchmarkRun run)
    {
        IEnumerable<SampledExperiment> experiments = run.Get(_experiments)!
            .Select(text => SampledExperiment.Parse(text, run.Scaled(run.Get(_shots)), run.Get(_seed)));
        ResultTable[] tables = run.Get(_part) switch
        {
            "peers" => new PeersPart(run, run.Get(_efforts)!).Run(experiments),
            "stages" => [StagesPart.Run(experiments)],
            _ => [SizePart.Run(run, [.. experiments])],
        };
        Array.ForEach(tables, run.Print);
    }
}
