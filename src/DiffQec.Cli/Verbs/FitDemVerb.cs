using System.Globalization;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Fits a noise model's probabilities to measured shots.</summary>
internal sealed class FitDemVerb : Verb
{
    private readonly NoiseOptions _noise;
    private readonly InputFileOption _in;
    private readonly ShotFormatOption _inFormat;
    private readonly SwitchOption _appended;
    private readonly MeasurementOptions _measurements;
    private readonly ReadingOptions _reading;
    private readonly SwitchOption _averageOverTime;
    private readonly NumberOption<double> _floor;
    private readonly OutputFileOption _out;

    public FitDemVerb()
        : base("fit_dem", "Fit a noise model's probabilities to the correlations of measured detection events.")
    {
        _noise = new NoiseOptions(this, "The detector error model whose errors are fitted.");
        _in = Declare(new InputFileOption("--in", "The detection events; by default standard input."));
        _inFormat = Declare(new ShotFormatOption("--in_format", "--in", ShotFormat.ZeroOne));
        _appended = Declare(new SwitchOption(
            "--in_includes_appended_observables", "Each record ends with observable flips, which are not used."));
        _measurements = new(this, _noise, MeasurementOptions.OneFile, takesSoft: false);
        _reading = new ReadingOptions(this);
        _averageOverTime = Declare(
            new SwitchOption("--average_over_time", "Gives an error the same probability in every round of the bulk."));
        _floor = Declare(new NumberOption<double>(
            "--floor",
            string.Create(
                CultureInfo.InvariantCulture,
                $"The least share of its scaled starting probability that an error keeps; "
                    + $"by default {ErrorFitSettings.DefaultFloor}."),
            least: 0,
            most: 1));
        _out = Declare(new OutputFileOption("--out", "Receives the fitted model; by default standard output."));
    }

    public override void Run(VerbCall call)
    {
        bool isRaw = _measurements.AreGiven(call, _in, _inFormat, _appended);
        DetectorErrorModel start = _noise.LoadRequired(call);
        TextWriter output = call.CreateText(call.Get(_out));
        var fitter = new ErrorModelFitter(start, new ErrorFitSettings
        {
            AverageOverTime = call.Get(_averageOverTime),
            Floor = call.Get(_floor) ?? ErrorFitSettings.DefaultFloor,
        });
        string? path = call.Get(_in);
        using ShotReader shots = isRaw ? _measurements.Open(call, 0, start) : ShotReader.Open(
            call.OpenInput(path), VerbCall.InputName(path), _inFormat.For(call, path),
            start.DetectorCount, start.ObservableCount,
            call.Get(_appended), leaveOpen: true);
        _reading.Apply(call, shots, start);
        var batch = ShotBatch.ForStreaming(start.DetectorCount, start.ObservableCount);
        while (shots.Read(batch))
        {
            call.Interruption.ThrowIfCancellationRequested();
            fitter.Add(batch.Syndromes, batch.Count);
        }

        fitter.Fit().Save(output);
        call.Log(
            $"Fitted {start.ErrorCount - fitter.KeptErrorCount - fitter.HiddenErrorCount} errors to "
                + $"{fitter.ShotCount} shots; {fitter.FlooredErrorCount} were raised to the floor.");
        if (fitter.PooledErrorCount > 0)
        {
            call.Log(
                $"Averaged {fitter.PooledErrorCount} errors over time, which was read from {start.Timeline.Reading}.");
        }

        if (fitter.KeptErrorCount > 0)
        {
            call.Log(
                $"{fitter.KeptErrorCount} errors keep their probability: they flip no detector, "
                    + $"or more than {ErrorModelFitter.MostDetectors}.");
        }

        foreach (string warning in fitter.Warnings)
        {
            call.Log(warning);
        }
    }
}
