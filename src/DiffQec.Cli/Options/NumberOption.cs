using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Numerics;

namespace DiffQec.Cli;

/// <summary>
/// A flag that takes a number within bounds, and is null when absent. Whole numbers may be written as 1e6.
/// </summary>
internal sealed class NumberOption<T> : Option<T?>
    where T : struct, INumber<T>, IMinMaxValue<T>
{
    public NumberOption(string name, string description, T least, T? most = null)
        : base(name)
    {
        Description = description;
        HelpName = "N";
        CustomParser = result => Parse(result, result.Tokens[0].Value, name, least, most ?? T.MaxValue);
    }

    /// <summary>The number, or null with an error added to <paramref name="result"/>.</summary>
    public static T? Parse(ArgumentResult result, string text, string flag, T least, T most)
    {
        if (T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out T value)
            && value >= least
            && value <= most)
        {
            return value;
        }

        string kind = T.IsInteger(T.CreateTruncating(0.5)) ? "a whole number" : "a number";
        result.AddError(string.Create(
            CultureInfo.InvariantCulture, $"{flag} expects {kind} from {least} to {most} but got '{text}'."));
        return null;
    }
}

/// <summary>A repeatable flag that takes numbers within bounds.</summary>
internal sealed class NumberListOption<T> : Option<T[]>
    where T : struct, INumber<T>, IMinMaxValue<T>
{
    public NumberListOption(string name, string description, T least, T most)
        : base(name)
    {
        Description = description;
        HelpName = "N";
        AllowMultipleArgumentsPerToken = true;
        CustomParser = result =>
            [.. result.Tokens.Select(token => NumberOption<T>.Parse(result, token.Value, name, least, most) ?? T.Zero)];
    }
}
