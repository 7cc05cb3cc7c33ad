using System.CommandLine;
using System.Globalization;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flag <c>--shard I/N</c>.</summary>
internal sealed class ShardOption : Option<(int Index, int Count)?>
{
    public ShardOption(string description)
        : base("--shard")
    {
        Description = description;
        HelpName = "I/N";
        CustomParser = result =>
        {
            string text = result.Tokens[0].Value;
            if (Array.ConvertAll(text.Split('/'), Number) is [int index, int count]
                && index < count
                && count <= ShardScorer.MostShards)
            {
                return (index, count);
            }

            result.AddError(
                $"--shard expects I/N with I from 0 to N - 1 and N up to {ShardScorer.MostShards}, "
                    + $"such as 0/4, but got '{text}'.");
            return null;
        };
    }

    private static int? Number(string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : null;
}
