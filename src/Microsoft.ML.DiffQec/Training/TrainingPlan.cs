namespace Microsoft.ML.DiffQec;

/// <summary>What a fit will train and on which shots, worked out and checked before libtorch loads.</summary>
internal sealed class TrainingPlan
{
    /// <summary>Validation batches are sized for this many threads whatever the fit has, so that one resumed on another machine scores the same shots.</summary>
    public const int ValidationThreads = 2;

    private readonly RowStore? _rows;
    private readonly IReadOnlyList<int> _expectedWidths;

    public TrainingPlan(DiffQecOptions options, RowStore? rows, TrainedModel? start)
    {
        (Options, Start) = (options, start);
        _rows = rows is { Count: > 0 } ? rows : null;
        IReadOnlyList<RowStore.Group> groups = _rows?.Groups ?? [];
        DetectorErrorModel[] given = [.. options.NoiseModels.Concat(groups.Select(group => group.Noise).OfType<DetectorErrorModel>()).DistinctBy(noise => noise.Fingerprint)];

        // A starting model keeps the experiments that this fit does not replace.
        NoiseModels = [.. given, .. (start?.NoiseModels ?? []).Where(old => given.All(noise => noise.DetectorCount != old.DetectorCount))];
        if (_rows is null && NoiseModels.Count == 0)
        {
            throw new ArgumentException("There is nothing to train on: no rows, and no noise model to sample.", nameof(options));
        }

        int observables = start?.ObservableCount ?? _rows?.ObservableCount ?? NoiseModels[0].ObservableCount;
        CheckObservables(observables);
        int[] modelWidths = [.. NoiseModels.Select(noise => noise.DetectorCount).Concat(start?.DetectorCounts ?? []).Distinct().Order()];
        DetectorCounts = [.. modelWidths.Union(groups.Select(group => group.DetectorCount)).Order()];
        Network = start?.Network ?? new DiffusionNetwork(ArchitecturePlanner.Plan(options, observables, NoiseModels, DetectorCounts, WidestShots));
        CheckStart();

        // Where a noise model or a starting model says what to expect, rows of another shape are a mistake, not a new experiment.
        _expectedWidths = modelWidths.Length > 0 ? modelWidths : DetectorCounts;
        Experiments = new ExperimentCatalog(Network.Architecture, NoiseModels, _expectedWidths);
        Threads = options.Threads ?? DefaultThreads;
    }

    public DiffQecOptions Options { get; }

    public TrainedModel? Start { get; }

    public IReadOnlyList<DetectorErrorModel> NoiseModels { get; }

    public IReadOnlyList<int> DetectorCounts { get; }

    public DiffusionNetwork Network { get; private set; }

    public ExperimentCatalog Experiments { get; private set; }

    public int Threads { get; }

    public TimeSpan TimeLimit => Options.TimeLimit ?? DefaultTimeLimit;

    public static int DefaultThreads => Math.Min(Environment.ProcessorCount, 8);

    public static TimeSpan DefaultTimeLimit { get; } = TimeSpan.FromMinutes(1);

    /// <summary>Passes every noise model through the table from here on.</summary>
    public void UsePriors(Dictionary<string, Prior> priors)
    {
        if (priors.Count > 0)
        {
            Network = new DiffusionNetwork(Network.Architecture with { Priors = priors });
            Experiments = new ExperimentCatalog(Network.Architecture, NoiseModels, _expectedWidths);
        }
    }

    /// <summary>What a checkpoint must have been made with, by name.</summary>
    public Dictionary<string, string> Identity() => new()
    {
        ["network"] = System.Text.Json.JsonSerializer.Serialize(Network.Architecture with { Priors = [] }),
        ["noise models"] = string.Join(' ', NoiseModels.Select(noise => noise.Fingerprint)),
        ["rows"] = string.Join(' ', (_rows?.Groups ?? []).Select(group => $"{group.Count}:{group.Hash}")),
        ["starting model"] = Start?.Fingerprint ?? "",
        ["budget"] = FormattableString.Invariant($"{Options.Steps} {Options.TimeLimit is null}"),
        ["settings"] = FormattableString.Invariant($"{Options.ValidationFraction} {Options.LearningRate}"),
    };

