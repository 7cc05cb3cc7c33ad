using System.Text;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The study's tables, from whichever pieces are finished.</summary>
internal sealed class SycamoreTables
{
    private const int ShortHistory = 9;

    private const string Legend = """
        ## Decoders on Google's Sycamore surface-code data

        Data: Google Quantum AI, doi:10.5281/zenodo.6804040, CC BY 4.0. Our decoders learn from one parity of the shots
        and are tested on the other. Rows marked "paper's protocol" train on samples of the fitted error models alone.
        Fine-tuned rows also learn from the other parity's measured shots, within the same budget. Intervals are 95% and
        cover the sampling of the tested shots, not the training seed; those of ratios are paired on the same shots.
        A ratio below 1 is better. The error per round is (1 - (1 - 2P)^(1/r)) / 2 for a mistake rate P at r rounds,
        averaged over the round counts. The fitted one is Google's, from a straight line through ln(1 - 2P) against r.

        """;

    private static readonly ShotHalf[][] Tests =
        [[ShotHalf.Odd], [ShotHalf.Even], [ShotHalf.Odd, ShotHalf.Even]];

    private readonly SycamoreResult[] _results;
    private readonly Dictionary<SycamorePiece, Dictionary<int, bool[]>> _mistakes;

    public SycamoreTables(IEnumerable<SycamoreResult> results)
    {
        _results =
        [
            .. results.OrderBy(result => result.Piece.Configuration.Distance)
                .ThenBy(result => result.Piece.Configuration.ToString(), StringComparer.Ordinal)
                .ThenBy(result => (result.Piece.Decoder.Rank, result.Piece.Tested, !result.Piece.OneRound)),
        ];
        RequireSameShots();
        _mistakes = _results.ToDictionary(result => result.Piece, result =>
            result.Experiments.ToDictionary(run => run.Rounds, run => run.Mistakes()));
    }

    /// <summary>One line for each decoder, experiment and parity.</summary>
    public string ToCsv()
    {
        var table = new ResultTable(
            "results", "basis", "distance", "center", "rounds", "test_parity", "decoder",
            "shipped", "fine_tuned", "paper_protocol", "time_limit", "steps",
            "threads", "seed", "trained_steps", "trained_seconds", "shots", "mistakes",
            "error_rate", "error_rate_low", "error_rate_high", "effort");
        foreach (SycamoreResult result in _results)
        {
            ((string basis, int distance, string center), _, ShotHalf tested, SycamoreDecoder decoder) =
                result.Piece;
            foreach ((int rounds, bool[] wrong) in _mistakes[result.Piece])
            {
                IntervalEstimate rate = Estimates.Rate(wrong);
                table.Add(
                    basis, distance, center, rounds, SycamoreExperiment.Spell(tested),
                    decoder.Name, decoder.IsShipped, decoder.FineTuned, decoder.FollowsPaper,
                    decoder.Budget?.Seconds, decoder.Budget?.Steps, decoder.Budget?.Threads,
                    decoder.Budget?.Seed, result.TrainedSteps, result.TrainedSeconds,
                    wrong.Length, MistakeStatistic.Count(wrong), rate.Value, rate.Low, rate.High,
                    decoder is { Name: "guided", Budget: { } budget } ? DecoderNames.Spell(budget.Effort) : null);
            }
        }

        return table.ToCsv();
    }

    public string ToMarkdown()
    {
        var text = new StringBuilder(Legend.ReplaceLineEndings("\n"));
        foreach (SycamoreConfiguration configuration in Configurations(oneRound: false))
        {
            text.Append('\n').Append(ManyRounds(configuration).ToMarkdown());
        }

        if (Configurations(oneRound: true) is [_, ..] configurations)
        {
            text.Append('\n').Append(OneRound(configurations).ToMarkdown());
        }

        return text.ToString();
    }

    private static string Spell(ShotHalf[] test) =>
        test is [ShotHalf only] ? SycamoreExperiment.Spell(only) : "both";

    private SycamoreConfiguration[] Configurations(bool oneRound) =>
        [.. _mistakes.Keys.Where(piece => piece.OneRound == oneRound).Select(piece => piece.Configuration).Distinct()];

    private IEnumerable<(SycamoreDecoder Decoder, ShotHalf[] Test)> Rows() =>
        from decoder in _mistakes.Keys.Select(piece => piece.Decoder).Distinct().OrderBy(decoder => decoder.Rank)
        from test in Tests
        select (decoder, test);

    /// <summary>
    /// A decoder's mistakes on the parities of <paramref name="test"/> in turn, or null unless it has them all.
    /// </summary>
    private bool[]? Find(
        SycamoreConfiguration configuration, int rounds, SycamoreDecoder decoder, ShotHalf[] test)
    {
        bool[]?[] parts =
        [
            .. test.Select(parity =>
                _mistakes.GetValueOrDefault(new SycamorePiece(configuration, rounds == 1, parity, decoder))
                    ?.GetValueOrDefault(rounds)),
        ];
        return parts.Contains(null) ? null : [.. parts.SelectMany(part => part!)];
    }

