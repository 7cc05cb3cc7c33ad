using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Stim's flags for writing detection events and observable flips.</summary>
internal sealed class EventOutputOptions(Verb verb)
{
    private readonly OutputFileOption _out =
        verb.Declare(new OutputFileOption("--out", "Receives the detection events; by default standard output."));
    private readonly ShotFormatOption _outFormat =
        verb.Declare(new ShotFormatOption("--out_format", "--out", ShotFormat.ZeroOne));
    private readonly SwitchOption _append =
        verb.Declare(new SwitchOption("--append_observables", "Ends each record of --out with its observable flips."));
    private readonly OutputFileOption _labels =
        verb.Declare(new OutputFileOption("--obs_out", "Receives the observable flips."));
    private readonly ShotFormatOption _labelsFormat =
        verb.Declare(new ShotFormatOption("--obs_out_format", "--obs_out", ShotFormat.ZeroOne));

    public void Check(VerbCall call)
    {
        if (call.Has(_labels) && VerbCall.IsStandard(call.Get(_labels)) && VerbCall.IsStandard(call.Get(_out)))
        {
            throw new UsageException(
                "--out and --obs_out would both go to standard output. "
                    + "Name a file for one, or use --append_observables.");
        }
    }

    /// <summary>Refuses a number of shots that a format cannot hold. Pass 0 where that is not yet known.</summary>
    public EventOutputs Create(VerbCall call, int detectorCount, int observableCount, long shots) =>
        new(
            CreateWriter(call, _out, _outFormat, new(detectorCount, call.Get(_append) ? observableCount : 0), shots),
            call.Has(_labels) ? CreateWriter(call, _labels, _labelsFormat, new(0, observableCount), shots) : null);

    public static ShotWriter CreateWriter(
        VerbCall call, OutputFileOption file, ShotFormatOption formatFlag, RecordLayout layout, long shots)
    {
        ShotFormat format = formatFlag.For(call, call.Get(file));
        ShotWriter.RequireWholeGroups(format, shots);
        return new(call.CreateOutput(call.Get(file)), format, layout);
    }
}

internal sealed class EventOutputs(ShotWriter events, ShotWriter? labels) : IDisposable
{
    public long ShotCount => events.ShotCount;

    public void Write(ShotBatch batch)
    {
        events.Write(batch);
        labels?.Write(batch);
    }

    public void Complete()
    {
        events.Complete();
        labels?.Complete();
    }

    public void Dispose()
    {
        events.Dispose();
        labels?.Dispose();
    }
}