    /// <summary>The sources of shots. A starting model with rows is only fine-tuned, so it samples nothing.</summary>
    public (IBatchSource? Samples, IBatchSource? Rows, IBatchSource? Validation) Sources(ulong seed)
    {
        IReadOnlyList<DetectorErrorModel> sampled = Options.NoiseModels.Count == 0 && _rows is null ? NoiseModels : Start is null || _rows is null ? Options.NoiseModels : [];
        SampledBatches? Sample(bool validation) => sampled.Count == 0 ? null
            : new([.. sampled.Select(noise => Experiments.Find(noise.DetectorCount, noise))], Size(validation), SplitMix.Derive(seed, validation ? 2UL : 1));
        IBatchSource? rows = Rows(seed, validation: false) is RowBatches training ? new RoughenedBatches(training, SplitMix.Derive(seed, 3)) : null;
        return (Sample(validation: false), rows, Rows(seed, validation: true) is { BatchCount: > 0 } held ? held : Sample(validation: true));
    }

    /// <summary>The training or the held-back rows, as they were given.</summary>
    public RowBatches? Rows(ulong seed, bool validation) => _rows is null ? null : new(_rows, Experiments, Size(validation), Options.ValidationFraction, validation, seed);

    private Func<Experiment, int> Size(bool validation) => experiment =>
        validation ? BatchSize(experiment, ValidationThreads, longFit: false) : BatchSize(experiment, Threads, Options.Steps >= 5000 || TimeLimit.TotalSeconds > 150);

    /// <summary>One thread's shots in a step. Short histories get more, so that every step costs about the same.</summary>
    private int BatchSize(Experiment experiment, int threads, bool longFit)
    {
        int rows = Network.Architecture.SharesSpace ? 20_000 : longFit ? 3584 : 2048;
        int shots = Math.Min(rows / experiment.TrunkRows, 512) / threads;
        return shots >= 16 ? shots / 16 * 16 : Network.Architecture.SharesSpace ? Math.Max(shots, 2) : 16;
    }

    private void CheckObservables(int observables)
    {
        if (observables == 0)
        {
            throw new DiffQecFormatException($"{(NoiseModels.Count > 0 ? NoiseModels[0].Name : "The label")} has no observable, so there is nothing to predict.");
        }

        if (_rows is not null && _rows.ObservableCount != observables)
        {
            throw new DiffQecFormatException($"The rows have {_rows.ObservableCount} observables, but the starting model has {observables}.");
        }

        if (NoiseModels.FirstOrDefault(noise => noise.ObservableCount != observables) is DetectorErrorModel other)
        {
            throw new DiffQecFormatException($"{other.Name} has {other.ObservableCount} observables, but the rest of the training input has {observables}.");
        }
    }

    private void CheckStart()
    {
        Architecture shape = Network.Architecture;
        if (Start is not null && ((Options.Encoder != DiffQecEncoder.Auto && Options.Encoder != shape.Encoder)
            || (Options.Width ?? shape.Width) != shape.Width || (Options.Depth ?? shape.Depth) != shape.Depth || (shape.Matches && (Options.Heads ?? shape.Heads) != shape.Heads)))
        {
            throw new ArgumentException(
                $"The starting model is {shape.Encoder} with width {shape.Width}, depth {shape.Depth} and {shape.Heads} heads, and further training cannot change those.");
        }
    }

    private ShotBatch WidestShots()
    {
        int width = DetectorCounts[^1];
        DetectorErrorModel? noise = NoiseModels.FirstOrDefault(model => model.DetectorCount == width);
        ShotBatch shots = new(width, noise?.ObservableCount ?? _rows!.ObservableCount, RoundPeriod.Shots);
        if (noise is not null)
        {
            shots.Count = shots.Capacity;
            new NoiseSampler(noise).Sample(0, shots.Count, shots.Syndromes, shots.Labels);
            return shots;
        }

        RowStore.Group rows = _rows!.Groups.First(group => group.DetectorCount == width);
        for (; shots.Count < Math.Min(shots.Capacity, rows.Count); shots.Count++)
        {
            rows.Read(shots.Count, shots.Syndrome(shots.Count), shots.Label(shots.Count));
        }

        return shots;
    }
}
