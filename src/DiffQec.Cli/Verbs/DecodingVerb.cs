using System.Diagnostics;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>
/// What <c>predict</c> and <c>count_mistakes</c> share: a stream of shots through a decoder, in bounded memory.
/// </summary>
internal abstract class DecodingVerb : Verb
{
    private readonly DecoderOptions _decoder;
    private readonly PostSelectionOptions _selection;
    private readonly ReadingOptions _reading;
    private readonly InputFileOption _priors = new(
        "--error_probabilities_in", "Each shot's own probability of every error of --dem, in CSV or .npy.");
    private readonly InputFileOption _in = new("--in", "The detection events. The default is standard input.");
    private readonly ShotFormatOption _inFormat;
    private readonly NumberOption<int> _threads = CommonOptions.Threads(
        "The threads that decode. The default is one for each processor.");
    private readonly SwitchOption _time = new(
        "--time", "Print the decoding time on standard error. Reading shots counts, and loading the model does not.");

    protected DecodingVerb(string name, string description, ShotFormat defaultFormat)
        : base(name, description)
    {
        _decoder = new DecoderOptions(this);
        _inFormat = new ShotFormatOption("--in_format", "--in", defaultFormat);
        DeclareAll(_in, _inFormat, Appended, _threads, _time);
        Measurements = new(this, _decoder.Noise, MeasurementOptions.OneFile);
        Declare(_priors);
        _reading = new ReadingOptions(this);
        _selection = new PostSelectionOptions(this);
    }

    protected SwitchOption Appended { get; } = CommonOptions.AppendedObservables();

    protected MeasurementOptions Measurements { get; }

    /// <param name="call">The command line.</param>
    /// <param name="outputs">Where the predictions go.</param>
    /// <param name="labels">The file of labels, if they are apart from the events.</param>
    /// <param name="inspect">Sees each batch with its results, in input order.</param>
    protected Outcome Decode(
        VerbCall call,
        PredictionOutputs outputs,
        (string Path, ShotFormat Format)? labels = null,
        Action<ShotBatch, DecodedBatch>? inspect = null)
    {
        PostSelection? selection = _selection.Start(call, counts: inspect is not null);
        bool isRaw = Measurements.AreGiven(call, _in, _inFormat, Appended, _priors);
        _decoder.HasPerShotErrors = call.Has(_priors);
        using ShotDecoder decoder = _decoder.Open(
            call, withProbabilities: outputs.Probabilities is not null || selection is not null);
        long start = Stopwatch.GetTimestamp();
        using var writer = new PredictionWriter(decoder.ObservableCount, outputs);
        Sink sink = new(writer, selection, inspect);
        long shots = decoder.Factory is WindowFactory { IsLong: true } && !isRaw && !call.Has(_priors)
            ? DecodeLongShots(call, decoder, labels, sink)
            : DecodeBatches(call, decoder, labels, sink);
        call.Interruption.ThrowIfCancellationRequested();
        writer.Complete();
        if (call.Get(_time))
        {
            double microseconds = Stopwatch.GetElapsedTime(start).TotalMicroseconds;
            call.Log($"Total decoding time: {microseconds:F0}us");
            call.Log($"Decoding time per shot: {(shots == 0 ? 0 : microseconds / shots):0.00#}us");
        }

        ConfidenceCut? cut = selection?.Finish();
        if (cut is { Discards: long discards, Threshold: float threshold })
        {
            call.Log(FormattableString.Invariant(
                $"Discarded {discards} of {shots} shots: those with a confidence below {threshold}."));
        }

        return new Outcome(shots, Stopwatch.GetElapsedTime(start), decoder, selection, cut);
    }

    /// <summary>Passes on the answers so far, and moves to the next batch if a paused pipe brings one.</summary>
    private static bool Await(ArrivingStream? pipe, DecodePump pump, Sink sink)
    {
        while (pipe is { IsPaused: true })
        {
            sink.Flush();
            pipe.Resume();
            pump.Resume();
            if (pump.MoveNext())
            {
                return true;
            }
        }

        return false;
    }

