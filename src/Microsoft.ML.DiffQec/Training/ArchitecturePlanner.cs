namespace Microsoft.ML.DiffQec;

/// <summary>Chooses the network for the given experiments.</summary>
internal static class ArchitecturePlanner
{
    // Up to this many sites, weights of their own for each site learn a real device better than shared ones.
    private const int MaxDenseSites = 32;
    private const int MaxSlots = 2048;

    /// <param name="options">The user's choices.</param>
    /// <param name="observables">The number of observables.</param>
    /// <param name="noiseModels">Every known noise model.</param>
    /// <param name="widths">Every experiment's detector count, ascending.</param>
    /// <param name="widestShots">Gives shots of the widest experiment, should they be needed to find the rounds.</param>
    public static Architecture Plan(DiffQecOptions options, int observables, IReadOnlyList<DetectorErrorModel> noiseModels, IReadOnlyList<int> widths, Func<ShotBatch> widestShots)
    {
        DiffQecEncoder encoder = options.Encoder != DiffQecEncoder.Auto ? options.Encoder
            : noiseModels.Count > 0 ? DiffQecEncoder.Guided : DiffQecEncoder.Convolutional;
        if (encoder == DiffQecEncoder.Guided && noiseModels.Count == 0)
        {
            throw new ArgumentException("The Guided encoder needs a noise model. Give one, fit one to the shots, or choose the Convolutional encoder.", nameof(options));
        }

        Architecture shape = new() { Encoder = encoder, ObservableCount = observables, Width = 1, Depth = 1, DenoiserWidth = observables == 1 ? 32 : 64 };
        string[]?[] names = [.. noiseModels.Select(noise => DetectorLayout.ReadCoordinates(noise)?.Site)];
        shape = names.Length > 0 && names.All(sites => sites is not null)
            ? shape with { Sites = [.. names.SelectMany(sites => sites!).Distinct()] }
            : shape with { Period = RoundPeriod.Find(widths, widestShots()) };

        shape = encoder switch
        {
            DiffQecEncoder.Recurrent => WithMap(shape) with { Width = 32, Depth = 1, DenoiserWidth = 96 },
            DiffQecEncoder.Convolutional => WithSlots(shape, noiseModels, widths) with { Width = shape.SiteCount <= 12 ? 32 : 96, Depth = 5 },
            _ => Guided(shape, noiseModels, widths),
        };
        shape = shape with
        {
            Width = options.Width ?? shape.Width,
            Depth = options.Depth ?? shape.Depth,
            Heads = shape.Matches ? options.Heads ?? shape.Heads : shape.Heads,
        };
        return shape.IsValid ? shape : throw new ArgumentException($"No {encoder} network fits {shape.SiteCount} sites and {observables} observables.", nameof(options));
    }

    private static Architecture Guided(Architecture shape, IReadOnlyList<DetectorErrorModel> noiseModels, IReadOnlyList<int> widths)
    {
        bool matches = noiseModels.All(noise => new Guide(noise, allowMatching: true).Graph is not null);
        if (matches && shape.ObservableCount == 1 && shape.SiteCount <= MaxDenseSites && WithSlots(shape, noiseModels, widths) is { SolvedSlots: > 0 } dense)
        {
            dense = dense with { Matches = true, Width = shape.SiteCount <= 12 ? 48 : 64, Depth = 4, Heads = 8, Sweeps = 4, Damping = 0.1f };
            ExperimentCatalog catalog = new(dense, noiseModels, widths);
            return dense with { LinkedEvents = [.. noiseModels.SelectMany(noise => LinkedEvents(dense, catalog.Find(noise.DetectorCount, noise))).Distinct().Order()] };
        }

        // The graph trunk's cost grows with the variables, so large models get a smaller one. The search already weighs
        // whole solutions exactly, so by default its network only rescales them and passes no messages.
        int variables = new Guide(noiseModels.MaxBy(noise => noise.ErrorCount)!, matches).VariableCount;
        (int width, int depth, int heads) = !matches ? (4, 0, 1) : variables <= 2000 ? (16, 2, 8) : variables <= 10_000 ? (16, 1, 4) : (8, 1, 2);
        return shape with
        {
            SharesSpace = true,
            Sites = [],
            Period = 0,
            Matches = matches,
            Width = width,
            Depth = depth,
            Heads = heads,
            Sweeps = !matches ? CandidateSearch.BeliefSweeps : variables <= 2000 ? 12 : 5,
            Damping = !matches ? CandidateSearch.BeliefDamping : variables <= 2000 ? 0.5f : 0.2f,
        };
    }

