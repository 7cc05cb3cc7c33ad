using System.Diagnostics.CodeAnalysis;

namespace Microsoft.ML.DiffQec;

/// <summary>What a fit will train and on which shots, worked out and checked before libtorch loads.</summary>
internal sealed class TrainingPlan
{
    /// <summary>
    /// Validation batches are sized for this many threads whatever the fit has, so that one resumed on another machine
    /// scores the same shots.
    /// </summary>
    public const int ValidationThreads = 2;

    private readonly RowStore? _rows;
    private readonly TrainingExperiments _expected;

    public TrainingPlan(DiffQecOptions options, RowStore? rows, TrainedModel? start)
    {
        Trainer.Validate(options);
        (Options, Start) = (options, start);
        _rows = rows is { Count: > 0 } ? rows : null;
        IReadOnlyList<RowStore.Group> groups = RowGroups;
        DetectorErrorModel[] given =
        [
            .. options.NoiseModels.Concat(groups.Select(group => group.Noise).OfType<DetectorErrorModel>())
                .DistinctBy(noise => noise.Fingerprint),
        ];

        // A starting model keeps the experiments that this fit does not replace.
        DetectorErrorModel[] noiseModels =
        [
            .. given,
            .. (start?.NoiseModels ?? []).Where(old => given.All(noise => noise.DetectorCount != old.DetectorCount)),
        ];
        if (_rows is null && noiseModels.Length == 0)
        {
            throw new ArgumentException(
                "There is nothing to train on: no rows, and no noise model to sample.", nameof(options));
        }

        int[] modelled =
        [
            .. noiseModels.Select(noise => noise.DetectorCount).Concat(start?.DetectorCounts ?? []).Distinct().Order(),
        ];
        Experiments = new(noiseModels, [.. modelled.Union(groups.Select(group => group.DetectorCount)).Order()]);
        int observables = start?.ObservableCount ?? _rows?.ObservableCount ?? noiseModels[0].ObservableCount;
        CheckObservables(observables);

        // Where a noise model or a starting model says what to expect, rows of another shape are a mistake,
        // not a new experiment.
        _expected = modelled.Length > 0 ? Experiments with { DetectorCounts = modelled } : Experiments;
        Architecture architecture = start?.Architecture ?? PlanNetwork(observables);
        Use(_rows is null ? architecture : architecture with { Encoder = architecture.Encoder.AfterRows() });
        CheckStart();
        foreach (DetectorErrorModel noise in start?.Settings.TakesAnyModel == true ? given : [])
        {
            Layouts.Find(noise.DetectorCount, noise).RequireNetwork();
        }

        Threads = options.Threads ?? DefaultThreads;
    }

    public DiffQecOptions Options { get; }

    public TrainedModel? Start { get; }

    /// <summary>Is told what the user should know of the fit.</summary>
    public Action<string> Warn { get; init; } = _ => { };

    public FitClock Clock { get; init; } = new(TimeProvider.System);

    /// <summary>The starting model's weights, or else the pretrained ones if they fit the network.</summary>
    public float[]? FirstWeights => Start?.Weights
        ?? (!Options.StartsAtRandom
            && Network.Architecture.Encoder.AfterRows() == PretrainedModel.Model.Settings.AfterRows()
            ? PretrainedModel.Model.Weights
            : null);

    public TrainingExperiments Experiments { get; }

    public DiffusionNetwork Network { get; private set; }

    public InputLayouts Layouts { get; private set; }

    public IReadOnlyList<RowStore.Group> RowGroups => _rows?.Groups ?? [];

    /// <summary>The number of rows, if there was no time to read them all.</summary>
    public long? RowLimit => _rows is { IsCutShort: true } ? _rows.Count : null;

    /// <summary>Whether there is a phase on sampled shots.</summary>
    public bool HasSamples => Sampled.Count > 0;

    public int Threads { get; }

    /// <summary>The effort to validate and calibrate at.</summary>
    public DiffQecEffort AskedEffort => Options.Decoding.Effort ?? DiffQecEffort.Balanced;

    /// <summary>The effort to train at. The reduced trellis has no gradient, so the full one stands in.</summary>
    public DiffQecEffort Effort => Network.Architecture.Encoder.AlwaysSums ? DiffQecEffort.Best : AskedEffort;

    /// <summary>Whether the rows train the network through the trellis.</summary>
    public bool SumsRows => _rows is not null && Sums;

