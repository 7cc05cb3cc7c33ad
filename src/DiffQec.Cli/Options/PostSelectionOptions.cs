using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that discard the shots that a decoder is least sure of.</summary>
internal sealed class PostSelectionOptions(Verb verb)
{
    private readonly NumberOption<float> _threshold = verb.Declare(CommonOptions.DiscardBelow());
    private readonly NumberOption<double> _fraction = verb.Declare(new NumberOption<double>(
        "--discard_fraction",
        "Discard this share of the shots, the least confident first. "
            + "Shots of equal confidence stay together, so it may be fewer.",
        0, 1));

    private readonly OutputFileOption _marks = verb.Declare(
        new OutputFileOption("--discards_out", "A 01 file with a 1 for each shot that is discarded."));

    /// <summary>The selection that the flags ask for, if any.</summary>
    /// <param name="call">The command line.</param>
    /// <param name="counts">Whether the verb counts mistakes. If not, the marks are all that a selection gives.</param>
    public PostSelection? Start(VerbCall call, bool counts)
    {
        bool selects = call.Has(_threshold) || call.Has(_fraction);
        string? fault =
            call.Has(_threshold) && call.Has(_fraction) ? "Give --discard_below or --discard_fraction, not both."
            : !selects && call.Has(_marks) ? "--discards_out needs --discard_below or --discard_fraction."
            : selects && !counts && !call.Has(_marks)
                ? "Every shot keeps its prediction, so name a file for the discards with --discards_out."
            : null;
        return fault is not null ? throw new UsageException(fault)
            : selects ? new PostSelection(
                call.Get(_threshold), call.Get(_fraction), call.Has(_marks) ? call.CreateText(call.Get(_marks)) : null)
            : null;
    }
}

/// <summary>Post-selection of a stream of results, by a threshold or else by a fraction.</summary>
internal sealed class PostSelection(float? threshold, double? fraction, TextWriter? marks)
{
    private readonly ConfidenceRanking _ranking = new();

    // A fraction's threshold is known only at the end, so until then its marks cost four bytes a shot.
    private readonly List<float[]> _unmarked = [];
    private long _discards;

    /// <summary>The rule, as a flag's name and value.</summary>
    public KeyValuePair<string, object> Rule =>
        threshold is float least ? new("discard_below", least) : new("discard_fraction", fraction!);

    public void Add(ShotBatch shots, DecodedBatch results)
    {
        for (int shot = 0; shot < shots.Count; shot++)
        {
            if (results.Confidence[shot] < threshold)
            {
                _discards++;
            }
            else
            {
                _ranking.Add(
                    results.Confidence[shot], isMistake: !results.Flips(shot).SequenceEqual(shots.Label(shot)));
            }
        }

        if (threshold is float least)
        {
            Mark(results.Confidence.AsSpan(0, shots.Count), least);
        }
        else if (marks is not null)
        {
            _unmarked.Add(results.Confidence[..shots.Count]);
        }
    }

    public void Flush() => marks?.Flush();

    public ConfidenceCut Finish()
    {
        ConfidenceCut cut = threshold is float least
            ? new(least, _discards, _ranking.Mistakes)
            : _ranking.Cut(fraction!.Value);
        _unmarked.ForEach(confidences => Mark(confidences, cut.Threshold));
        return cut;
    }

    private void Mark(ReadOnlySpan<float> confidences, float least)
    {
        foreach (float confidence in confidences)
        {
            marks?.WriteLine(confidence < least ? '1' : '0');
        }
    }
}
