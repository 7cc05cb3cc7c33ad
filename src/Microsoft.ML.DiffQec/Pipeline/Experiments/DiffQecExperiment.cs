using System.Diagnostics;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.DiffQec;

/// <summary>Searches encoders and their settings for the best decoder that a time limit allows, in the manner of ML.NET's AutoML.</summary>
/// <remarks>Create it with <see cref="DiffQecExperimentCatalog.CreateDiffQecExperiment"/>. It trains, so the application needs a libtorch package.</remarks>
public sealed class DiffQecExperiment
{
    private const double ShareOfTimeForReading = 0.25;

    private readonly IHostEnvironment _environment;
    private readonly DiffQecExperimentOptions _options;

    internal DiffQecExperiment(IHostEnvironment environment, DiffQecExperimentOptions options)
    {
        options.Validate();
        (_environment, _options) = (environment, options with { NoiseModels = [.. options.NoiseModels], Encoders = [.. options.Encoders] });
    }

    /// <summary>Searches on fresh samples of <see cref="DiffQecExperimentOptions.NoiseModels"/> alone.</summary>
    public DiffQecExperimentResult Execute() => Execute([], CancellationToken.None);

    /// <summary>Searches on rows. With noise models, each trial first trains on fresh samples of those.</summary>
    /// <param name="input">Shots with their labels. Some are held back from every trial, to choose on.</param>
    public DiffQecExperimentResult Execute(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return Execute([input], CancellationToken.None);
    }

    /// <summary>Searches for one decoder for the rows of several experiments, such as one for each round count.</summary>
    /// <param name="inputs">Any number of views. They are read once, for at most a quarter of the time limit.</param>
    /// <param name="cancellationToken">Ends the search early, with the best decoder so far.</param>
    /// <exception cref="OperationCanceledException">It was cancelled before any trial began.</exception>
    /// <exception cref="InvalidOperationException">No decoder is within the ceiling on the time a shot.</exception>
    public DiffQecExperimentResult Execute(IEnumerable<IDataView> inputs, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(inputs);
        long began = Stopwatch.GetTimestamp();
        using var rows = new TrainingRows([.. inputs], _options.Training, _options.NoiseModels is [DetectorErrorModel first, ..] ? first.ObservableCount : null);
        if (!rows.Read(_options.TimeLimit * ShareOfTimeForReading, cancellationToken))
        {
            using IChannel channel = _environment.Start("DiffQEC");
            channel.Warning(MessageSensitivity.None, $"Reading rows took its share of the time limit, so the search uses only the first {rows.Store?.Count} of them.");
        }

        return Execute(rows.Store, rows.LabelIsVector, Stopwatch.GetElapsedTime(began), cancellationToken);
    }

    /// <summary>Searches on rows that took <paramref name="spent"/> to read.</summary>
    internal DiffQecExperimentResult Execute(RowStore? rows, bool labelIsVector, TimeSpan spent, CancellationToken cancellation)
    {
        ScoringDevice device = MLNetInternals.DeviceOf(_environment);
        var search = new ModelSearch(_options, MLNetInternals.SeedOf(_environment) ?? Random.Shared.Next(), device.GpuDeviceId, spent, cancellation);
        (TrainedModel model, DiffQecTrial best, DiffQecTrial[] leaderboard) = search.Run(rows);
        var outputs = new OutputColumns(model.ObservableCount, model.ObservableCount > 1 || labelIsVector);
        var stage = new DiffQecTransformer(new StageSettings(_options.SyndromeColumnName, outputs, null), model, best.Options!.Decoding, device);
        return new DiffQecExperimentResult(stage, best, leaderboard);
    }
}
