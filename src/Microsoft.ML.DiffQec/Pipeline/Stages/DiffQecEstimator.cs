using System.Diagnostics;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.DiffQec;

/// <summary>Trains a DiffQEC decoder on rows, on fresh samples of noise models, or on first the one and then the other.</summary>
/// <remarks>
/// Create it with <see cref="DiffQecCatalog.DiffQecDecode(TransformsCatalog, DiffQecOptions)"/>. Training needs a libtorch
/// package in the application, and takes its seed and its device from the <see cref="MLContext"/>.
/// </remarks>
public sealed class DiffQecEstimator : IEstimator<DiffQecTransformer>
{
    private const double ShareOfTimeForReading = 0.25;

    private readonly IHostEnvironment _environment;
    private readonly DiffQecOptions _options;
    private readonly DiffQecTransformer? _start;

    internal DiffQecEstimator(IHostEnvironment environment, DiffQecOptions options, DiffQecTransformer? start = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(options.SyndromeColumnName);
        ArgumentException.ThrowIfNullOrEmpty(options.LabelColumnName);
        Trainer.Validate(options);
        (_environment, _options, _start) = (environment, options with { NoiseModels = [.. options.NoiseModels] }, start);
    }

    private int? KnownObservableCount => _start?.ObservableCount ?? (_options.NoiseModels is [DetectorErrorModel first, ..] ? first.ObservableCount : null);

    /// <summary>A copy that goes on from a fitted decoder's weights, and keeps its encoder. That decoder is not changed.</summary>
    /// <param name="model">The decoder to fine-tune.</param>
    public DiffQecEstimator StartingFrom(DiffQecTransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return new DiffQecEstimator(_environment, _options, model);
    }

    /// <summary>Trains on fresh samples of <see cref="DiffQecOptions.NoiseModels"/> alone.</summary>
    public DiffQecTransformer Fit() => Fit([], CancellationToken.None);

    /// <summary>Trains on rows. With <see cref="DiffQecOptions.NoiseModels"/>, it first trains on fresh samples of those.</summary>
    /// <param name="input">Shots with their labels. They are read once, for at most a quarter of the time limit, and need not fit in memory.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type. No row has been read.</exception>
    /// <exception cref="DiffQecFormatException">A row cannot be used.</exception>
    public DiffQecTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return Fit([input], CancellationToken.None);
    }

    /// <summary>Trains one decoder on the rows of several experiments, such as one for each round count.</summary>
    /// <param name="inputs">Any number of views, which are read turn about. With none, the noise models alone are used.</param>
    /// <param name="cancellationToken">Stops the fit. To keep what it has learned, set <see cref="DiffQecOptions.CheckpointPath"/>.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type. No row has been read.</exception>
    /// <exception cref="DiffQecFormatException">A row cannot be used.</exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled.</exception>
    public DiffQecTransformer Fit(IEnumerable<IDataView> inputs, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(inputs);
        DiffQecTransformer model = FitBestSoFar([.. inputs], cancellationToken);
        cancellationToken.ThrowIfCancellationRequested();
        return model;
    }

    /// <summary>Checks the syndrome and label columns, and adds the output columns in the label's shape.</summary>
    /// <param name="inputSchema">The shape of the rows to fit on.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type.</exception>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        BitColumns.CheckSyndrome(inputSchema, _options.SyndromeColumnName);
        bool isVector = BitColumns.CheckLabel(inputSchema, _options.LabelColumnName).Kind != SchemaShape.Column.VectorKind.Scalar;

        // A shape does not record sizes, so any count will do.
        return new OutputColumns(ObservableCount: 1, isVector).AppendTo(inputSchema);
    }

    /// <summary>As <c>Fit</c>, but a cancellation that comes once training has begun gives the best model so far.</summary>
    internal DiffQecTransformer FitBestSoFar(IReadOnlyList<IDataView> inputs, CancellationToken cancellationToken)
    {
        long began = Stopwatch.GetTimestamp();
        using var rows = new TrainingRows(inputs, _options, KnownObservableCount);
        TorchLoader.EnsureLoaded();

        TimeSpan? limit = _options.TimeLimit ?? (_options.Steps is null ? TrainingPlan.DefaultTimeLimit : null);
        if (!rows.Read(limit * ShareOfTimeForReading, cancellationToken))
        {
            Warn($"Reading rows took its share of the time limit, so training uses only the first {rows.Store?.Count} of them.");
        }

        ScoringDevice device = MLNetInternals.DeviceOf(_environment);
        int seed = MLNetInternals.SeedOf(_environment) ?? Random.Shared.Next();
        TrainedModel model = Trainer.Fit(_options, rows.Store, _start?.Model, seed, device.GpuDeviceId, Stopwatch.GetElapsedTime(began), cancellationToken);
        var outputs = new OutputColumns(model.ObservableCount, model.ObservableCount > 1 || rows.LabelIsVector);
        return new DiffQecTransformer(new StageSettings(_options.SyndromeColumnName, outputs, null), model, _options.Decoding, device);
    }

    private void Warn(string message)
    {
        using IChannel channel = _environment.Start("DiffQEC");
        channel.Warning(MessageSensitivity.None, message);
    }
}
