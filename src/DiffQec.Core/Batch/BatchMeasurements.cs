using System.Security.Cryptography;
using System.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>Says that the input of a batch job holds raw measurements.</summary>
public sealed record BatchMeasurements
{
    /// <summary>The converter of the circuit that was run.</summary>
    public required MeasurementConverter Converter { get; init; }

    /// <summary>Whether the files are CSV or .npy, with each outcome's probability of being 1.</summary>
    public bool AreSoft { get; init; }

    /// <summary>
    /// The sweep bits: a file, or a folder with one for each input file, in the ordinal order of their names. Without
    /// it they are all off.
    /// </summary>
    public string? SweepPath { get; init; }

    /// <summary>Their format. The default is each file's extension, else 01.</summary>
    public ShotFormat? SweepFormat { get; init; }

    /// <summary>Whether hard outcomes go to the decoder too.</summary>
    internal bool GivesOutcomes { get; init; }

    /// <summary>The sweep file of each of so many inputs.</summary>
    internal string?[] FindSweeps(int inputs)
    {
        string?[] files = SweepPath is null ? new string?[inputs]
            : !Directory.Exists(SweepPath) ? [Path.GetFullPath(SweepPath)]
            :
            [
                .. Directory.EnumerateFiles(Path.GetFullPath(SweepPath))
                    .Where(path => Path.GetFileName(path)[0] != '.').Order(StringComparer.Ordinal),
            ];
        return files.Length == inputs ? files : throw new DiffQecFormatException(
            $"Each input needs its own sweep bits, but there are {inputs} inputs and {files.Length} in '{SweepPath}'.");
    }

    /// <summary>All that decides the shots but the input files, for the job's record.</summary>
    internal string Describe(string?[] sweeps)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(Encoding.UTF8.GetBytes(Converter.Circuit.ToString()));
        foreach (string path in sweeps.OfType<string>())
        {
            using FileStream file = TextInput.OpenFile(path);
            hash.AppendData([.. SHA256.HashData(file), (byte)FormatOf(path)]);
        }

        return $", {(AreSoft ? "soft " : "")}measurements by {Convert.ToHexStringLower(hash.GetHashAndReset())}";
    }

    internal MeasurementReader Open(RecordFile file, string? sweep) =>
        new(
            Converter,
            AreSoft ? file with { Format = null } : file,
            sweep is null ? null : new(TextInput.OpenFile(sweep), sweep, FormatOf(sweep)))
        {
            GivesOutcomes = GivesOutcomes,
        };

    private ShotFormat FormatOf(string sweep) => SweepFormat ?? ShotFormats.FromExtension(sweep) ?? ShotFormat.ZeroOne;
}