    /// <summary>Whether the trellis, and not the denoiser, gives some experiment its posterior.</summary>
    public bool Sums =>
        Effort == DiffQecEffort.Best && NoiseModels.Any(noise => Layouts.Find(noise.DetectorCount, noise).Sums(Effort));

    public TimeSpan TimeLimit => Options.TimeLimit ?? DefaultTimeLimit;

    /// <summary>The time limit, unless the budget is in steps.</summary>
    public double? LimitSeconds => Options.Steps is null ? TimeLimit.TotalSeconds : null;

    public static int DefaultThreads => Math.Min(Environment.ProcessorCount, 8);

    public static TimeSpan DefaultTimeLimit { get; } = TimeSpan.FromMinutes(1);

    private IReadOnlyList<DetectorErrorModel> NoiseModels => Experiments.NoiseModels;

    /// <summary>A starting model with rows is only fine-tuned, so it samples nothing.</summary>
    private IReadOnlyList<DetectorErrorModel> Sampled => Options.NoiseModels.Count == 0 && _rows is null ? NoiseModels
        : Start is null || _rows is null ? Options.NoiseModels
        : [];

    /// <summary>Trains this network in place of the planned one.</summary>
    [MemberNotNull(nameof(Network), nameof(Layouts))]
    public void Use(Architecture architecture) =>
        (Network, Layouts) = (new DiffusionNetwork(architecture), new InputLayouts(architecture, _expected));

    /// <summary>Passes every noise model through the table from here on.</summary>
    public void UsePriors(Dictionary<string, Prior> priors)
    {
        if (priors.Count > 0)
        {
            Use(Network.Architecture with { Priors = priors });
        }
    }

    /// <summary>Whether a network has the encoder, the backbone and the sizes that the options name.</summary>
    public bool Allows(EncoderSettings encoder) =>
        (Options.Encoder == DiffQecEncoder.Auto || Options.Encoder == encoder.Kind)
        && (Options.Backbone == DiffQecBackbone.Auto || Options.Backbone == encoder.Backbone)
        && encoder.Resized(Options.Width, Options.Depth, Options.Heads) == encoder;

    /// <summary>
    /// What a checkpoint must have been made with, by name. Checkpoints store it, so no entry can change.
    /// </summary>
    public Dictionary<string, string> Identity() => new()
    {
        ["noise models"] = string.Join(' ', NoiseModels.Select(noise => noise.Fingerprint)),
        ["rows"] = string.Join(' ', RowGroups.Select(group => $"{group.Count}:{group.Hash}")),
        ["starting model"] = Start?.Fingerprint ?? "",
        ["budget"] = FormattableString.Invariant($"{Options.Steps} {Options.TimeLimit is null}"),
        ["settings"] = FormattableString.Invariant($"{Options.ValidationFraction} {Options.LearningRate}"),
    };

    /// <summary>The sources of shots.</summary>
    public (IBatchSource? Samples, IBatchSource? Rows, IBatchSource? Validation) Sources(ulong seed)
    {
        ExperimentSampler[] samplers = [.. Sampled.Select(Sampler)];
        SampledBatches? Sample(bool validation) =>
            HasSamples ? new(samplers, Size(validation), SplitMix.Derive(seed, validation ? 2UL : 1)) : null;

        // Added noise would spoil what hidden events teach of the device, and hiding them does its job.
        IBatchSource? rows = Rows(seed, validation: false) is not RowBatches training ? null
            : SumsRows ? new MaskedBatches(training, SplitMix.Derive(seed, 3))
            : new AugmentedBatches(training, SplitMix.Derive(seed, 3));
        IBatchSource? samples = Sample(validation: false);
        return (
            samples is null || Network.Architecture.Encoder.HasSolver ? samples : new TaughtBatches(samples, Clock),
            rows,
            Rows(seed, validation: true) is { BatchCount: > 0 } held ? held : Sample(validation: true));
    }

    /// <summary>The training or the held-back rows, with no noise added.</summary>
    public RowBatches? Rows(ulong seed, bool validation) =>
        _rows is null ? null : new(_rows, Layouts, Size(validation), Options.ValidationFraction, validation, seed);

    private ExperimentSampler Sampler(DetectorErrorModel noise)
    {
        RowStore.Group? soft =
            RowGroups.FirstOrDefault(own => own.IsSoft && own.Noise!.Fingerprint == noise.Fingerprint);
        return new(Layouts.Find(noise.DetectorCount, soft?.Noise ?? noise), Layouts, Clock) { SoftRows = soft };
    }

