using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Draws one shot on its lattice, with what the model suspects.</summary>
internal sealed class ExplainVerb : Verb
{
    private readonly InspectionOptions _inputs;
    private readonly NumberOption<int> _shot = new(
        "--shot", "Which shot, counted from 0. The default is the first in which a detector fired.", 0);
    private readonly NumberOption<int> _observable = new(
        "--observable",
        "The observable whose attributions colour the detectors. The default is the one most in doubt.",
        0);
    private readonly OutputFileOption _out = new(
        "--out", "Where to write the HTML page. The default is standard output.");
    private readonly OutputFileOption _scores = new(
        "--scores_out", "A CSV file for the score of every detector, error, qubit and edge.");

    public ExplainVerb()
        : base(
            "explain", "Draw one shot on the code's lattice, with the qubits and errors that a trained model suspects.")
    {
        _inputs = new InspectionOptions(this, repeatable: false);
        DeclareAll(_shot, _observable, _out, _scores);
    }

    public override void Run(VerbCall call)
    {
        const int MostShotsToSearch = 1_000_000;
        TextWriter page = call.CreateText(call.Get(_out));
        using DiffQecTransformer model = _inputs.LoadModel(call);
        (List<DetectorErrorModel> experiments, ShotExplainer opened) = _inputs.Load(call, model);
        using ShotExplainer explainer = opened;
        DetectorErrorModel noise = experiments is [var only] ? only
            : throw new UsageException(
                $"explain draws one experiment, but there are {experiments.Count}. Give one --dem or --circuit.");
        if (call.Get(_observable) >= noise.ObservableCount)
        {
            throw new UsageException(
                $"--observable is {call.Get(_observable)}, "
                    + $"but {noise.Name} has {noise.ObservableCount}, counted from 0.");
        }

        using ShotSource shots = _inputs.Open(call, 0, noise, (call.Get(_shot) + 1L) ?? MostShotsToSearch);
        var batch = new ShotBatch(noise.DetectorCount, noise.ObservableCount, 1);
        long index = Find(call, shots, batch);
        shots.FinishCheck();
        using var runtime = new ModelRuntime(model.Model.For(noise), model.Decoding, default);
        using IShotDecoder decoder = runtime.Bind(noise.DetectorCount, noise).CreateDecoder();
        var result = new DecodedBatch(noise.ObservableCount, 1);
        decoder.Decode(batch.Syndromes, 1, result, batch.Priors);

        var picture = new ShotPicture(
            explainer, noise, ShotCase.Of(index, batch, result, 0, shots.HasLabels),
            shots.TrueErrors(index), call.Get(_observable));
        page.WriteLine(HtmlPage.Of($"Shot {index} of {Path.GetFileName(shots.Name)}", Markup.Of($"""
            <p>The experiment is {Path.GetFileName(noise.Name)},
            and the model is {Path.GetFileName(_inputs.ModelName(call))} ({model.Encoder}).</p>
            {picture.Summary()}
            {picture.Maps()}
            {picture.Legend()}
            {picture.Rounds()}
            {picture.Tables()}
            """)));
        if (call.Has(_scores))
        {
            WriteScores(call.CreateText(call.Get(_scores)), picture.Explanation);
        }
    }

    private static void WriteScores(TextWriter writer, ShotExplanation explanation)
    {
        void Write(string score, char kind, IReadOnlyList<float> values)
        {
            foreach ((int index, float value) in values.Index())
            {
                writer.WriteLine(FormattableString.Invariant($"{score},{kind}{index},{value}"));
            }
        }

        writer.WriteLine("score,of,value");
        Write("log_odds", 'L', explanation.Score);
        Write("baseline_log_odds", 'L', explanation.BaselineScore);
        foreach ((int observable, IReadOnlyList<float> attributions) in explanation.DetectorAttributions.Index())
        {
            Write($"attribution_L{observable}", 'D', attributions);
        }

        Write("saliency", 'E', explanation.ErrorSaliency);
        Write("saliency", 'Q', explanation.QubitSaliency);
        Write("posterior", 'E', explanation.ErrorProbabilities);
        Write("expected_faults", 'Q', explanation.QubitFaults);
        foreach (EdgePosterior edge in explanation.Edges)
        {
            IEnumerable<string> ends = edge.Detectors.Select(detector => $"D{detector}")
                .Concat(edge.Observables.Select(observable => $"L{observable}"));
            writer.WriteLine(
                FormattableString.Invariant($"edge_posterior,{string.Join(' ', ends)},{edge.Probability}"));
        }
    }

    /// <summary>Reads until the batch holds the shot that was asked for, and gives its index.</summary>
    private long Find(VerbCall call, ShotSource shots, ShotBatch batch)
    {
        int? wanted = call.Get(_shot);
        long index = 0;
        for (; shots.Read(batch); index++)
        {
            call.Interruption.ThrowIfCancellationRequested();
            if (wanted is null ? batch.Syndromes.AsSpan().ContainsAnyExcept((byte)0) : index == wanted)
            {
                return index;
            }
        }

        throw new UsageException(wanted is null
            ? $"No detector fired in the {index} shots of {shots.Name}. Name a shot with --shot."
            : $"--shot is {wanted}, but {shots.Name} has {index} shots, counted from 0.");
    }
}