    private static IEnumerable<int> LinkedEvents(Architecture shape, Experiment experiment)
    {
        (Guide guide, Placement variables, Placement events) = (experiment.Guide, experiment.Variables, experiment.Events);
        return
            from error in Enumerable.Range(0, guide.Model.ErrorCount)
            let edges = guide.ErrorVariables[error].ToArray()
            from edge in edges
            where variables.IsWithin(edge, shape.SolvedSlots)
            from detector in edges.SelectMany(part => guide.VariableDetectors[part].ToArray())
            let tap = events.Row[detector] - variables.Row[edge] + (NoiseSensor.NearTaps / 2)
            where tap is >= 0 and < NoiseSensor.NearTaps
            select (((variables.Column[edge] * NoiseSensor.NearTaps) + tap) * shape.EventColumns) + events.Column[detector];
    }

    /// <summary>Names the variables that rounds have: the solver's first, and the commonest where there are too many.</summary>
    private static Architecture WithSlots(Architecture shape, IReadOnlyList<DetectorErrorModel> noiseModels, IReadOnlyList<int> widths)
    {
        ExperimentCatalog catalog = new(shape with { Encoder = DiffQecEncoder.Convolutional }, noiseModels, widths);
        (string Name, bool Solved)[] slots =
        [
            .. noiseModels.Select(noise => catalog.Find(noise.DetectorCount, noise))
                .SelectMany(experiment =>
                {
                    DetectorLayout layout = new(experiment.Events.Row, experiment.Events.Column);
                    return Enumerable.Range(0, experiment.Guide.VariableCount)
                        .Select(variable => (layout.Locate(experiment.Guide, variable).Slot, Solved: variable < experiment.Guide.SolvedCount));
                })
                .GroupBy(variable => variable.Slot, variable => variable.Solved)
                .OrderByDescending(slot => slot.Count())
                .Take(MaxSlots)
                .Select(slot => (slot.Key, Solved: slot.Any(solved => solved)))
                .OrderByDescending(slot => slot.Solved),
        ];
        return shape with { Slots = [.. slots.Select(slot => slot.Name)], SolvedSlots = slots.Count(slot => slot.Solved) };
    }

    /// <summary>Arranges the sites in the smallest map that keeps their neighbours: along the axes or the diagonals, or else in index order.</summary>
    private static Architecture WithMap(Architecture shape)
    {
        int side = (int)Math.Ceiling(Math.Sqrt(shape.SiteCount));
        (double X, double Y)[] places = [.. shape.Sites.Select(DetectorLayout.Position)];
        IEnumerable<(double X, double Y)[]> choices = places.Length > 0 && places.Distinct().Count() == places.Length
            ? [places, [.. places.Select(place => (place.X + place.Y, place.X - place.Y))]]
            : [[.. Enumerable.Range(0, shape.SiteCount).Select(site => ((double)(site % side), (double)(site / side)))]];
        (int[] sites, int width) = choices.Select(Arrange).MinBy(map => map.Sites.Length);
        return shape with { MapSites = sites, MapWidth = width };
    }

    private static (int[] Sites, int Width) Arrange((double X, double Y)[] places)
    {
        double[] columns = [.. places.Select(place => place.X).Distinct().Order()];
        double[] rows = [.. places.Select(place => place.Y).Distinct().Order()];

        // Pooling halves each side.
        int width = columns.Length + (columns.Length % 2);
        int[] sites = [.. Enumerable.Repeat(-1, width * (rows.Length + (rows.Length % 2)))];
        foreach ((int site, (double x, double y)) in places.Index())
        {
            sites[(Array.IndexOf(rows, y) * width) + Array.IndexOf(columns, x)] = site;
        }

        return (sites, width);
    }
}
