using static System.FormattableString;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Tells a network which circuit it reads. A link says that some error flips a site together with an observable, or
/// with another site so many rounds before. The links of a round show its logical gates, and not the noise's strength.
/// </summary>
internal static class RoundLinks
{
    public const string Name = "links";

    public static string[] Of(IEnumerable<Experiment> experiments) =>
        [.. experiments.SelectMany(Find).Select(link => link.Name).Distinct()];

    /// <summary>Which links each round has: [round, 1, link].</summary>
    /// <exception cref="DiffQecFormatException">The experiment has another.</exception>
    public static Table<float> Table(string[] names, Experiment experiment)
    {
        Dictionary<string, int> known =
            names.Index().DistinctBy(link => link.Item).ToDictionary(link => link.Item, link => link.Index);
        int rounds = experiment.Detectors!.RoundCount;
        float[] values = new float[rounds * names.Length];
        foreach ((string name, int detector, char kind, int other) in Find(experiment))
        {
            int link = known.TryGetValue(name, out int place) ? place : throw new DiffQecFormatException(Invariant(
                $"{experiment.Noise!.Name} has an error that flips D{detector} and {kind}{other}, ")
                + "and no circuit had its like in training. Train on this one too, or use the Guided encoder.");
            values[(experiment.Detectors.Round[detector] * names.Length) + link] = 1;
        }

        return new(Name, values, [rounds, 1, names.Length]);
    }

    private static IEnumerable<(string Name, int Detector, char Kind, int Other)> Find(Experiment experiment)
    {
        (DetectorErrorModel noise, (int[] round, int[] site)) = (experiment.Noise!.Merged(), experiment.Detectors!);
        for (int error = 0; error < noise.ErrorCount; error++)
        {
            int[] detectors = [.. noise.Detectors[error].ToArray().OrderBy(own => (round[own], site[own]))];
            foreach ((int first, int second) in detectors.Zip(detectors.Skip(1)))
            {
                yield return (
                    Invariant($"{site[second]} {site[first]} {round[second] - round[first]}"), second, 'D', first);
            }

            foreach (int detector in detectors)
            {
                foreach (int observable in noise.Observables[error].ToArray())
                {
                    yield return (Invariant($"{site[detector]} L{observable}"), detector, 'L', observable);
                }
            }
        }
    }
}
