using System.Globalization;
using System.Text.RegularExpressions;

namespace DiffQec.Samples.Tests;

public sealed partial class SampleTests
{
    public static TheoryData<string> Names => [.. SampleList.All.Select(sample => sample.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public void EverySampleRunsOnATinyBudget(string name)
    {
        using var output = new StringWriter();

        SampleList.Find(name)!.Run(new DiffQecOptions { Steps = 4, Threads = 1, Width = 8, Depth = 1 }, output);

        Assert.Matches(@"\d", output.ToString());
        Assert.DoesNotContain("NaN", output.ToString());
        if (name == SampleList.Default)
        {
            // Even untrained, the guide is about as good as matching. A decoder that always says "no flip" errs on 10% of these shots.
            double[] rates = [.. ErrorRate().Matches(output.ToString()).Select(match => double.Parse(match.Groups[1].Value, CultureInfo.CurrentCulture))];
            Assert.Equal(2, rates.Length);
            Assert.All(rates, rate => Assert.InRange(rate, 1, 2.5));
        }
    }

    [GeneratedRegex(@"([\d.,]+)% \+/-")]
    private static partial Regex ErrorRate();
}
