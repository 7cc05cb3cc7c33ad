using Microsoft.ML;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that give measured shots to learn from: one pair of files for each experiment.</summary>
internal sealed class TrainingShotOptions(Verb verb, NoiseOptions noise)
{
    private readonly InputFilesOption _events = verb.Declare(new InputFilesOption(
        "--in", "Detection events to learn from. Repeatable: the nth file belongs to the nth --dem."));

    private readonly ShotFormatOption _eventFormat = verb.Declare(
        new ShotFormatOption("--in_format", "--in", ShotFormat.ZeroOne));
    private readonly SwitchOption _appended = verb.Declare(CommonOptions.AppendedObservables());
    private readonly InputFilesOption _labels = verb.Declare(new InputFilesOption(
        "--obs_in", "The observable flips that happened. Repeatable: the nth file belongs to the nth --in."));

    private readonly ShotFormatOption _labelFormat = verb.Declare(
        new ShotFormatOption("--obs_in_format", "--obs_in", ShotFormat.ZeroOne));
    private readonly NumberListOption<int> _detectors = verb.Declare(new NumberListOption<int>(
        "--detectors",
        "The detectors in a shot, for shots with no noise model: once for all files, or once for each. "
            + "01 and csv files show it themselves.",
        1, ErrorModelLimits.Detectors));

    private readonly NumberOption<int> _observables = verb.Declare(new NumberOption<int>(
        "--observables",
        "The observables in a shot, for shots with no noise model. The default is what 01 or csv labels show, else 1.",
        1,
        ErrorModelLimits.Observables));

    private readonly MeasurementOptions _measurements = new(verb, noise, MeasurementOptions.Files);
    private readonly ReadingOptions _reading = new(verb);

    /// <summary>The circuits, where the shots are their measurements.</summary>
    public IEnumerable<StimCircuit> Circuits => _measurements.Converters.Select(converter => converter.Circuit);

    /// <summary>The noise models of the command line. Those of measurements take their readings.</summary>
    public List<DetectorErrorModel> LoadNoise(VerbCall call, TrainedModel? start) =>
        noise.LoadAll(call, AreRaw(call) || start?.Settings.ReadsReadout == true);

    /// <summary>
    /// A view for each experiment, which can be read once. Files of one experiment follow each other.
    /// </summary>
    public IDataView[] Open(VerbCall call, IReadOnlyList<DetectorErrorModel> noiseModels, TrainedModel? start)
    {
        int count = AreRaw(call) ? _measurements.Paths(call).Length : CountFiles(call, noiseModels.Count);
        if (count == 0 && noiseModels.Count == 0)
        {
            throw new UsageException(
                "There is nothing to learn from. Give a noise model with --dem or --circuit, "
                    + "or shots with --in and --obs_in.");
        }

        List<ShotFile> files = [];
        for (int file = 0; file < count; file++)
        {
            DetectorErrorModel? own = noiseModels.ElementAtOrDefault(file);
            ShotReader reader = AreRaw(call)
                ? _measurements.Open(call, file, own)
                : Open(call, file, own, start, files.FirstOrDefault()?.Reader.ObservableCount);
            _reading.Apply(call, reader, own);
            files.Add(new ShotFile(reader.Name, reader, own));
        }

        Readings readings = !AreRaw(call) ? Readings.None : _measurements.AreSoft(call) ? Readings.Soft : Readings.Hard;
        return
        [
            .. files
                .GroupBy(file =>
                    (file.Reader.DetectorCount, file.Noise?.Varying is null ? file.Noise?.Fingerprint : file.Noise.Key))
                .Select(same => Chain(new(same), readings)),
        ];
    }

    private static ShotDataView Chain(Queue<ShotFile> files, Readings readings)
    {
        (_, ShotReader first, DetectorErrorModel? noise) = files.Peek();
        return new ShotDataView(
            first.DetectorCount, first.ObservableCount, noise, rowCount: null, () => new ShotStream(Read), readings)
        {
            ChecksItself = true,
        };

        bool Read(ShotBatch batch)
        {
            while (files.TryPeek(out ShotFile? file) && !file.Reader.Read(batch))
            {
                if (files.Dequeue().Reader.ShotCount == 0)
                {
                    throw new UsageException($"--in: {file.Name} holds no shots to learn from.");
                }
            }

            return files.Count > 0;
        }
    }

    private static bool ShowsItsLength(ShotFormat format) => format is ShotFormat.ZeroOne or ShotFormat.Csv;

    private bool AreRaw(VerbCall call) =>
        _measurements.AreGiven(call, _events, _eventFormat, _appended, _labels, _labelFormat, _detectors, _observables);

    private int CountFiles(VerbCall call, int noiseModels)
    {
        int files = call.Get(_events)?.Length ?? 0;
        int labels = call.Get(_labels)?.Length ?? 0;
        int counts = call.Get(_detectors)?.Length ?? 0;
        string? fault =
            labels == 0 && files > 0 && !call.Get(_appended)
                ? "Shots need labels: give --obs_in or --in_includes_appended_observables."
            : labels > 0 && labels != files
                ? $"Each --in needs its own --obs_in, but there are {files} of --in and {labels} of --obs_in."
            : noiseModels > 0 && files > noiseModels
                ? $"Each --in needs its own --dem, but there are {files} of --in and {noiseModels} of --dem. "
                    + "A --dem may be given twice."
            : noiseModels > 0 && (counts > 0 || call.Has(_observables))
                ? "--detectors and --observables are for shots with no noise model; --dem gives both."
            : counts > 1 && counts != files
                ? $"Give --detectors once, or once for each of the {files} files of --in, not {counts} times."
            : null;
        return fault is null ? files : throw new UsageException(fault);
    }

    private ShotReader Open(
        VerbCall call, int file, DetectorErrorModel? noise, TrainedModel? start, int? observablesSoFar)
    {
        string events = call.Get(_events)![file];
        string? labels = call.Get(_labels)?.ElementAtOrDefault(file);
        ShotFormat eventFormat = _eventFormat.For(call, events);
        ShotFormat labelFormat = _labelFormat.For(call, labels);
        int? detectors = noise?.DetectorCount
            ?? (call.Get(_detectors) is [_, ..] counts ? counts[Math.Min(file, counts.Length - 1)] : null);
        if (detectors is null && !ShowsItsLength(eventFormat))
        {
            detectors = start?.OnlyDetectorCount ?? throw new UsageException(
                $"A {eventFormat.Name()} file does not show how many detectors a shot has. "
                    + "Give --dem, --circuit or --detectors.");
        }

        if (noise is not null && observablesSoFar is { } earlier && earlier != noise.ObservableCount)
        {
            throw new UsageException(
                $"{noise.Name} has {noise.ObservableCount} observables, "
                    + $"but the noise models before it have {earlier}.");
        }

        int? observables =
            noise?.ObservableCount ?? observablesSoFar ?? call.Get(_observables) ?? start?.ObservableCount
                ?? (labels is null || ShowsItsLength(labelFormat) ? null : 1);
        return ShotReader.Open(
            call.OpenInput(events), VerbCall.InputName(events), eventFormat, detectors,
            observables, call.Get(_appended),
            labels is null ? null : call.OpenInput(labels), VerbCall.InputName(labels), labelFormat);
    }

    private sealed record ShotFile(string Name, ShotReader Reader, DetectorErrorModel? Noise);
}
