using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Counts the shots in which any observable is predicted wrongly.</summary>
internal sealed class CountMistakesVerb : DecodingVerb
{
    private readonly InputFileOption _labels = new(
        "--obs_in", "The observable flips that happened. They win over appended ones.");
    private readonly ShotFormatOption _labelFormat = new("--obs_in_format", "--obs_in", ShotFormat.ZeroOne);
    private readonly OutputFileOption _out = new(
        "--out", "Where to write MISTAKES / SHOTS. The default is standard output.");
    private readonly OutputFileOption _probabilities = PredictionOptions.ProbabilitiesOption();
    private readonly SinterOptions _sinter;

    public CountMistakesVerb()
        : base("count_mistakes", "Decode shots whose flips are known, and print MISTAKES / SHOTS.", ShotFormat.ZeroOne)
    {
        DeclareAll(_labels, _labelFormat, _out, _probabilities);
        _sinter = new SinterOptions(this);
    }

    public override void Run(VerbCall call)
    {
        string? labels = call.Get(_labels);
        if (!Measurements.AreGiven(call, _labels, _labelFormat) && labels is null && !call.Get(Appended))
        {
            throw new UsageException(
                "count_mistakes needs the flips that happened: give --obs_in or --in_includes_appended_observables.");
        }

        TextWriter output = call.CreateText(call.Get(_out));
        var predictions = new PredictionOutputs(Stream.Null, ShotFormat.B8, call.CreateOutputIfGiven(_probabilities));
        Action<IEnumerable<SinterRow>>? writeRows = _sinter.Open(call);
        long mistakes = 0;
        Outcome run = Decode(
            call, predictions, labels is null ? null : (labels, _labelFormat.For(call, labels)), (batch, results) =>
                mistakes += Count(batch, results));
        ConfidenceCut kept = run.Cut ?? new ConfidenceCut(0, 0, mistakes);
        output.WriteLine($"{kept.KeptMistakes} / {run.Shots - kept.Discards}");
        if (writeRows is not null)
        {
            (string name, Dictionary<string, object> metadata) =
                SinterOptions.Identify(run.Decoder.Name, run.Decoder.DetectorCount, run.Decoder.ObservableCount);
            if (run.Selection?.Rule is { } rule)
            {
                metadata[rule.Key] = rule.Value;
            }

            writeRows([new(run.Shots, kept.KeptMistakes, kept.Discards, run.Elapsed, name, metadata)]);
        }
    }

    public static int Count(ShotBatch batch, DecodedBatch results)
    {
        int mistakes = 0;
        for (int shot = 0; shot < batch.Count; shot++)
        {
            mistakes += results.Flips(shot).SequenceEqual(batch.Label(shot)) ? 0 : 1;
        }

        return mistakes;
    }
}
