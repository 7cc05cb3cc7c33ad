namespace Microsoft.ML.DiffQec;

/// <summary>The settings of a <see cref="RecurrentEncoder"/>.</summary>
internal sealed record RecurrentSettings : EncoderSettings
{
    public const int NewestVersion = 2;

    public required SiteGrid Grid { get; init; }

    /// <summary>The site in each cell of the spatial map, or -1: [y, x].</summary>
    public required int[] MapSites { get; init; }

    public int MapWidth { get; init; }

    /// <summary>From version 2. Before it, the GRU's state is c itself, and there is one more convolution.</summary>
    public int StateWidth { get; init; }

    /// <summary>The <see cref="RoundLinks"/> that it is told of, if it has learned a family of circuits.</summary>
    public string[]? Links { get; init; }

    internal override bool ReadsNoiseModel => Links is not null;

    internal int MapHeight => MapSites.Length / MapWidth;

    internal override DiffQecEncoder Kind => DiffQecEncoder.Recurrent;

    internal override SiteGrid Sites => Grid;

    internal override bool IsValid =>
        base.IsValid
        && (Version == 1 ? StateWidth == 0 && Links is null : StateWidth is >= 1 and <= 1024 && Depth >= 1)
        && (Links is null || (Links.Length > 0 && Links.All(name => name is not null)))
        && MapWidth > 0 && MapWidth % 2 == 0 && MapSites.Length % (2L * MapWidth) == 0
        && Grid.Count <= MapSites.Length
        && MapSites.All(site => site >= -1 && site < Grid.Count);

    /// <summary>
    /// Arranges the sites in the smallest map that keeps their neighbours: along the axes or the diagonals, or else in
    /// index order.
    /// </summary>
    public static Architecture Plan(TrainingExperiments experiments, SiteGrid grid, int observables)
    {
        int side = (int)Math.Ceiling(Math.Sqrt(grid.Count));
        (double X, double Y)[] places = [.. grid.Names.Select(DetectorLayout.Position)];
        IEnumerable<(double X, double Y)[]> choices = places.Length > 0 && places.Distinct().Count() == places.Length
            ? [places, [.. places.Select(place => (place.X + place.Y, place.X - place.Y))]]
            : [[.. Enumerable.Range(0, grid.Count).Select(site => ((double)(site % side), (double)(site / side)))]];
        (int[] sites, int width) = choices.Select(Arrange).MinBy(map => map.Sites.Length);
        RecurrentSettings settings = new()
        {
            Version = NewestVersion,
            Width = 16,
            Depth = 1,
            Grid = grid,
            MapSites = sites,
            MapWidth = width,
            StateWidth = grid.Count <= 12 ? 96 : 160,
        };
        bool isFamily = new KnownExperiments(settings, grid, experiments).FindContradiction() is not null;
        return new Architecture(
            isFamily ? settings with { Links = RoundLinks.Of(experiments.On(grid)) } : settings,
            observables,
            Denoiser.DefaultWidth(observables));
    }

    internal override ISyndromeEncoder Build(ParameterList parameters, int observables, int featureWidth) =>
        new RecurrentEncoder(parameters, this, observables, featureWidth);

    internal override InputLayout LayOut(Experiment experiment) =>
        new RoundLayout(experiment, this, [], Links is null ? null : RoundLinks.Table(Links, experiment));

    private static (int[] Sites, int Width) Arrange((double X, double Y)[] places)
    {
        double[] xs = [.. places.Select(place => place.X).Distinct().Order()];
        double[] ys = [.. places.Select(place => place.Y).Distinct().Order()];

        // Pooling halves each side.
        int width = xs.Length + (xs.Length % 2);
        int[] sites = [.. Enumerable.Repeat(-1, width * (ys.Length + (ys.Length % 2)))];
        foreach ((int site, (double x, double y)) in places.Index())
        {
            sites[(Array.IndexOf(ys, y) * width) + Array.IndexOf(xs, x)] = site;
        }

        return (sites, width);
    }
}
