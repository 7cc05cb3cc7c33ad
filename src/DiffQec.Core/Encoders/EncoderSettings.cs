namespace Microsoft.ML.DiffQec;

/// <summary>
/// All that fixes one encoder's network but its weights. The public properties are stored as JSON, less those that are
/// zero or false. So a new property whose default is the old behaviour changes no file and no fingerprint.
/// </summary>
internal abstract record EncoderSettings
{
    /// <summary>
    /// Which of the encoder's networks this is. It rises with any change to the layers, their arithmetic or their
    /// inputs, and <see cref="Build"/> and <see cref="LayOut"/> go on giving every earlier one.
    /// </summary>
    public required int Version { get; init; }

    /// <summary>The channels of the hidden features.</summary>
    public int Width { get; init; }

    public int Depth { get; init; }

    /// <summary>Whether a network over rounds has the <see cref="ReadoutInput"/> too.</summary>
    public bool ReadsReadout { get; init; }

    internal abstract DiffQecEncoder Kind { get; }

    /// <summary>The sites that the network has weights for, or null if it takes any detectors.</summary>
    internal abstract SiteGrid? Sites { get; }

    internal DiffQecBackbone Backbone => Sites is null ? DiffQecBackbone.Graph : DiffQecBackbone.Rounds;

    /// <summary>
    /// Whether a solver stands between the network and the denoiser. Such an encoder needs a noise model, is not one
    /// ONNX graph, and decodes before it has learned anything.
    /// </summary>
    internal virtual bool HasSolver => false;

    /// <summary>Whether its answer depends on the noise model that it is given, which it then needs.</summary>
    internal virtual bool ReadsNoiseModel => HasSolver;

    /// <summary>
    /// Whether one set of weights decodes any noise model. Its denoiser then treats each observable alike, and they are
    /// tied through the evidence alone.
    /// </summary>
    internal virtual bool TakesAnyModel => false;

    /// <summary>Whether a trellis decides at every effort, so that the heads serve only to explain a shot.</summary>
    internal virtual bool AlwaysSums => false;

    /// <summary>The number of heads, or null where a user cannot choose it.</summary>
    internal virtual int? EnsembleSize => null;

    /// <summary>
    /// Whether the sizes are within the stated limits and agree with each other. It must bound every table that is
    /// made before the weights are read, since the length of a file does not.
    /// </summary>
    internal virtual bool IsValid =>
        Width is >= 1 and <= 1024 && Depth is >= 0 and <= 32 && (Sites?.IsValid ?? !ReadsReadout);

    /// <summary>A copy with the sizes that are given. Heads count only where there is an ensemble.</summary>
    internal virtual EncoderSettings Resized(int? width, int? depth, int? heads) =>
        this with { Width = width ?? Width, Depth = depth ?? Depth };

    /// <summary>The default network, with the sizes that suit a new fit at this effort.</summary>
    internal virtual EncoderSettings SizedFor(DiffQecEffort effort) => this;

    /// <summary>The default network for the reduced trellis, or this one where that does not apply.</summary>
    internal virtual EncoderSettings ForReducedTrellis(TrainingExperiments experiments) => this;

    /// <summary>What suits so many rows.</summary>
    internal virtual FineTuningRecipe FineTuning(long rows) => new(Rate: 0.12, Passes: 8);

    /// <summary>The same network, as a fit on rows leaves it.</summary>
    internal virtual EncoderSettings AfterRows() => this;

    /// <summary>The same network, with the trellis's log-odds multiplied by a further factor.</summary>
    internal virtual EncoderSettings WithSumScaled(float factor) => this;

    internal abstract ISyndromeEncoder Build(ParameterList parameters, int observables, int featureWidth);

    /// <exception cref="DiffQecFormatException">The network cannot read such shots.</exception>
    internal abstract InputLayout LayOut(Experiment experiment);
}