    private Func<InputLayout, int> Size(bool validation) => layout =>
        validation
            ? BatchSize(layout, ValidationThreads, longFit: false)
            : BatchSize(layout, Threads, Options.Steps >= 5000 || TimeLimit.TotalSeconds > 150);

    /// <summary>
    /// One thread's shots in a step. Short histories get more, so that every step costs about the same.
    /// </summary>
    private static int BatchSize(InputLayout layout, int threads, bool longFit)
    {
        int positions = !layout.IsOverRounds ? 20_000 : longFit ? 3584 : 2048;
        int shots = Math.Min(positions / layout.PositionCount, 512) / threads;
        return shots >= 16 ? shots / 16 * 16 : layout.IsOverRounds ? 16 : Math.Max(shots, 2);
    }

    private void CheckObservables(int observables)
    {
        if (observables == 0)
        {
            throw new DiffQecFormatException(
                $"{(NoiseModels.Count > 0 ? NoiseModels[0].Name : "The label")} has no observable, "
                    + "so there is nothing to predict.");
        }

        if (_rows is not null && _rows.ObservableCount != observables)
        {
            throw new DiffQecFormatException(
                $"The rows have {_rows.ObservableCount} observables, but the starting model has {observables}.");
        }

        if (NoiseModels.FirstOrDefault(noise => noise.ObservableCount != observables) is DetectorErrorModel other)
        {
            throw new DiffQecFormatException(
                $"{other.Name} has {other.ObservableCount} observables, "
                    + $"but the rest of the training input has {observables}.");
        }
    }

    private void CheckStart()
    {
        if (Start?.Settings is { } encoder && !Allows(encoder))
        {
            string heads = encoder.EnsembleSize is int size ? $" and {size} heads" : "";
            throw new ArgumentException(
                $"The starting model is {encoder.Kind} with width {encoder.Width}, depth {encoder.Depth}{heads}, "
                    + $"on the {encoder.Backbone} backbone, and further training cannot change those.");
        }
    }

    private Architecture PlanNetwork(int observables)
    {
        DiffQecEncoder kind = Options.Encoder != DiffQecEncoder.Auto ? Options.Encoder
            : NoiseModels.Count > 0 ? DiffQecEncoder.Guided
            : DiffQecEncoder.Convolutional;
        if (kind == DiffQecEncoder.Guided && NoiseModels.Count == 0)
        {
            throw new ArgumentException(
                "The Guided encoder needs a noise model. Give one, fit one to the shots, "
                    + "or choose the Convolutional encoder.");
        }

        TrainingExperiments plain =
            Experiments with { NoiseModels = [.. NoiseModels.Select(noise => Complement.Of(noise)?.Noise ?? noise)] };
        SiteGrid grid = plain.FindSites(LargestShots);
        Architecture planned =
            EncoderCatalog.Plan(kind, plain, grid, observables, Options.Heads is not null, Options.Backbone);
        EncoderSettings sized = planned.Encoder.SizedFor(AskedEffort);

        // Only rows teach the priors of a trellis, and to ask for heads is to ask for the ensemble.
        bool asksForHeads = Options.Heads is not null || Options.Decoding.MaxHeads is not null;
        if (_rows is not null && AskedEffort != DiffQecEffort.Best && !asksForHeads)
        {
            sized = sized.ForReducedTrellis(plain);
        }

        planned = (planned with { Encoder = sized }).Resized(Options.Width, Options.Depth, Options.Heads);
        if (planned.Encoder.Sites is not null && RowGroups.Any(group => group.PriorCount > 0))
        {
            planned = planned with { Encoder = planned.Encoder with { ReadsReadout = true } };
        }

        return planned.IsValid
            ? planned
            : throw new ArgumentException($"No {kind} network fits {grid.Count} sites and {observables} observables.");
    }

    private ShotBatch LargestShots()
    {
        int detectors = Experiments.DetectorCounts[^1];
        DetectorErrorModel? noise = NoiseModels.FirstOrDefault(model => model.DetectorCount == detectors);
        ShotBatch shots = new(detectors, noise?.ObservableCount ?? _rows!.ObservableCount, RoundPeriod.Shots);
        if (noise is not null)
        {
            shots.Count = shots.Capacity;
            new NoiseSampler(noise).Sample(0, shots.Count, shots.Syndromes, shots.Labels);
            return shots;
        }

        RowStore.Group rows = _rows!.Groups.First(group => group.DetectorCount == detectors);
        for (; shots.Count < Math.Min(shots.Capacity, rows.Count); shots.Count++)
        {
            rows.Read(shots.Count, shots, shots.Count);
        }

        return shots;
    }
}
