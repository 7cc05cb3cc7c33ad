using System.CommandLine;
using System.Globalization;
using System.Numerics;

namespace DiffQec.Cli;

/// <summary>A flag that takes a number within bounds, and is null when absent. Whole numbers may be written as 1e6.</summary>
internal sealed class NumberOption<T> : Option<T?>
    where T : struct, INumber<T>, IMinMaxValue<T>
{
    public NumberOption(string name, string description, T least, T? most = null)
        : base(name)
    {
        Description = description;
        HelpName = "N";
        CustomParser = result =>
        {
            string text = result.Tokens[0].Value;
            if (T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out T value) && value >= least && value <= (most ?? T.MaxValue))
            {
                return value;
            }

            string kind = T.IsInteger(T.CreateTruncating(0.5)) ? "a whole number" : "a number";
            result.AddError(string.Create(CultureInfo.InvariantCulture, $"{name} expects {kind} from {least} to {most ?? T.MaxValue} but got '{text}'."));
            return null;
        };
    }
}
