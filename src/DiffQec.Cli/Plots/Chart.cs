using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>A point of a chart. Its interval is drawn as a bar unless that has no length.</summary>
internal readonly record struct ChartPoint(double X, IntervalEstimate Y);

internal sealed record ChartSeries(string Name, IReadOnlyList<ChartPoint> Points)
{
    /// <summary>The default follows from the name.</summary>
    public SeriesStyle? Style { get; init; }

    /// <summary>A fitted line, which is drawn in place of the one through the points.</summary>
    public IReadOnlyList<(double X, double Y)>? Line { get; init; }
}

/// <summary>Series of points with error bars. Series differ in shape as well as in colour.</summary>
internal sealed record Chart(string Title, string XLabel, string YLabel, IReadOnlyList<ChartSeries> Series)
{
    private const int Left = 76;
    private const int Top = 32;
    private const int LegendLine = 20;

    public int Width { get; init; } = 540;

    /// <summary>The height without the legend, which adds the lines that it needs.</summary>
    public int Height { get; init; } = 360;

    public bool LogX { get; init; }

    public bool LogY { get; init; }

    public bool JoinsPoints { get; init; } = true;

    /// <summary>Whether to draw the line y = x from 0 to 1.</summary>
    public bool HasDiagonal { get; init; }

    private SeriesStyle[] Styles =>
        [.. SeriesStyle.Of(Series.Select(series => series.Name)).Zip(Series, (usual, series) => series.Style ?? usual)];

    public static Markup DrawSideBySide(IReadOnlyList<Chart> charts)
    {
        (Markup Svg, int Height)[] drawn = [.. charts.Select(chart => chart.Compose())];
        (int width, int height) = (charts.Sum(chart => chart.Width), drawn.Max(panel => panel.Height));
        IEnumerable<Markup> panels = drawn.Select((panel, index) => Markup.Of($"""
            <g transform="translate({charts.Take(index).Sum(before => before.Width)})">{panel.Svg}</g>
            """));
        return Markup.Of($"""
            <svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
            <rect width="{width}" height="{height}" fill="#fff"/>
            {panels}
            </svg>
            """);
    }

    public Markup Draw() => Compose().Svg;

    private (Markup Svg, int Height) Compose()
    {
        ChartPoint[] points =
            [.. Series.SelectMany(series => series.Points).Where(point => !double.IsNaN(point.Y.Value))];
        double[] corners = HasDiagonal ? [0, 1] : [];
        PlotAxis x = PlotAxis.Around([.. points.Select(point => point.X), .. corners], LogX, Left, Width - 16);
        PlotAxis y = PlotAxis.Around(
            [.. points.SelectMany(point => (double[])[point.Y.Value, point.Y.Low, point.Y.High]), .. corners],
            LogY,
            Height - 46,
            Top);
        Markup diagonal = HasDiagonal
            ? Markup.Of($"""
                <path d="M{x.Pixel(0):F1} {y.Pixel(0):F1}L{x.Pixel(1):F1} {y.Pixel(1):F1}"
                stroke="#7b8794" stroke-dasharray="4 4"/>
                """)
            : Markup.Empty;
        bool wholeX = !HasDiagonal && points.All(point => double.IsInteger(point.X));
        SeriesStyle[] styles = Styles;
        (List<Markup> legend, int lines) = Legend(styles);
        int height = Height + (lines * LegendLine) + 6;

        // The first series is the subject, so it is drawn last, on top.
        Markup svg = PlotFrame.Svg(Width, height, Title, x, Markup.Of($"""
            {PlotFrame.Axes(x, y, XLabel, YLabel, wholeX)}
            {diagonal}
            {Series.Select((series, index) => Draw(series, styles[index], x, y)).Reverse()}
            {legend}
            """));
        return (svg, height);
    }

    private static Markup Marker(SeriesStyle style, double x, double y) => Markup.Of($"""
        <path d="M{x:F1} {y:F1}{style.Shape}" fill="{style.Colour}"/>
        """);

    private static Markup Line(SeriesStyle style, IEnumerable<Markup> points) => Markup.Of($"""
        <polyline stroke-width="1.8" stroke-dasharray="{style.Dashes ?? "none"}" points="{points}"/>
        """);

    private Markup Draw(ChartSeries series, SeriesStyle style, PlotAxis x, PlotAxis y)
    {
        ChartPoint[] points = [.. series.Points.Where(point => x.CanShow(point.X)).OrderBy(point => point.X)];
        ChartPoint[] marked = [.. points.Where(point => y.CanShow(point.Y.Value))];
        IEnumerable<Markup> line =
            (series.Line ?? marked.Where(_ => JoinsPoints).Select(point => (point.X, Y: point.Y.Value)))
                .Select(point => Markup.Of($"{x.Pixel(point.X):F1},{y.Pixel(point.Y):F1}"));

        // A count of zero has no place on a logarithmic axis, but its upper bound has.
        IEnumerable<Markup> bars = points.Where(point => !double.IsNaN(point.Y.Value) && point.Y.High > point.Y.Low)
            .Select(point => (Left: x.Pixel(point.X) - 3, Top: y.Pixel(point.Y.High), Bottom: y.Pixel(point.Y.Low)))
            .Select(bar => Markup.Of($"""<path d="M{bar.Left:F1} {bar.Top:F1}h6m-3 0V{bar.Bottom:F1}m-3 0h6"/>"""));
        return Markup.Of($"""
            <g fill="none" stroke="{style.Colour}">
            {Line(style, line)}
            {bars}
            </g>
            {marked.Select(point => Marker(style, x.Pixel(point.X), y.Pixel(point.Y.Value)))}
            """);
    }

    private (List<Markup> Entries, int Lines) Legend(SeriesStyle[] styles)
    {
        List<Markup> entries = [];
        (double left, int line) = (Left, 1);
        foreach ((int index, ChartSeries series) in Series.Index())
        {
            // The reader's font is unknown, so this allows for a wide one.
            int reach = styles[index].Dashes is null ? 0 : 12;
            double width = 30 + (2 * reach) + (7.4 * series.Name.Length);
            (left, line) = left > Left && left + width > Width ? (Left, line + 1) : (left, line);
            double baseline = Height + (line * LegendLine) - 6;
            if (reach > 0)
            {
                Markup ends = Markup.Of($"{left:F1},{baseline - 4:F1} {left + 10 + (2 * reach):F1},{baseline - 4:F1}");
                entries.Add(Markup.Of($"""<g stroke="{styles[index].Colour}">{Line(styles[index], [ends])}</g>"""));
            }

            entries.Add(Markup.Of($"""
                {Marker(styles[index], left + 5 + reach, baseline - 4)}
                <text x="{left + 15 + (2 * reach):F1}" y="{baseline:F1}">{series.Name}</text>
                """));
            left += width;
        }

        return (entries, line);
    }
}
