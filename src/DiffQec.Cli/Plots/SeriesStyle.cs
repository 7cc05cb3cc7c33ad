namespace DiffQec.Cli;

/// <summary>The colour and the marker of a series. A decoder has the same ones in every figure.</summary>
/// <param name="Colour">As CSS writes it.</param>
/// <param name="Shape">An SVG path that starts from the marker's centre.</param>
internal sealed record SeriesStyle(string Colour, string Shape)
{
    private const string Circle = "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0";
    private const string Square = "m-3.5-3.5h7v7h-7z";
    private const string Triangle = "m0-5l4.5 8h-9z";
    private const string Diamond = "m0-5l5 5l-5 5l-5-5z";
    private const string Wedge = "m0 5l4.5-8h-9z";

    // Okabe and Ito's colours and then Tol's, which readers with colour blindness can tell apart.
    private static readonly (SeriesStyle Style, string[] Names)[] Decoders =
    [
        (new("#0072b2", Circle), ["DiffQEC (Guided)", "Guided", "Guided, balanced"]),
        (new("#d55e00", Square), ["Matching", "Our matching"]),
        (new("#009e73", Triangle), ["Belief matching", "Our belief matching"]),
        (new("#cc79a7", Diamond), ["PyMatching"]),
        (new("#e69f00", Wedge), ["Correlated PyMatching"]),
        (new("#56b4e9", Square), ["Guided, best"]),
        (new("#444444", Square), ["Tensor network"]),
        (new("#882255", Wedge), ["Correlated matching"]),
        (new("#999933", Triangle), ["Untrained guide"]),
        (new("#332288", Diamond), ["Tesseract, short beam"]),
        (new("#117733", Diamond), ["BP-OSD with local search"]),
        (new("#44aa99", Circle), ["DiffQEC (Convolutional)", "Convolutional"]),
        (new("#aa4499", Circle), ["DiffQEC (Recurrent)", "Recurrent"]),
    ];

    private static readonly string[] Colours =
        ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#332288", "#56b4e9", "#882255", "#999933", "#444444"];

    private static readonly (string Shape, string Dashes)[] Kinds =
        [(Circle, "none"), (Square, "6 4"), (Triangle, "2 3"), (Diamond, "9 3 2 3"), (Wedge, "12 5")];

    /// <summary>The line's pattern as SVG writes it, if it is one that the legend should show.</summary>
    public string? Dashes { get; init; }

    /// <summary>For series that differ in two ways: one takes the colour, and the other the marker and line.</summary>
    public static SeriesStyle InGrid(int colour, int kind) =>
        new(Colours[colour % Colours.Length], Kinds[kind % Kinds.Length].Shape)
        {
            Dashes = Kinds[kind % Kinds.Length].Dashes,
        };

    /// <summary>The styles of one figure's series. Those that are no decoder take what it leaves free.</summary>
    public static SeriesStyle[] Of(IEnumerable<string> names)
    {
        HashSet<SeriesStyle> taken = [];
        SeriesStyle? Own(string name) =>
            Array.Find(Decoders, decoder => decoder.Names.Contains(name, StringComparer.OrdinalIgnoreCase)).Style
                is { } style && taken.Add(style) ? style : null;
        SeriesStyle?[] styles = [.. names.Select(Own)];
        SeriesStyle[] spare = [.. Decoders.Select(decoder => decoder.Style).OrderBy(taken.Contains)];
        int next = 0;
        return [.. styles.Select(style => style ?? spare[next++ % spare.Length])];
    }
}
