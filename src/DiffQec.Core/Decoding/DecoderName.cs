using System.Text.Json;

namespace Microsoft.ML.DiffQec;

/// <summary>The decoders that need no file, as the tool and Python name them in snake case.</summary>
internal enum DecoderName
{
    Matching = ClassicalDecoder.Matching,
    BeliefMatching = ClassicalDecoder.BeliefMatching,
    BpOsd = ClassicalDecoder.OrderedStatistics,
    CorrelatedMatching = ClassicalDecoder.CorrelatedMatching,

    /// <summary>The pretrained model.</summary>
    Diffqec = int.MaxValue,
}

internal static class DecoderNames
{
    public static string Spell<T>(T choice)
        where T : struct, Enum => JsonNamingPolicy.SnakeCaseLower.ConvertName(choice.ToString());

    /// <summary>Every choice, for a message.</summary>
    public static string List<T>(Func<T, string>? spell = null)
        where T : struct, Enum => string.Join(", ", Enum.GetValues<T>().Select(spell ?? Spell));

    /// <summary>The choice of that spelling, in either case.</summary>
    public static T? Find<T>(string spelling, Func<T, string>? spell = null)
        where T : struct, Enum
    {
        foreach (T choice in Enum.GetValues<T>())
        {
            if ((spell ?? Spell)(choice).Equals(spelling, StringComparison.OrdinalIgnoreCase))
            {
                return choice;
            }
        }

        return null;
    }

    /// <param name="name">The decoder.</param>
    /// <param name="withProbabilities">Whether probabilities will be read. Matching is faster without them.</param>
    public static DecoderRecipe Recipe(this DecoderName name, bool withProbabilities) => name == DecoderName.Diffqec
        ? new TrainedRecipe(PretrainedModel.Model, new())
        : new ClassicalRecipe((ClassicalDecoder)name, withProbabilities);
}
