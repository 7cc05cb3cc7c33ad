namespace DiffQec.Tests.Training;

/// <summary>Keeps a fit's reports, on the thread that makes them.</summary>
/// <param name="reported">Called after each report.</param>
internal sealed class ProgressLog(Action? reported = null) : IProgress<DiffQecProgress>
{
    public List<DiffQecProgress> Reports { get; } = [];

    /// <summary>Cancels a fit at its first report, which follows its first step.</summary>
    public static DiffQecProgress FitOneStep(DiffQecOptions options, RowStore? rows = null, TrainedModel? start = null)
    {
        using var cancellation = new CancellationTokenSource();
        var log = new ProgressLog(cancellation.Cancel);
        SmallNetworks.Fit(options with { Progress = log }, rows, start, cancellation: cancellation.Token);
        return Assert.Single(log.Reports);
    }

    public void Report(DiffQecProgress value)
    {
        Reports.Add(value);
        reported?.Invoke();
    }
}
