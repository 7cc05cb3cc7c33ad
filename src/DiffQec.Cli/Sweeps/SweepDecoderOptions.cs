using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>A decoder of a sweep.</summary>
/// <param name="Name">Its name in the CSV.</param>
/// <param name="Recipe">The decoder.</param>
/// <param name="DiscardBelow">The least confidence of a shot that is kept.</param>
internal sealed record SweepDecoder(string Name, DecoderRecipe Recipe, float? DiscardBelow);

/// <summary>The flags that give a sweep its decoders.</summary>
internal sealed class SweepDecoderOptions(Verb verb)
{
    private readonly Option<string[]> _names = verb.Declare(new Option<string[]>("--decoders", "--decoder")
    {
        Description = $"Any of {DecoderNames.List<DecoderName>()}, diffqec-fast and diffqec-best, or their names in "
            + "Python. Without --models the default is diffqec.",
        HelpName = "NAME",
        AllowMultipleArgumentsPerToken = true,
    });

    private readonly InputFilesOption _models = verb.Declare(
        new InputFilesOption("--models", "Trained models, each named by its file.") { Aliases = { "--model" } });
    private readonly SwitchOption _correlations = verb.Declare(
        new SwitchOption("--enable_correlations", "Takes correlated_matching for matching, or for no decoder."));
    private readonly ChoiceOption<DiffQecEffort> _effort = verb.Declare(CommonOptions.Effort());
    private readonly NumberOption<float> _discardBelow = verb.Declare(CommonOptions.DiscardBelow());
    private readonly WindowFlags _window = new(verb);

    public List<SweepDecoder> Read(VerbCall call)
    {
        string[] names = call.Has(_names) || call.Has(_models) ? call.Get(_names) ?? []
            : call.Has(_correlations) ? ["matching"]
            : ["diffqec"];
        List<SweepDecoder> decoders =
        [
            .. names.Select(name => Named(call, name)),
            .. (call.Get(_models) ?? []).Select(path => Tuned(
                call,
                Path.GetFileNameWithoutExtension(path),
                ModelFile.Read(call.OpenInput(path), VerbCall.InputName(path)).Decoder)),
        ];
        string? fault =
            decoders.CountBy(decoder => decoder.Name).FirstOrDefault(name => name.Value > 1).Key is { } twice
                ? $"Two decoders are named {twice}, so their rows could not be told apart."
            : call.Has(_effort) && decoders.TrueForAll(decoder => decoder.Recipe is ClassicalRecipe)
                ? "--effort needs --models or the decoder diffqec: it does not apply to a classical decoder."
            : call.Has(_correlations) && !decoders.Exists(decoder =>
                decoder.Recipe is ClassicalRecipe { Kind: ClassicalDecoder.CorrelatedMatching })
                ? "--enable_correlations is for matching, which is not among the decoders."
            : null;
        return fault is not null ? throw new UsageException(fault)
            : _window.Read(call) is WindowOptions window ? decoders.ConvertAll(decoder => InWindows(decoder, window))
            : decoders;
    }

    /// <summary>The sizes show in the name, so that a file may hold several.</summary>
    private static SweepDecoder InWindows(SweepDecoder decoder, WindowOptions window) => decoder with
    {
        Name = FormattableString.Invariant($"{decoder.Name}-window{window.Rounds}")
            + (window.BufferRounds is int buffer ? FormattableString.Invariant($"-buffer{buffer}") : ""),
        Recipe = new WindowRecipe(decoder.Recipe, window),
    };

    private SweepDecoder Named(VerbCall call, string name)
    {
        string plain = name.StartsWith("diffqec-", StringComparison.Ordinal) ? name[8..].Replace('-', '_') : name;
        if (plain != name && DecoderNames.Find<DiffQecEffort>(plain) is DiffQecEffort effort)
        {
            return new(
                name, new TrainedRecipe(PretrainedModel.Model, new() { Effort = effort }), call.Get(_discardBelow));
        }

        DecoderName decoder = DecoderNames.Find<DecoderName>(plain) ?? throw new UsageException(
            $"--decoders expects any of {DecoderNames.List<DecoderName>()}, diffqec-fast and diffqec-best "
                + $"but got '{name}'.");
        if (decoder == DecoderName.Matching && call.Has(_correlations))
        {
            (decoder, name) = (DecoderName.CorrelatedMatching, DecoderNames.Spell(DecoderName.CorrelatedMatching));
        }

        return Tuned(call, name, decoder.Recipe(withProbabilities: call.Has(_discardBelow)));
    }

    /// <summary>An effort shows in the name, so that a file may hold several.</summary>
    private SweepDecoder Tuned(VerbCall call, string name, DecoderRecipe recipe) =>
        recipe is TrainedRecipe trained && call.Get(_effort) is DiffQecEffort effort
            ? new(
                $"{name}-{DecoderNames.Spell(effort)}",
                trained with { Decoding = trained.Decoding with { Effort = effort } },
                call.Get(_discardBelow))
            : new(name, recipe, call.Get(_discardBelow));
}
