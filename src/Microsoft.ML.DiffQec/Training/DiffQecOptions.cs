namespace Microsoft.ML.DiffQec;

/// <summary>The settings of a DiffQEC stage: its columns, its network and its training.</summary>
public sealed record DiffQecOptions
{
    /// <summary>The input column of detection events: a vector of Boolean, Byte or Single.</summary>
    public string SyndromeColumnName { get; init; } = "Syndrome";

    /// <summary>
    /// The input column of observable flips, needed only to fit: Boolean, or a vector for several observables.
    /// </summary>
    public string LabelColumnName { get; init; } = "Label";

    /// <summary>
    /// The noise model of each experiment, such as one for each round count. Training samples them afresh.
    /// </summary>
    public IReadOnlyList<DetectorErrorModel> NoiseModels { get; init; } = [];

    /// <summary>The network that reads the syndrome.</summary>
    public DiffQecEncoder Encoder { get; init; }

    /// <summary>The body of the network. Choose the graph network to train on one code and decode others.</summary>
    public DiffQecBackbone Backbone { get; init; }

    /// <summary>The time for the whole fit. With neither this nor <see cref="Steps"/>, it is one minute.</summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>
    /// The number of optimiser steps, in place of a time limit. With the same seed and threads, such a run
    /// on the CPU repeats exactly.
    /// </summary>
    public int? Steps { get; init; }

    /// <summary>The threads that train. The default is one for each processor, up to eight.</summary>
    public int? Threads { get; init; }

    /// <summary>
    /// The share of the rows that is held back to pick the best weights and to calibrate them. With none, the last
    /// weights are kept.
    /// </summary>
    public double ValidationFraction { get; init; } = 0.1;

    /// <summary>The channels of the encoder. The default suits the encoder and the size of the code.</summary>
    public int? Width { get; init; }

    /// <summary>The residual blocks of the encoder. The default suits the encoder and the size of the code.</summary>
    public int? Depth { get; init; }

    /// <summary>
    /// How many sets of weights the Guided encoder matches with and averages. Fewer is faster, and more is
    /// more accurate. Left out, a fit on rows may give the reduced trellis their place.
    /// </summary>
    public int? Heads { get; init; }

    /// <summary>The peak learning rate on sampled shots. Fine-tuning uses a fraction of it.</summary>
    public double? LearningRate { get; init; }

    /// <summary>
    /// A file that training saves its state to as it goes, and resumes from if it exists. <see cref="TimeLimit"/>
    /// counts all runs together, and with a longer one a finished fit trains on.
    /// </summary>
    public string? CheckpointPath { get; init; }

    /// <summary>Receives a report about once a second, on the thread that fits.</summary>
    public IProgress<DiffQecProgress>? Progress { get; init; }

    /// <summary>
    /// Whether the fit, and the stage that it makes, compare the first rows of each input with their noise model. They
    /// warn in <see cref="MLContext.Log"/> if the two do not fit.
    /// </summary>
    public bool CheckShots { get; init; } = true;

    /// <summary>How the trained model decodes.</summary>
    public DiffQecDecodeOptions Decoding { get; init; } = new();

    /// <summary>Keeps a new fit from starting at the pretrained model, so that one can be made.</summary>
    internal bool StartsAtRandom { get; init; }
}
