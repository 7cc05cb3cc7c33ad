using System.Globalization;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>An experiment of a sweep. Its noise model is made when wanted, since all together may not fit.</summary>
internal sealed record SweepCircuit(string Name, Dictionary<string, object> Metadata, Func<DetectorErrorModel> Load)
{
    /// <summary>
    /// The keys of a name such as <c>d=5,p=0.001,basis=X.stim</c>, with numbers as numbers; or null for another name.
    /// </summary>
    public static Dictionary<string, object>? KeysOf(string path)
    {
        string name = Path.GetFileName(path);
        name = Path.GetExtension(name).Skip(1).All(char.IsAsciiLetter) ? Path.GetFileNameWithoutExtension(name) : name;
        Dictionary<string, object> keys = [];
        foreach (string term in name.Split(','))
        {
            if (term.Split('=') is not [{ Length: > 0 } key, string text] || !keys.TryAdd(key, Value(text)))
            {
                return null;
            }
        }

        return keys;
    }

    private static object Value(string text) =>
        long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long whole) ? (object)whole
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            && double.IsFinite(number) ? number
        : text;
}
