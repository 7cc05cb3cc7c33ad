using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The line ε = C / Λ^(d / 2): each two steps of distance divide the error by Λ.</summary>
/// <param name="Factor">Λ. Its interval is from the counts, and is widened if the points stray from the line.</param>
/// <param name="Line">The line's ends, at the least and the greatest distance that were fitted.</param>
internal sealed record SuppressionFit(IntervalEstimate Factor, (double X, double Y)[] Line)
{
    /// <summary>
    /// Least squares on ln ε, weighted by the intervals. Gives null without two distances that have a mistake and are
    /// clearly better than chance.
    /// </summary>
    public static SuppressionFit? Of(IEnumerable<ChartPoint> byDistance)
    {
        (double X, double Y, double Weight)[] points =
        [
            .. from point in byDistance
               where point.Y is { Low: > 0, High: < 0.5 }
               let deviation = Math.Log(point.Y.High / point.Y.Low) / (2 * IntervalEstimate.Deviations)
               select (point.X, Math.Log(point.Y.Value), 1 / (deviation * deviation)),
        ];
        if (LineFit.Of(points) is not LineFit line)
        {
            return null;
        }

        double misfit = points.Sum(point => point.Weight * Math.Pow(point.Y - line.At(point.X), 2))
            / Math.Max(1, points.Length - 2);
        double[] ends = [points.Min(point => point.X), points.Max(point => point.X)];
        return new(
            Estimates.Normal(line.Slope, Math.Max(1, misfit) * line.SlopeVariance).Map(value => Math.Exp(-2 * value)),
            [.. ends.Select(x => (x, Math.Exp(line.At(x))))]);
    }
}
