namespace Microsoft.ML.DiffQec;

/// <summary>A decoder of one experiment, for programs without ML.NET.</summary>
/// <remarks>It is safe to use from many threads. A shot's result depends on that shot and the decoder alone.</remarks>
public sealed class ShotDecoder : IDisposable
{
    private readonly DecoderRecipe _recipe;
    private readonly DetectorErrorModel? _noise;
    private readonly DecoderCache _decoders;
    private readonly int _threads;

    internal ShotDecoder(
        DecoderRecipe recipe,
        int detectorCount,
        DetectorErrorModel? noise,
        ScoringDevice device = default,
        int? threads = null,
        WindowOptions? window = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads ?? 1, nameof(threads));
        (recipe, window) = recipe is WindowRecipe(var inner, var sizes) ? (inner, sizes) : (recipe, window);
        recipe = recipe is TrainedRecipe trained ? trained with { Model = trained.Model.For(noise) } : recipe;
        TrainingSummary = (recipe as TrainedRecipe)?.Model.Summary;
        recipe = window is null ? recipe : new WindowRecipe(recipe, window);
        (_recipe, DetectorCount, _noise, _threads) =
            (recipe, detectorCount, noise, threads ?? Environment.ProcessorCount);
        _decoders = new DecoderCache(() => recipe.Open(device));
        try
        {
            // The first decoder opens the shared sessions, so that a missing GPU shows before any shot is read.
            using DecoderCache.Use use = _decoders.Enter();
            Pool = use.Bind(detectorCount, noise);
            Pool.Borrow().Dispose();
        }
        catch
        {
            _decoders.Dispose();
            throw;
        }
    }

    /// <summary>The detectors in each shot.</summary>
    public int DetectorCount { get; }

    /// <summary>The number of observables whose flips are predicted.</summary>
    public int ObservableCount => Factory.ObservableCount;

    /// <summary>What the model's last fit spent and reached, or null for a classical decoder.</summary>
    public TrainingSummary? TrainingSummary { get; }

    /// <summary>
    /// At <see cref="DiffQecEffort.Best"/>, says so if the experiment is too large for the exact sum. Otherwise null.
    /// </summary>
    public string? Fallback => Factory.Fallback;

    /// <summary>The decoders of the threads, until this is disposed.</summary>
    internal DecoderPool Pool { get; }

    internal IDecoderFactory Factory => Pool.Factory;

    internal DecoderRecipe Recipe => _recipe;

    /// <inheritdoc cref="DecoderRecipe.Experiment"/>
    internal DetectorErrorModel? Noise => _recipe.Experiment(DetectorCount, _noise);

    /// <summary>What shots are compared with. That would unroll the loops which windows keep.</summary>
    internal DetectorErrorModel? Checked =>
        Factory is WindowFactory && Noise?.Folded?.HasLongLoop == true ? null : Noise;

    /// <inheritdoc cref="DecoderRecipe.Name"/>
    internal string Name => field ??= _recipe.Name(DetectorCount, _noise);

    /// <summary>Opens the decoder in a zip that ML.NET or the tool saved. No code from the file is run.</summary>
    /// <param name="path">The file. Of a saved chain, only the decoding stage is used.</param>
    /// <param name="options">The experiment and the device.</param>
    /// <exception cref="DiffQecFormatException">
    /// The file is not a model, or it cannot decode that experiment.
    /// </exception>
    /// <exception cref="ArgumentException">The model knows several experiments, and none is named.</exception>
    public static ShotDecoder Load(string path, ShotDecoderOptions? options = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        using FileStream file = TextInput.OpenFile(path);
        return Load(file, path, options);
    }

    /// <inheritdoc cref="Load(string, ShotDecoderOptions?)"/>
    /// <param name="stream">The zip, which stays open.</param>
    /// <param name="name">What error messages call the stream.</param>
    /// <param name="options">The experiment and the device.</param>
    public static ShotDecoder Load(Stream stream, string name, ShotDecoderOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        StoredStage stage = ModelFile.Read(stream, name, classicalToo: true);
        return Open(stage.Decoder, stage.Noise, options ?? new());
    }

    /// <summary>Opens the pretrained model that ships in the package, which decodes any noise model.</summary>
    /// <param name="noiseModel">The experiment.</param>
    /// <param name="options">The effort, the threads and the device. They name no experiment.</param>
    public static ShotDecoder LoadPretrained(DetectorErrorModel noiseModel, ShotDecoderOptions? options = null) =>
        options is null or { NoiseModel: null, DetectorCount: null }
            ? Open(PretrainedModel.For(noiseModel), noiseModel, options ?? new())
            : throw new ArgumentException($"Only {nameof(noiseModel)} may name the experiment.", nameof(options));

    /// <summary>Makes a classical decoder, which needs no ONNX Runtime.</summary>
    /// <param name="noiseModel">The experiment.</param>
    /// <param name="decoder">The algorithm.</param>
    /// <param name="threads">The threads that each call decodes on. The default is one for each processor.</param>
    /// <param name="window">If given, shots are decoded in such windows.</param>
    /// <exception cref="DiffQecFormatException">The algorithm cannot decode the noise model.</exception>
    public static ShotDecoder Create(
        DetectorErrorModel noiseModel, ClassicalDecoder decoder, int? threads = null, WindowOptions? window = null)
    {
        ClassicalDecoders.Check(decoder, noiseModel);
        return Open(
            new ClassicalRecipe(decoder, WithGaps: true), noiseModel, new() { Threads = threads, Window = window });
    }

    /// <summary>Decodes shots that are packed as in Stim's b8 format.</summary>
    /// <param name="syndromes">
    /// Any number of shots, each <c>(DetectorCount + 7) / 8</c> bytes, least significant bit first and padded
    /// with zeros.
    /// </param>
    /// <param name="predictions">Receives the predicted flips: <c>(ObservableCount + 7) / 8</c> bytes a shot.</param>
    /// <param name="scores">
    /// Unless empty, receives the log-odds of each flip: <see cref="ObservableCount"/> a shot.
    /// </param>
    /// <param name="confidences">Unless empty, receives the probability that each whole prediction is right.</param>
    /// <returns>The number of shots.</returns>
    /// <exception cref="ArgumentException">A span has the wrong length.</exception>
    /// <exception cref="DiffQecFormatException">A padding bit is set.</exception>
    public int Decode(
        ReadOnlySpan<byte> syndromes,
        Span<byte> predictions,
        Span<float> scores = default,
        Span<float> confidences = default)
    {
        using DecoderCache.Use use = _decoders.Enter();
        return SpanDecoding.Decode(
            use.Bind(DetectorCount, _noise), _threads, syndromes, predictions, scores, confidences);
    }

    /// <summary>
    /// <see cref="Decode"/> for shots that bring values of their own. The noise model says what those are: soft
    /// measurements for a <see cref="MeasurementConverter.NoiseModel"/>, and probabilities of errors after
    /// <see cref="DetectorErrorModel.WithPerShotErrors"/>.
    /// </summary>
    /// <param name="syndromes">The shots, packed.</param>
    /// <param name="priors"><see cref="DetectorErrorModel.PerShotErrorCount"/> values from 0 to 1 a shot.</param>
    /// <param name="predictions">Receives the predicted flips, packed.</param>
    /// <param name="scores">Unless empty, receives the log-odds of each flip.</param>
    /// <param name="confidences">Unless empty, receives the probability that each whole prediction is right.</param>
    /// <returns>The number of shots.</returns>
    /// <exception cref="ArgumentException">A span has the wrong length.</exception>
    /// <exception cref="DiffQecFormatException">A padding bit is set, or a value is not from 0 to 1.</exception>
    public int DecodeWithPriors(
        ReadOnlySpan<byte> syndromes,
        ReadOnlySpan<float> priors,
        Span<byte> predictions,
        Span<float> scores = default,
        Span<float> confidences = default)
    {
        if (priors.IsEmpty && !syndromes.IsEmpty)
        {
            throw new ArgumentException("Expected the values of each shot, but got none.", nameof(priors));
        }

        using DecoderCache.Use use = _decoders.Enter();
        return SpanDecoding.Decode(
            use.Bind(DetectorCount, _noise), _threads, syndromes, predictions, scores, confidences, priors);
    }

    /// <summary>Starts to decode a shot round by round. The decoder must have been opened with windows.</summary>
    /// <param name="threads">
    /// With one, each window is decoded as soon as it can be. With more, thousands wait to be decoded together.
    /// </param>
    /// <exception cref="InvalidOperationException">It has no <see cref="ShotDecoderOptions.Window"/>.</exception>
    public StreamingDecoder OpenStream(int threads = 1)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads);
        if (Factory is not WindowFactory)
        {
            throw new InvalidOperationException(
                $"A stream needs windows. Open the decoder with {nameof(ShotDecoderOptions.Window)} set.");
        }

        DecoderCache.Use use = _decoders.Enter();
        return new(use.Bind(DetectorCount, _noise), threads, use);
    }

    /// <summary>
    /// Compares the first few thousand of some shots with the experiment's noise model, if there is one, as the tool
    /// and the ML.NET stages do. <see cref="Decode"/> does not.
    /// </summary>
    /// <param name="syndromes">The shots, packed as for <see cref="Decode"/>.</param>
    /// <returns>A warning that names the likely cause, or null if the shots may fit.</returns>
    /// <exception cref="DiffQecFormatException">The noise model cannot give such shots at all.</exception>
    public string? CheckShots(ReadOnlySpan<byte> syndromes)
    {
        string? warning = null;
        ShotCheck? check = Checked is null ? null : new(Checked, nameof(syndromes), message => warning = message);
        check?.Add(syndromes, SpanDecoding.CountShots(Factory, syndromes, 0));
        check?.Finish();
        return warning;
    }

    /// <summary>Frees the native memory, once the calls that are using it have ended.</summary>
    public void Dispose() => _decoders.Dispose();

    /// <summary>Settles the experiment and the decoding options of a stored decoder.</summary>
    internal static ShotDecoder Open(DecoderRecipe recipe, DetectorErrorModel? bound, ShotDecoderOptions options)
    {
        var trained = recipe as TrainedRecipe;
        if (options.Decoding is { } decoding)
        {
            recipe = trained is null
                ? throw new ArgumentException("Decoding options do not apply to a classical decoder.", nameof(options))
                : trained with { Decoding = decoding };
        }

        DetectorErrorModel? noise = options.NoiseModel
            ?? (options.DetectorCount is null || trained is null ? bound : null);
        int detectorCount = options.DetectorCount ?? noise?.DetectorCount ?? trained!.Model.OnlyDetectorCount
            ?? throw new ArgumentException(
                $"The model knows experiments of {trained.Model.Experiments}. Name one by its noise model.",
                nameof(options));
        ArgumentOutOfRangeException.ThrowIfNegative(detectorCount, nameof(options.DetectorCount));
        return new(
            recipe,
            detectorCount,
            noise,
            new(options.GpuDeviceId, options.FallbackToCpu) { OpensInBackground = options.OpensInBackground },
            options.Threads,
            options.Window);
    }
}
