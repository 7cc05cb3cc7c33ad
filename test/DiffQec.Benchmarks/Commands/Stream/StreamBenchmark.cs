using System.CommandLine;

namespace DiffQec.Benchmarks;

/// <summary>Decoding in windows: its mistakes beside decoding the whole, and its time, latency and memory.</summary>
internal sealed class StreamBenchmark : BenchmarkCommand
{
    private readonly Argument<string> _part = new Argument<string>("PART")
    {
        Description = "accuracy: beside whole shots and hard commits. speed: time and latency. memory: the tool's.",
    }.AcceptOnlyFromAmong("accuracy", "speed", "memory");

    private readonly Argument<string[]> _experiments = new("EXPERIMENT")
    {
        Description = "As for cascade, such as surface:5:0.002:100. For accuracy also sycamore:D, the even shots of 25 "
            + "rounds. For memory, only surface.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<int> _shots = new("--shots")
    {
        Description = "For accuracy, the shots of each experiment.",
        DefaultValueFactory = _ => 25_000,
    };

    private readonly Option<string[]> _decoders = new("--decoder")
    {
        Description = "A decoder's name, or the file of a trained model. Repeatable.",
        DefaultValueFactory = _ => ["diffqec"],
    };

    private readonly Option<bool> _short = new("--short_buffer")
    {
        Description = "For accuracy, also hand over and commit hard with a buffer of two rounds.",
    };

    private readonly Option<int> _seed = new("--seed") { Description = "The seed of the shots." };

    public StreamBenchmark()
        : base("stream", "Tests decoding in windows on fresh shots. Intervals are 95%, and paired for ratios.")
    {
        Add(_part);
        Add(_experiments);
        Add(_shots);
        Add(_decoders);
        Add(_short);
        Add(_seed);
    }

    protected override void Run(BenchmarkRun run)
    {
        (string[] experiments, int seed) = (run.Get(_experiments)!, run.Get(_seed));
        (string Name, DecoderRecipe Recipe)[] decoders =
        [
            .. run.Get(_decoders)!.Select(name => (
                Path.GetFileNameWithoutExtension(name),
                DecoderNames.Find<DecoderName>(name)?.Recipe(withProbabilities: true) ?? Read(name))),
        ];
        ResultTable[] tables = run.Get(_part) switch
        {
            "accuracy" => StreamAccuracy.Run(experiments, decoders, run.Scaled(run.Get(_shots)), seed, run.Get(_short)),
            "speed" => [.. experiments.Select(text => StreamCosts.Speed(run, text, decoders, seed))],
            _ => [StreamCosts.Memory(run, experiments, seed)],
        };
        Array.ForEach(tables, run.Print);
    }

    private static DecoderRecipe Read(string path)
    {
        using FileStream file = File.OpenRead(path);
        return ModelFile.Read(file, path).Decoder;
    }
}
