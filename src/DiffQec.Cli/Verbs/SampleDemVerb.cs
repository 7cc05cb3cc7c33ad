using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Samples shots from a noise model, with the flags of Stim's verb of the same name.</summary>
internal sealed class SampleDemVerb : Verb
{
    private readonly InputFileOption _in;
    private readonly NoiseOptions _noise;
    private readonly NumberOption<long> _shots;
    private readonly NumberOption<ulong> _seed;
    private readonly EventOutputOptions _outputs;
    private readonly OutputFileOption _errorsOut = new(
        "--err_out", "Receives which errors fired: a bit for each error of the model, with its loops unrolled.");
    private readonly ShotFormatOption _errorsFormat = new("--err_out_format", "--err_out", ShotFormat.ZeroOne);
    private readonly InputFileOption _replay = new(
        "--replay_err_in", "Errors as --err_out writes them. The first --shots of them take the place of sampling.");
    private readonly ShotFormatOption _replayFormat = new(
        "--replay_err_in_format", "--replay_err_in", ShotFormat.ZeroOne);

    public SampleDemVerb()
        : base("sample_dem", "Sample detection events and observable flips from a noise model.")
    {
        _in = Declare(new InputFileOption("--in", "The detector error model; by default standard input."));
        _noise = new NoiseOptions(this, "The same as --in.");
        _shots = Declare(new NumberOption<long>("--shots", "How many shots to sample; by default 1.", least: 0));
        _seed = Declare(new NumberOption<ulong>(
            "--seed", "Makes the shots repeat from run to run; by default they differ.", least: 0));
        _outputs = new(this);
        DeclareAll(_errorsOut, _errorsFormat, _replay, _replayFormat);
    }

    public override void Run(VerbCall call)
    {
        _outputs.Check(call);
        DetectorErrorModel model = LoadModel(call);
        long shots = call.Get(_shots) ?? 1;
        ulong seed = call.Get(_seed) ?? (ulong)Random.Shared.NextInt64();
        using EventOutputs events = _outputs.Create(call, model.DetectorCount, model.ObservableCount, shots);
        using ErrorRecordWriter? errors = CreateErrorWriter(call, model, shots);
        List<(int Shot, int Error)>? fired = errors is null ? null : [];
        ErrorReplay? replay = OpenReplay(call, model);
        var sampler = new NoiseSampler(model);
        var batch = ShotBatch.ForStreaming(model.DetectorCount, model.ObservableCount);
        while (events.ShotCount < shots)
        {
            call.Interruption.ThrowIfCancellationRequested();
            batch.Count = (int)Math.Min(batch.Capacity, shots - events.ShotCount);
            if (replay is null)
            {
                sampler.Sample(
                    SplitMix.Derive(seed, (ulong)events.ShotCount), batch.Count, batch.Syndromes, batch.Labels, fired);
            }
            else
            {
                replay.Replay(batch, fired);
            }

            events.Write(batch);
            errors?.Write(fired!, batch.Count);
        }

        events.Complete();
        errors?.Complete();
    }

    private static ShotFormat FormatOfErrors(VerbCall call, ShotFormatOption flag, string? path) =>
        flag.For(call, path) is var format and not ShotFormat.Csv
            ? format
            : throw new UsageException($"{flag.Name} cannot be csv, whose columns are detectors and observables.");

    private ErrorRecordWriter? CreateErrorWriter(VerbCall call, DetectorErrorModel model, long shots)
    {
        if (call.Get(_errorsOut) is not { } path)
        {
            return null;
        }

        ShotFormat format = FormatOfErrors(call, _errorsFormat, path);
        ShotWriter.RequireWholeGroups(format, shots);
        return new ErrorRecordWriter(call, path, format, model.ErrorCount);
    }

    private ErrorReplay? OpenReplay(VerbCall call, DetectorErrorModel model)
    {
        if (call.Get(_replay) is not { } path)
        {
            return null;
        }

        if (!call.Has(_shots))
        {
            call.Log("Replaying only the first shot. Give --shots for more.");
        }

        return new ErrorReplay(
            model, call.OpenInput(path), VerbCall.InputName(path), FormatOfErrors(call, _replayFormat, path));
    }

    private DetectorErrorModel LoadModel(VerbCall call) => _noise.Load(call) switch
    {
        null => DetectorErrorModel.Load(call.OpenInput(call.Get(_in)), VerbCall.InputName(call.Get(_in))),
        DetectorErrorModel model =>
            call.Has(_in) ? throw new UsageException("Give just one of --in, --dem and --circuit.") : model,
    };
}
