using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that pick which pieces of the study run. Each takes several values, and by default all.</summary>
internal sealed class SycamoreFilters(Verb verb)
{
    private readonly Option<string[]> _distance = verb.Declare(List("--distance", "The code distances, such as 3 5."));
    private readonly Option<string[]> _basis = verb.Declare(List("--basis", "The bases.", "X", "Z"));
    private readonly Option<string[]> _center = verb.Declare(
        List("--center", "The places on the device, as the folders spell them, such as 3_5."));
    private readonly Option<string[]> _parity = verb.Declare(
        List("--parity", "The shots to test on; the others are learned from. The first shot is even.", "odd", "even"));
    private readonly Option<string[]> _rounds = verb.Declare(
        List("--rounds", "The one-round experiments, or those of 3 rounds and more.", "one", "many"));
    private readonly Option<string[]> _decoder = verb.Declare(List(
        "--decoder",
        "Our decoders. Google's are always collected, and 'shipped' runs nothing else.",
        [.. SycamoreDecoder.Ours, "shipped"]));

    private readonly Option<string[]> _fineTuning = verb.Declare(List(
        "--fine_tuning", "Whether an encoder also learns from measured shots. Off is the paper's protocol.",
        "on", "off", "both"));

    /// <summary>
    /// The chosen pieces with their experiments: Google's first, which the others are compared with,
    /// and then the cheapest.
    /// </summary>
    public List<(SycamorePiece Piece, SycamoreExperiment[] Experiments)> Choose(
        VerbCall call, List<SycamoreExperiment> archive, SycamoreBudget budget)
    {
        bool Takes(Option<string[]> filter, string value) =>
            call.Get(filter) is not [_, ..] values || values.Contains(value) || values.Contains("both");

        SycamoreDecoder[] decoders =
        [
            .. SycamoreDecoder.Shipped.Select(name => new SycamoreDecoder(name)),
            .. ((string[])[SycamoreDecoder.Matching, SycamoreDecoder.Guide])
                .Where(name => Takes(_decoder, name))
                .Select(name => new SycamoreDecoder(name)),
            .. from name in SycamoreDecoder.Encoders
               from fineTuned in (bool[])[true, false]
               where Takes(_decoder, name) && Takes(_fineTuning, fineTuned ? "on" : "off")
               let own = name == "guided" ? budget : budget with { Effort = default }
               select new SycamoreDecoder(name, fineTuned, own),
        ];
        ILookup<(SycamoreConfiguration Configuration, bool OneRound), SycamoreExperiment> groups = archive
            .Where(
                experiment => experiment.Rounds is 1 or >= 3 && Takes(_rounds, experiment.Rounds == 1 ? "one" : "many"))
            .Where(experiment => Takes(_distance, $"{experiment.Configuration.Distance}")
                && Takes(_basis, experiment.Configuration.Basis) && Takes(_center, experiment.Configuration.Center))
            .ToLookup(experiment => (experiment.Configuration, experiment.Rounds == 1));
        if (groups.Count == 0)
        {
            IEnumerable<string> present = archive.Select(
                experiment => $"{experiment.Configuration} ({(experiment.Rounds == 1 ? "one round" : "many rounds")})");
            throw new UsageException(
                $"No experiment passes the filters. The folder has {string.Join(", ", present.Distinct())}.");
        }

        return
        [
            .. from decoder in decoders
               from experiments in groups
               from tested in (ShotHalf[])[ShotHalf.Odd, ShotHalf.Even]
               let usable = experiments
                   .Where(experiment => !decoder.IsShipped || experiment.Ships(decoder.Name))
                   .ToArray()
               where usable.Length > 0 && Takes(_parity, SycamoreExperiment.Spell(tested))
               select (
                   new SycamorePiece(experiments.Key.Configuration, experiments.Key.OneRound, tested, decoder), usable),
        ];
    }

    private static Option<string[]> List(string name, string description, params string[] choices)
    {
        var option = new Option<string[]>(name)
        {
            Description = $"{description} By default all.",
            AllowMultipleArgumentsPerToken = true,
        };
        if (choices.Length == 0)
        {
            option.HelpName = "VALUES";
            return option;
        }

        return option.AcceptOnlyFromAmong(choices);
    }
}
