namespace Microsoft.ML.DiffQec;

/// <summary>
/// Cheaper sums than a split model's own, which predict detection events and not the observable. A patch is a few
/// neighbouring sites of the main basis through all rounds. Belief propagation stands in for everything outside it.
/// </summary>
internal sealed class Patches
{
    // With a table of so many bits, the sums of a training step cost less than its network.
    private const int Sites = 8;

    /// <param name="model">A model with two bases.</param>
    /// <param name="siteOf">Each detector's site.</param>
    public Patches(TrellisModel model, int[] siteOf)
    {
        (Dictionary<(int, int), double> links, byte[] basis) = ([], model.Main.Detectors);
        for (int error = 0; error < model.Noise.ErrorCount; error++)
        {
            int[] own = Array.FindAll([.. model.Noise.Detectors[error]], (int at) => Bits.Get(basis, at));
            foreach ((int, int) pair in own.SelectMany(_ => own, (one, other) => (siteOf[one], siteOf[other])))
            {
                links[pair] = links.GetValueOrDefault(pair) + model.Noise.Probabilities[error];
            }
        }

        int[] sites = [.. links.Keys.Select(pair => pair.Item1).Distinct().Order()];
        double Link(int site, IEnumerable<int> others) => others.Sum(other => links.GetValueOrDefault((site, other)));

        // Each site is the seed of a patch, which takes in whatever site is most bound to it.
        HashSet<int> Grow(int seed)
        {
            HashSet<int> patch = [seed];
            while (patch.Count < Math.Min(Sites, sites.Length))
            {
                patch.Add(sites.Except(patch).MaxBy(site => Link(site, patch) / Link(site, sites)));
            }

            return patch;
        }

        TrellisModel Cut(HashSet<int> patch)
        {
            byte[] detectors = new byte[basis.Length];
            foreach (int detector in Bits.Ones(basis))
            {
                if (patch.Contains(siteOf[detector]))
                {
                    Bits.Set(detectors, detector);
                }
            }

            return model with { Main = model.Main.Within(detectors, model.Noise), Side = null };
        }

        Basis = model with { Main = model.Main.Within(basis, model.Noise) };
        Small = sites.Length == 0
            ? [Basis]
            : [.. sites.Select(Grow).Distinct(HashSet<int>.CreateSetComparer()).Select(Cut)];
    }

    /// <summary>The model's own sum less the observable, which halves its table.</summary>
    public TrellisModel Basis { get; }

    /// <summary>The patches, which cover the basis.</summary>
    public TrellisModel[] Small { get; }
}
