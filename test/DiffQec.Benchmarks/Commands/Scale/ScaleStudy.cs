using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using Microsoft.ML;

namespace DiffQec.Benchmarks;

/// <summary>
/// What the parts of <see cref="ScaleBenchmark"/> share: the flags, the kept models, and the ways to test them.
/// </summary>
internal sealed class ScaleStudy(BenchmarkRun run, ScaleFlags flags)
{
    private const ulong TestStream = 0x7E57;

    private readonly Dictionary<string, TrainedModel> _loaded = [];
    private readonly List<object?[]> _modelRows = [];

    public BenchmarkRun Run => run;

    public ScaleFlags Flags => flags;

    public int Threads => run.Get(flags.Threads);

    public string ModelFolder => Directory.CreateDirectory(run.Get(flags.Models)!).FullName;

    public static string Join<T>(IEnumerable<T> values) =>
        string.Join('-', values.Select(value => Convert.ToString(value, CultureInfo.InvariantCulture)));

    /// <summary>Adds a row, and shows it at once, since the whole table may be minutes away.</summary>
    public static void AddRow(ResultTable table, object?[] cells)
    {
        table.Add(cells);
        Console.Error.WriteLine(string.Join(
            " | ",
            cells.Select(cell =>
                string.Create(CultureInfo.InvariantCulture, $"{(cell is double value ? $"{value:G4}" : cell)}"))));
    }

    /// <summary>A figure and the ends of its interval, as three cells.</summary>
    public static object?[] Cells(IntervalEstimate? estimate) => estimate is (double value, double low, double high)
        ? [.. ((double[])[value, low, high]).Select(number => double.IsFinite(number) ? (object)number : null)]
        : [null, null, null];

    public T[] List<T>(Option<T[]> option, params T[] fallback) =>
        run.Get(option) is [_, ..] values ? values : fallback;

    public string PathOf(string model) => run.Get(flags.Model) ?? Path.Combine(ModelFolder, $"{model}.zip");

    public int Shots(int fallback) => run.Scaled(run.Get(flags.Shots) ?? fallback);

    /// <summary>
    /// Shots that no fit has seen. They depend on the seed and the noise model alone, and on <paramref name="stream"/>
    /// where a model recurs.
    /// </summary>
    public TestShots Sample(DetectorErrorModel noise, int count, int stream = 0)
    {
        var shots = new ShotBatch(noise.DetectorCount, noise.ObservableCount, count);
        ulong seed = SplitMix.Derive(
            SplitMix.Derive((ulong)run.Get(flags.Seed), TestStream + (ulong)stream),
            System.Text.Encoding.UTF8.GetBytes(noise.Fingerprint));
        new NoiseSampler(noise).Sample(seed, count, shots);
        return new TestShots(noise, shots);
    }

    /// <summary>
    /// The kept model of that name. If there is none, the tool trains it, in a process of its own so that its memory
    /// can be measured.
    /// </summary>
    public TrainedModel Model(string name, Func<IEnumerable<DetectorErrorModel>> noiseModels)
    {
        string path = PathOf(name);
        if (_loaded.TryGetValue(path, out TrainedModel? known))
        {
            return known;
        }

        string costPath = Path.ChangeExtension(path, ".json");
        if (run.Get(flags.Model) is null && !File.Exists(path))
        {
            Console.Error.WriteLine($"Training {path}");
            File.WriteAllText(costPath, JsonSerializer.Serialize(Train(path, noiseModels())));
        }

        using DiffQecTransformer stage = new MLContext().Model.LoadDiffQec(path);
        TrainedModel model = stage.Model;
        TrainingCost? cost = File.Exists(costPath)
            ? JsonSerializer.Deserialize<TrainingCost>(File.ReadAllText(costPath))
            : null;
        _modelRows.Add(
        [
            Path.GetFileName(path), model.Encoder, model.ParameterCount,
            model.Summary.Seconds, cost?.Threads, model.Summary.Steps, model.Summary.KeptStep,
            model.Summary.Shots, cost?.PeakBytes / 1e6,
        ]);
        return _loaded[path] = model;
    }

    /// <summary>The model, and its untrained guide unless that is left out.</summary>
    public IEnumerable<(string Name, TrainedModel Model)> WithGuide(TrainedModel model) =>
        model.Settings.HasSolver && !run.Get(flags.NoGuide)
            ? [($"{model.Encoder}", model), ("Untrained guide", UntrainedGuide.Of(model))]
            : [($"{model.Encoder}", model)];

    /// <summary>The predicted flips, and if asked the seconds a shot on one thread.</summary>
    public (byte[] Flips, double? Seconds) Decode(TrainedModel model, TestShots test, bool timed)
    {
        using var runtime = new ModelRuntime(model, new DiffQecDecodeOptions(), default);
        IDecoderFactory decoder = runtime.Bind(test.Noise.DetectorCount, test.Noise);
        byte[] flips = decoder.DecodeAll(test.Shots, Threads).AllFlips;
        return (
            flips,
            timed
                ? decoder.SecondsPerShot(test.Shots, run.Get(flags.TimedShots), TimeSpan.FromSeconds(0.5 * run.Scale))
                : null);
    }

    public void PrintModels()
    {
        var table = new ResultTable(
            $"models-{Path.GetFileNameWithoutExtension(_loaded.Keys.FirstOrDefault())}",
            "Model", "Encoder", "Weights", "Training, s", "Threads", "Steps", "Kept step",
            "Shots trained on", "Peak memory of training, MB");
        _modelRows.ForEach(table.Add);
        run.Print(table);
    }

    private TrainingCost Train(string path, IEnumerable<DetectorErrorModel> noiseModels)
    {
        List<string> arguments =
            ["train", "--out", path, "--threads", $"{Threads}", "--seed", $"{run.Get(flags.Seed)}"];
        arguments.AddRange(run.Get(flags.Steps) is int steps
            ? ["--steps", $"{steps}"]
            : ["--time_limit", $"{run.Get(flags.TimeLimit)}"]);
        arguments.AddRange(run.Get(flags.TrainFlags)?.Split(' ', StringSplitOptions.RemoveEmptyEntries) ?? []);
        foreach ((int index, DetectorErrorModel noise) in noiseModels.Index())
        {
            string file = run.Scratch.Path($"train{index}.dem");
            noise.Save(file);
            arguments.AddRange(["--dem", file]);
        }

        return new TrainingCost(Threads, Peer.Tool.Run([.. arguments]).PeakBytes);
    }

    private sealed record TrainingCost(int Threads, long PeakBytes);
}