    private int Threads(VerbCall call) => call.Get(_threads) ?? Environment.ProcessorCount;

    private long DecodeBatches(VerbCall call, ShotDecoder decoder, (string Path, ShotFormat Format)? labels, Sink sink)
    {
        string? events = Measurements.Paths(call).SingleOrDefault() ?? call.Get(_in);
        Stream input = call.OpenInput(events);

        // Whoever writes to a pipe may be waiting for the predictions. A count comes only at the end.
        using ArrivingStream? pipe =
            sink.Inspect is null && !input.CanSeek && !Measurements.AreSoft(call) ? new(input) : null;
        using ShotReader reader = Measurements.AreGiven(call)
            ? Measurements.Open(call, 0, decoder.Noise, pipe ?? input)
            : ShotReader.Open(
                pipe ?? input, VerbCall.InputName(events), _inFormat.For(call, events),
                decoder.DetectorCount, decoder.ObservableCount,
                call.Get(Appended), labels is { } file ? call.OpenInput(file.Path) : null,
                VerbCall.InputName(labels?.Path), labels?.Format ?? default);
        if (call.Get(_priors) is string path)
        {
            ValueLayout layout = new(decoder.Pool.Noise!.ErrorCount, $"one for each error of {decoder.Noise!.Name}");
            reader.Priors = ValueReader.Open(call.OpenInput(path), VerbCall.InputName(path), layout);
        }

        // The model's own probabilities say little of shots that bring others.
        _reading.Apply(call, reader, call.Has(_priors) ? null : decoder.Checked);
        using var pump = new DecodePump(decoder.Pool, decoder.ObservableCount, Threads(call), reader.Read);
        while (pump.MoveNext() || Await(pipe, pump, sink))
        {
            call.Interruption.ThrowIfCancellationRequested();
            sink.Take(pump.Shots, pump.Results);
        }

        return reader.ShotCount;
    }

    /// <summary>Each is much work, so the predictions of those before a fault in the input are kept.</summary>
    private long DecodeLongShots(
        VerbCall call, ShotDecoder decoder, (string Path, ShotFormat Format)? labels, Sink sink)
    {
        string? events = call.Get(_in);
        RecordLayout layout = new(decoder.DetectorCount, call.Get(Appended) ? decoder.ObservableCount : 0);
        using HeapTrimmer trimmer = new();
        using StreamingDecoder stream = decoder.OpenStream(Threads(call));
        LongShots shots = new(
            stream,
            new(call.OpenInput(events), VerbCall.InputName(events), _inFormat.For(call, events), layout),
            layout,
            labels is (string path, ShotFormat format)
                ? RecordReader.Create(call.OpenInput(path), VerbCall.InputName(path), format)
                : null)
        {
            Half = _reading.Half(call),
        };
        try
        {
            while (shots.MoveNext(call.Interruption))
            {
                sink.Take(shots.Shots, shots.Results);
                sink.Flush();
            }
        }
        catch (DiffQecFormatException fault) when (shots.Count > 0 && sink.Inspect is null)
        {
            call.CommitOutputs();
            throw new DiffQecFormatException(
                FormattableString.Invariant($"{fault.Message} The {shots.Count} shots before it are written."), fault);
        }

        return shots.Count;
    }

    private sealed record Sink(
        PredictionWriter Writer, PostSelection? Selection, Action<ShotBatch, DecodedBatch>? Inspect)
    {
        public void Take(ShotBatch shots, DecodedBatch results)
        {
            Writer.Write(results, shots.Count);
            Inspect?.Invoke(shots, results);
            Selection?.Add(shots, results);
        }

        public void Flush()
        {
            Writer.Flush();
            Selection?.Flush();
        }
    }

    protected sealed record Outcome(
        long Shots, TimeSpan Elapsed, ShotDecoder Decoder, PostSelection? Selection, ConfidenceCut? Cut);
}
