using Microsoft.ML.DiffQec;

namespace Microsoft.ML;

/// <summary>Adds shots of quantum error correction experiments to <see cref="MLContext.Data"/>.</summary>
/// <remarks>
/// The views have a <c>Syndrome</c> column, a vector of Boolean, and where there are labels a <c>Label</c> column: Boolean for
/// one observable, and a vector for several. A noise model travels with the rows, as the annotation <c>DetectorErrorModel</c>
/// of <c>Syndrome</c>, so that later stages know the experiment.
/// </remarks>
public static class ShotDataCatalog
{
    /// <summary>Shots sampled from a noise model. They are drawn as they are read, and every cursor sees the same ones.</summary>
    /// <param name="catalog">The catalog of data operations.</param>
    /// <param name="noiseModel">The experiment.</param>
    /// <param name="count">The number of shots.</param>
    /// <param name="seed">Fixes the shots. Without it each call gives other shots, in a sequence that the context's seed fixes.</param>
    public static IDataView SampleShots(this DataOperationsCatalog catalog, DetectorErrorModel noiseModel, long count, int? seed = null)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(noiseModel);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        return SampledShots.CreateView(noiseModel, count, seed ?? MLNetInternals.EnvironmentOf(catalog).Register(nameof(SampleShots)).Rand.Next());
    }

    /// <summary>Streams the shots of an experiment from files in Stim's formats or CSV. Each cursor reads the files anew.</summary>
    /// <param name="catalog">The catalog of data operations.</param>
    /// <param name="eventsPath">The detection events.</param>
    /// <param name="labelsPath">The observable flips, or null if they are appended or unknown.</param>
    /// <param name="noiseModel">The experiment, which gives the numbers of detectors and observables.</param>
    /// <param name="eventsFormat">The format of the events. The default is the one that the file's extension names.</param>
    /// <param name="labelsFormat">The format of the labels. The default is the one that the file's extension names.</param>
    /// <param name="appendedObservables">Whether each record of the events ends with its observables.</param>
    /// <exception cref="FileNotFoundException">A file is missing. A file's content is checked as it is read.</exception>
    public static IDataView LoadShots(
        this DataOperationsCatalog catalog,
        string eventsPath,
        string? labelsPath,
        DetectorErrorModel noiseModel,
        ShotFormat? eventsFormat = null,
        ShotFormat? labelsFormat = null,
        bool appendedObservables = false)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(noiseModel);
        return new ShotFiles(eventsPath, eventsFormat, labelsPath, labelsFormat, appendedObservables)
            .CreateView(noiseModel.DetectorCount, noiseModel.ObservableCount, noiseModel);
    }

    /// <summary>Streams shots that have no noise model from files in Stim's formats or CSV. Each cursor reads the files anew.</summary>
    /// <param name="catalog">The catalog of data operations.</param>
    /// <param name="eventsPath">The detection events.</param>
    /// <param name="labelsPath">The observable flips, or null if they are appended or unknown.</param>
    /// <param name="detectorCount">The detectors in each shot.</param>
    /// <param name="observableCount">The observables in each label.</param>
    /// <param name="eventsFormat">The format of the events. The default is the one that the file's extension names.</param>
    /// <param name="labelsFormat">The format of the labels. The default is the one that the file's extension names.</param>
    /// <param name="appendedObservables">Whether each record of the events ends with its observables.</param>
    /// <exception cref="FileNotFoundException">A file is missing. A file's content is checked as it is read.</exception>
    public static IDataView LoadShots(
        this DataOperationsCatalog catalog,
        string eventsPath,
        string? labelsPath,
        int detectorCount,
        int observableCount = 1,
        ShotFormat? eventsFormat = null,
        ShotFormat? labelsFormat = null,
        bool appendedObservables = false)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(detectorCount);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(observableCount);
        return new ShotFiles(eventsPath, eventsFormat, labelsPath, labelsFormat, appendedObservables).CreateView(detectorCount, observableCount, noise: null);
    }

    /// <summary>Fits a noise model's probabilities to measured shots, from the correlations of their detectors. It needs no labels.</summary>
    /// <param name="catalog">The catalog of data operations.</param>
    /// <param name="shots">The shots, which are read once.</param>
    /// <param name="noiseModel">The errors that can happen, with rough probabilities.</param>
    /// <param name="averageOverTime">Whether the copies of an error in different rounds share one probability. It needs detector coordinates.</param>
    /// <param name="syndromeColumnName">The detection events: a vector of Boolean, Byte or Single.</param>
    /// <returns>The same errors in the same order, with fitted probabilities.</returns>
    public static DetectorErrorModel FitErrorModel(
        this DataOperationsCatalog catalog,
        IDataView shots,
        DetectorErrorModel noiseModel,
        bool averageOverTime = false,
        string syndromeColumnName = ColumnNames.Syndrome)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(shots);
        ArgumentNullException.ThrowIfNull(noiseModel);
        DataViewSchema.Column column = BitColumns.FindSyndrome(shots.Schema, syndromeColumnName);
        var fitter = new ErrorModelFitter(noiseModel, new ErrorFitSettings { AverageOverTime = averageOverTime });
        foreach (ShotBatch batch in SyndromeBatches.Read(shots, column, noiseModel))
        {
            fitter.Add(batch.Syndromes.AsSpan(0, batch.Count * batch.SyndromeBytes), batch.Count);
        }

        return fitter.Fit();
    }
}
