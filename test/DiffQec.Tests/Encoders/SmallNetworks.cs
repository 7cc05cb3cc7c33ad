using System.Globalization;
using System.Text;

namespace DiffQec.Tests;

/// <summary>Each encoder, and for Guided each backbone and solver.</summary>
public enum NetworkKind
{
    Recurrent,
    Convolutional,
    GuidedRounds,
    GuidedGraph,
    GuidedSearch,
    GuidedSynthesis,
}

/// <summary>Small experiments, networks of every kind for them, and short ways to train and decode.</summary>
internal static class SmallNetworks
{
    public static TheoryData<NetworkKind> Kinds => [.. Enum.GetValues<NetworkKind>()];

    public static DiffQecOptions Tiny { get; } =
        new() { Steps = 4, Threads = 1, Width = 8, Depth = 1, Heads = 2, LearningRate = 0.01 };

    /// <summary>
    /// Repetition codes of distance 3 side by side, with an observable each. No two probabilities are alike,
    /// so solvers meet no ties.
    /// </summary>
    /// <param name="rounds">The rounds, of two detectors for each code.</param>
    /// <param name="codes">How many codes.</param>
    /// <param name="hyperedges">Whether to add errors that matching cannot take.</param>
    /// <param name="coordinates">What follows "detector" for a site and a round. The default is a grid.</param>
    /// <param name="compounds">Whether to add errors that flip an edge of each of two codes.</param>
    public static DetectorErrorModel Memory(
        int rounds,
        int codes = 1,
        bool hyperedges = false,
        Func<int, int, string>? coordinates = null,
        bool compounds = false)
    {
        var random = new SplitMix(1);
        var text = new StringBuilder();
        void Error(string targets) =>
            text.Append(CultureInfo.InvariantCulture, $"error({0.03 + (0.09 * random.NextDouble()):F5}) {targets}\n");
        int sites = 2 * codes;
        for (int detector = 0; detector < rounds * sites; detector++)
        {
            (int round, int site) = Math.DivRem(detector, sites);
            text.Append(
                CultureInfo.InvariantCulture,
                $"detector{coordinates?.Invoke(site, round) ?? $"({site % 2}, {site / 2}, {round})"} D{detector}\n");
            Error(site % 2 == 0 ? $"D{detector} L{site / 2}" : $"D{detector}");
            if (site % 2 == 1)
            {
                Error($"D{detector - 1} D{detector}");
            }

            if (round > 0)
            {
                Error($"D{detector - sites} D{detector}");
            }

            if (hyperedges && round > 0 && site % 2 == 1)
            {
                Error($"D{detector - sites} D{detector - 1} D{detector}");
            }

            if (compounds && site > 1 && site % 2 == 1)
            {
                Error($"D{detector - 2} ^ D{detector - 1} D{detector}");
            }
        }

        return DetectorErrorModel.Parse(text.ToString());
    }

    /// <summary>An experiment for which Guided picks the backbone and solver of <paramref name="kind"/>.</summary>
    public static DetectorErrorModel Noise(NetworkKind kind, int rounds, int? codes = null) => Memory(
        rounds,
        codes ?? (kind is NetworkKind.GuidedGraph or NetworkKind.GuidedSynthesis ? 2 : 1),
        hyperedges: kind == NetworkKind.GuidedSearch,
        compounds: kind == NetworkKind.GuidedSynthesis);

    public static DiffQecOptions Options(NetworkKind kind, params int[] rounds) => Tiny with
    {
        Encoder = kind switch
        {
            NetworkKind.Recurrent => DiffQecEncoder.Recurrent,
            NetworkKind.Convolutional => DiffQecEncoder.Convolutional,
            _ => DiffQecEncoder.Guided,
        },
        NoiseModels = [.. rounds.Select(count => Noise(kind, count))],

        // To ask for heads is to ask for an ensemble of matchings.
        Heads = kind == NetworkKind.GuidedSynthesis ? null : Tiny.Heads,
    };

    /// <summary>
    /// A model of 3 and 5 rounds in which no weight is zero, so that every layer shows in the result.
    /// </summary>
    public static TrainedModel WithRandomWeights(NetworkKind kind, int observables = 1)
    {
        DiffQecOptions options = Options(kind, 3, 5) with { Depth = 3 };
        if (observables > 1)
        {
            options = options with { NoiseModels = [Noise(kind, 3, observables), Noise(kind, 5, observables)] };
        }

        var plan = new TrainingPlan(options, rows: null, start: null);
        Assert.Equal(kind, KindOf(plan.Network.Architecture.Encoder));
        return WithRandomWeights(plan.Network.Architecture, plan.Experiments);
    }

