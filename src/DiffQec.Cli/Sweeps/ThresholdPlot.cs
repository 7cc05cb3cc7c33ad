using System.Text;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Logical error against noise and against distance, side by side.</summary>
/// <remarks>A colour is a distance or a strength, and a marker with its kind of line is a decoder.</remarks>
internal sealed class ThresholdPlot
{
    private readonly SweepPoints _points;
    private readonly List<string> _families;
    private readonly List<Chart> _panels = [];

    /// <param name="rows">Rows of sinter's CSV, which need not be combined.</param>
    /// <param name="keys">The metadata to read.</param>
    /// <param name="title">The first panel's title.</param>
    public ThresholdPlot(IEnumerable<SinterRow> rows, PlotKeys keys, string? title = null)
    {
        _points = new(rows, keys);
        _families = [.. _points.All.Select(point => point.Family).Distinct()];
        bool hasSecond = _points.Group is { } group && Varies(group);
        if (Varies(_points.X) || !hasSecond)
        {
            _panels.Add(Panel(_points.X, _points.Group));
        }

        if (hasSecond)
        {
            _panels.Add(Panel(_points.Group!, _points.X));
        }

        _panels[0] = _panels[0] with { Title = title ?? _panels[0].Title };
    }

    /// <summary>The suppression factor of each curve against distance that has one.</summary>
    public List<(string Curve, IntervalEstimate Factor)> Factors { get; } = [];

    public static void CheckName(string flag, string? path)
    {
        if (Path.GetExtension(path)?.ToLowerInvariant() is ".png" or ".pdf" or ".jpg" or ".jpeg" or ".eps")
        {
            throw new UsageException($"{flag}: a plot is an SVG file, but '{path}' names another format.");
        }
    }

    public void Save(Stream output) => output.Write(Encoding.UTF8.GetBytes($"{Chart.DrawSideBySide(_panels)}\n"));

    private bool Varies(string key) => _points.All.TrueForAll(point => point.Row.Number(key) is not null)
        && _points.All.DistinctBy(point => point.Row.Number(key)).Count() > 1;

    private Chart Panel(string x, string? curve)
    {
        string? CurveOf(SweepPoint point) => curve is null ? null : point.Row.Text(curve);
        List<string?> curves =
            [.. _points.All.OrderBy(point => point.Row.Number(curve ?? x)).Select(CurveOf).Distinct()];
        List<ChartSeries> series = [];
        foreach (IGrouping<(int Family, int Curve), SweepPoint> own in _points.All
            .GroupBy(point => (Family: _families.IndexOf(point.Family), Curve: curves.IndexOf(CurveOf(point))))
            .OrderBy(own => own.Key))
        {
            string name = $"{_families[own.Key.Family]}{(curve is null ? "" : $", {curve}={curves[own.Key.Curve]}")}";
            ChartPoint[] points = [.. own.Select(point => new ChartPoint(point.Row.Number(x)!.Value, point.Rate))];
            SuppressionFit? fit = SweepPoints.IsDistance(x) ? SuppressionFit.Of(points) : null;
            if (fit is not null)
            {
                Factors.Add((name, fit.Factor));
            }

            series.Add(new(fit is null ? name : $"{name}: Λ = {fit.Factor.Show("0.00")}", points)
            {
                Style = SeriesStyle.InGrid(curves.Count > 1 ? own.Key.Curve : own.Key.Family, own.Key.Family),
                Line = fit?.Line,
            });
        }

        string xName = x == "p" ? "Physical error rate p" : SweepPoints.IsDistance(x) ? "Code distance d" : x;
        return new(
            $"Logical error against {(x == "p" ? "noise" : SweepPoints.IsDistance(x) ? "distance" : x)}",
            xName,
            $"Logical error per {(_points.IsPerRound ? "round" : "shot")}",
            series)
        {
            Height = 440,
            LogX = !SweepPoints.IsDistance(x) && _points.All.TrueForAll(point => point.Row.Number(x) > 0),
            LogY = true,
        };
    }
}