    private ResultTable ManyRounds(SycamoreConfiguration configuration)
    {
        int[] present =
        [
            .. _mistakes.Where(piece => piece.Key.Configuration == configuration && !piece.Key.OneRound)
                .SelectMany(piece => piece.Value.Keys)
                .Distinct()
                .Order(),
        ];
        var table = new ResultTable(
            $"{configuration}, {string.Join(", ", present)} rounds",
            "Decoder", "Test", "Budget", "Error per round, %", "Ratio to tensor network",
            $"Ratio to PyMatching, 3 to {ShortHistory} rounds", "Fitted error per round, %");
        foreach ((SycamoreDecoder decoder, ShotHalf[] test) in Rows())
        {
            MistakeStatistic? Measure(
                SycamoreDecoder of, Func<(int, bool[])[], MistakeStatistic> statistic, int mostRounds = int.MaxValue)
            {
                (int Rounds, bool[]? Wrong)[] runs =
                [
                    .. present.Where(rounds => rounds <= mostRounds)
                        .Select(rounds => (rounds, Find(configuration, rounds, of, test))),
                ];
                return runs.Length > 0 && runs.All(run => run.Wrong is not null)
                    ? statistic([.. runs.Select(run => (run.Rounds, run.Wrong!))])
                    : null;
            }

            string? RatioTo(string shipped, int mostRounds) =>
                Measure(new SycamoreDecoder(shipped), MistakeStatistic.PerRound, mostRounds) is { } theirs
                    ? Measure(decoder, MistakeStatistic.PerRound, mostRounds)!.RatioTo(theirs).Show("F3")
                    : null;

            if (Measure(decoder, MistakeStatistic.PerRound) is { } perRound)
            {
                table.Add(
                    decoder, Spell(test), decoder.Budget, perRound.Estimate.Percent().Show("F3"),
                    RatioTo(SycamoreDecoder.TensorNetwork, int.MaxValue),
                    RatioTo(SycamoreDecoder.PyMatching, ShortHistory),
                    Measure(decoder, MistakeStatistic.FittedPerRound)!.Estimate.Percent().Show("F3"));
            }
        }

        return table;
    }

    /// <summary>
    /// A row that lacks a configuration has no sum, and is compared on the configurations that it has.
    /// </summary>
    private ResultTable OneRound(SycamoreConfiguration[] configurations)
    {
        var table = new ResultTable(
            "Mistakes with one round",
            ["Decoder", "Test", "Budget", .. configurations.Select(configuration => configuration.ToString()),
                "Sum", "Ratio to tensor network",
                .. configurations.Select(configuration => configuration.Distance)
                    .Distinct()
                    .Select(distance => $"Below PyMatching at d={distance}, %"),
                "Below PyMatching, %"]);
        foreach ((SycamoreDecoder decoder, ShotHalf[] test) in Rows())
        {
            SycamoreConfiguration[] done =
                [.. configurations.Where(configuration => Find(configuration, 1, decoder, test) is not null)];
            IntervalEstimate? RatioTo(string shipped, int? distance = null)
            {
                SycamoreConfiguration[] chosen =
                    [.. done.Where(configuration => configuration.Distance == (distance ?? configuration.Distance))];
                bool[][] Runs(SycamoreDecoder of) =>
                    [.. chosen.Select(configuration => Find(configuration, 1, of, test)).OfType<bool[]>()];
                bool[][] theirs = Runs(new SycamoreDecoder(shipped));
                return chosen.Length > 0 && theirs.Length == chosen.Length
                    ? MistakeStatistic.Total(Runs(decoder)).RatioTo(MistakeStatistic.Total(theirs))
                    : null;
            }

            if (done.Length > 0)
            {
                int?[] counts = [.. configurations.Select(configuration =>
                    Find(configuration, 1, decoder, test) is { } wrong ? MistakeStatistic.Count(wrong) : (int?)null)];
                IEnumerable<int?> distances =
                    configurations.Select(configuration => (int?)configuration.Distance).Distinct().Append(null);
                table.Add(
                    [decoder, Spell(test), decoder.Budget, .. counts, counts.Contains(null) ? null : counts.Sum(),
                        RatioTo(SycamoreDecoder.TensorNetwork)?.Show("F3"),
                        .. distances.Select(
                            distance => RatioTo(SycamoreDecoder.PyMatching, distance)?.PercentBelow().Show("F1"))]);
            }
        }

        return table;
    }

    /// <summary>Paired intervals mean nothing unless all decoders met the same shots.</summary>
    private void RequireSameShots()
    {
        Dictionary<(SycamoreConfiguration, ShotHalf, int), (SycamorePiece Piece, SycamorePredictions Run)> first =
            [];
        foreach ((SycamorePiece piece, SycamorePredictions run) in _results.SelectMany(
            result => result.Experiments.Select(run => (result.Piece, run))))
        {
            (SycamoreConfiguration, ShotHalf, int) key = (piece.Configuration, piece.Tested, run.Rounds);
            if (!first.TryAdd(key, (piece, run))
                && (first[key].Run.Shots != run.Shots || !first[key].Run.Actual.SequenceEqual(run.Actual)))
            {
                throw new DiffQecFormatException(
                    $"The pieces {first[key].Piece} and {piece} were tested on different shots at round count "
                        + $"{run.Rounds}. Give each archive its own --out_dir.");
            }
        }
    }
}