    public static TrainedModel WithRandomWeights(Architecture architecture, TrainingExperiments experiments)
    {
        var network = new DiffusionNetwork(architecture with { DenoiserWidth = 10 });
        float[] weights = [.. network.Parameters.Initialize(1)
            .Zip(Differences.Draw(new Random(1), network.Parameters.Length, 0.25f), (start, nudge) => start + nudge)];
        return new TrainedModel(network, weights, experiments, TrainingSummary.None);
    }

    /// <summary>A small network for the reduced trellis, with random weights or with those of no training.</summary>
    public static TrainedModel ForReducedTrellis(DetectorErrorModel noise, bool isTrained)
    {
        TrainingPlan plan = new(Tiny with { NoiseModels = [noise] }, rows: null, start: null);
        EncoderSettings settings = plan.Network.Architecture.Encoder.ForReducedTrellis(plan.Experiments);
        TrainedModel model = WithRandomWeights(plan.Network.Architecture with { Encoder = settings }, plan.Experiments);
        return isTrained ? model : UntrainedGuide.Of(model);
    }

    public static NetworkKind KindOf(EncoderSettings settings) => settings switch
    {
        GuidedSettings { Solver: SolverKind.Search } => NetworkKind.GuidedSearch,
        GuidedSettings { Solver: SolverKind.Synthesis } => NetworkKind.GuidedSynthesis,
        GuidedSettings { Backbone: DiffQecBackbone.Graph } => NetworkKind.GuidedGraph,
        GuidedSettings => NetworkKind.GuidedRounds,
        _ => Enum.Parse<NetworkKind>(settings.Kind.ToString()),
    };

    public static TrainedModel Fit(
        DiffQecOptions options,
        RowStore? rows = null,
        TrainedModel? start = null,
        int seed = 1,
        CancellationToken cancellation = default) =>
        Trainer.Fit(
            new TrainingPlan(options, rows, start), Checkpoint.Find(options.CheckpointPath),
            seed, gpuDeviceId: null, TimeSpan.Zero, cancellation);

    public static ShotBatch Sample(DetectorErrorModel noise, int count, ulong seed = 1)
    {
        var shots = new ShotBatch(noise.DetectorCount, noise.ObservableCount, count) { Count = count };
        new NoiseSampler(noise).Sample(seed, count, shots.Syndromes, shots.Labels);
        return shots;
    }

    /// <summary>Adds shots to the store, as rows of <paramref name="noise"/> or of no known model.</summary>
    public static RowStore With(this RowStore rows, ShotBatch shots, DetectorErrorModel? noise = null)
    {
        for (int shot = 0; shot < shots.Count; shot++)
        {
            rows.Add(shots.DetectorCount, noise, shots.Syndrome(shot), shots.Label(shot));
        }

        return rows;
    }

    public static DecodedBatch Decode(
        TrainedModel model,
        ShotBatch shots,
        DetectorErrorModel? noise = null,
        DiffQecDecodeOptions? options = null,
        ScoringDevice device = default)
    {
        using var runtime = new ModelRuntime(model, options ?? new DiffQecDecodeOptions(), device);
        using IShotDecoder decoder = runtime.Bind(shots.DetectorCount, noise).CreateDecoder();
        var results = new DecodedBatch(model.ObservableCount, shots.Count);
        decoder.Decode(shots.Syndromes, shots.Count, results);
        return results;
    }

    /// <summary>The network's decoder with no cache or cascade in front, so that every shot comes to it.</summary>
    public static DiffusionDecoder NetworkAlone(ModelRuntime runtime, InputLayout layout) =>
        new(runtime, layout, runtime.Heads(runtime.Budget(layout)));

    public static DecodedBatch DecodeByNetwork(
        TrainedModel model, ShotBatch shots, DiffQecDecodeOptions? options = null)
    {
        using var runtime = new ModelRuntime(model, options ?? new DiffQecDecodeOptions(), default);
        using DiffusionDecoder decoder = NetworkAlone(runtime, model.Layouts.Find(shots.DetectorCount, null));
        var results = new DecodedBatch(model.ObservableCount, shots.Count);
        decoder.Decode(shots.Syndromes, shots.Count, results);
        return results;
    }

    public static int Mistakes(ShotBatch shots, DecodedBatch results) =>
        Enumerable.Range(0, shots.Count).Count(shot => !shots.Label(shot).SequenceEqual(results.Flips(shot)));

    /// <summary>Equal but for the rounding of single precision through a few layers.</summary>
    public static void AssertClose(float[] expected, float[] found) =>
        Assert.Equal(expected, found, (left, right) => Math.Abs(left - right) <= 1e-3 * (1 + Math.Abs(left)));
}
