namespace Microsoft.ML.DiffQec;

/// <summary>The weighted least-squares line through some points.</summary>
/// <param name="MeanX">The points' weighted centre, which the line passes through.</param>
/// <param name="MeanY">Its height.</param>
/// <param name="Slope">The slope.</param>
/// <param name="SlopeVariance">Its variance, where each weight is the inverse of a variance.</param>
internal sealed record LineFit(double MeanX, double MeanY, double Slope, double SlopeVariance)
{
    /// <summary>Gives null without two different values of x.</summary>
    public static LineFit? Of(IReadOnlyCollection<(double X, double Y, double Weight)> points)
    {
        if (points.DistinctBy(point => point.X).Count() < 2)
        {
            return null;
        }

        double Sum(Func<double, double, double> term) => points.Sum(point => point.Weight * term(point.X, point.Y));
        (double meanX, double meanY) = (Sum((x, _) => x) / Sum((_, _) => 1), Sum((_, y) => y) / Sum((_, _) => 1));
        double spread = Sum((x, _) => Math.Pow(x - meanX, 2));
        return new(meanX, meanY, Sum((x, y) => (x - meanX) * y) / spread, 1 / spread);
    }

    public double At(double x) => MeanY + (Slope * (x - MeanX));
}
