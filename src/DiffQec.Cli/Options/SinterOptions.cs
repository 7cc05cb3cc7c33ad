using System.CommandLine;
using System.Text.Json;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that write counts in the columns of sinter's CSV.</summary>
internal sealed class SinterOptions(Verb verb)
{
    private readonly OutputFileOption _out = verb.Declare(
        new OutputFileOption("--sinter_out", "A CSV file for the counts, in sinter's columns."));
    private readonly SwitchOption _append = verb.Declare(
        new SwitchOption("--sinter_append", "Adds the rows to that file, and keeps those that it has."));
    private readonly Option<string?> _metadata = verb.Declare(new Option<string?>("--sinter_metadata")
    {
        Description = "A JSON object to add to its json_metadata column, such as {\"d\":3}.",
        HelpName = "JSON",
    });

    /// <summary>
    /// A decoder's column, and the metadata that every verb gives it. Sinter adds up rows that agree in both, so they
    /// hold all that affects the counts.
    /// </summary>
    /// <param name="decoding">The decoder's <see cref="DecoderRecipe.Name"/> on the experiment.</param>
    /// <param name="detectors">The detectors in a shot.</param>
    /// <param name="observables">The observables in a shot.</param>
    public static (string Decoder, Dictionary<string, object> Metadata) Identify(
        string decoding, int detectors, int observables) =>
        (decoding.Split(',')[0],
            new() { ["decoding"] = decoding, ["detectors"] = detectors, ["observables"] = observables });

    /// <summary>
    /// Checks the flags now, and gives what writes the rows as the verb's last step, or null when no file is asked for.
    /// </summary>
    public Action<IEnumerable<SinterRow>>? Open(VerbCall call)
    {
        if (!call.Has(_out))
        {
            return ((Option[])[_metadata, _append]).FirstOrDefault(call.Has) is { } stray
                ? throw new UsageException($"{stray.Name} needs --sinter_out.")
                : null;
        }

        Dictionary<string, object> own = Parse(call.Get(_metadata) ?? "{}");
        string? path = call.Get(_out);
        if (!call.Get(_append))
        {
            TextWriter writer = call.CreateText(path);
            return rows =>
            {
                foreach ((int index, SinterRow row) in rows.Index())
                {
                    Merge(row, own).Write(writer, header: index == 0);
                }
            };
        }

        if (VerbCall.IsStandard(path))
        {
            throw new UsageException("--sinter_append needs a file for --sinter_out, and not standard output.");
        }

        SinterFile file = new(path, call.Log);
        try
        {
            _ = File.Exists(path) ? file.Read() : null;
        }
        catch (DiffQecFormatException misfit)
        {
            throw new UsageException($"--sinter_append: {misfit.Message} Name another file.");
        }

        return rows =>
        {
            // Rows cannot be taken back, so they wait until nothing else can fail.
            call.CommitOutputs();
            file.Append([.. rows.Select(row => Merge(row, own))], _ => { });
        };
    }

    /// <summary>The user's metadata wins in its column, but what it hides still counts in the id.</summary>
    private static SinterRow Merge(SinterRow row, Dictionary<string, object> own) => row with
    {
        Metadata = own.Concat(row.Metadata).DistinctBy(entry => entry.Key).ToDictionary(),
        Identity = string.Concat(row.Metadata.Where(entry => own.ContainsKey(entry.Key))
            .Select(entry => FormattableString.Invariant($"\n{entry.Key}={entry.Value}"))),
    };

    private static Dictionary<string, object> Parse(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<Dictionary<string, object>>(json) ?? [];
        }
        catch (JsonException)
        {
            throw new UsageException($"--sinter_metadata expects a JSON object but got '{json}'.");
        }
    }
}
