using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>Mistakes on all shots, and one thread's time on the first of them, beside PyMatching.</summary>
internal sealed class PeersPart(BenchmarkRun run, DiffQecEffort[] efforts)
{
    private const string Correlated = "Correlated PyMatching";

    // The shots that are timed hold this many detectors in all.
    private const int TimedDetectors = 30_000_000;
    private const int Turns = 6;

    private readonly Peer? _pymatching = Peer.Find("pymatching");

    private readonly ResultTable _peers = new(
        "cascade-peers",
        "experiment", "detectors", "decoder", "shots", "mistakes", "ratio", "ratio_low", "ratio_high",
        "mistakes_in_surest_90_percent", "timed_shots", "microseconds", "time_to_plain", "time_to_correlated");

    private readonly ResultTable _calibration = new(
        "cascade-calibration",
        "experiment", "decoder", "confidence_from", "shots", "mistakes", "predicted", "observed_to_predicted");

    public ResultTable[] Run(IEnumerable<SampledExperiment> experiments)
    {
        foreach (SampledExperiment experiment in experiments)
        {
            Dictionary<string, ShotDecoder> ours =
                efforts.ToDictionary(effort => $"{effort}", experiment.OpenPretrained);
            ours["Correlated matching"] = new(
                new ClassicalRecipe(ClassicalDecoder.CorrelatedMatching, WithGaps: false),
                experiment.Noise.DetectorCount,
                experiment.Noise);
            Test(experiment, ours);
            ours.Values.ToList().ForEach(decoder => decoder.Dispose());
        }

        return [_peers, _calibration];
    }

    /// <summary>Adds a row for each decade of confidence.</summary>
    public static void AddCalibration(
        ResultTable table, string experiment, string decoder, bool[] wrong, List<float> confidences)
    {
        double[] starts = [0, 0.9, 0.99, 0.999, 0.9999];
        foreach (IGrouping<double, int> decade in Enumerable.Range(0, confidences.Count)
            .GroupBy(shot => Array.FindLast(starts, start => confidences[shot] >= start))
            .OrderBy(decade => decade.Key))
        {
            int mistakes = decade.Count(shot => wrong[shot]);
            double predicted = decade.Sum(shot => 1.0 - confidences[shot]);
            ScaleStudy.AddRow(
                table,
                [experiment, decoder, decade.Key, decade.Count(), mistakes, predicted, mistakes / predicted]);
        }
    }

    private void Test(SampledExperiment experiment, Dictionary<string, ShotDecoder> ours)
    {
        Dictionary<string, List<bool>> wrong = [];
        Dictionary<string, List<float>> confidences =
            efforts.ToDictionary(effort => $"{effort}", _ => new List<float>());
        foreach (ShotBatch shots in experiment.Chunks())
        {
            void Mark(string name, byte[] flips) =>
                (wrong.TryGetValue(name, out List<bool>? own) ? own : wrong[name] = []).AddRange(shots.Mistakes(flips));

            TestShots test = new(experiment.Noise, shots);
            Task<byte[]>? peer = _pymatching is null
                ? null
                : Task.Run(() => PeerDecoding.PyMatching(_pymatching, run.Scratch, test, correlated: true));
            foreach ((string name, ShotDecoder decoder) in ours)
            {
                DecodedBatch results = decoder.Factory.DecodeAll(shots, Math.Max(1, Environment.ProcessorCount - 1));
                Mark(name, results.AllFlips);
                confidences.GetValueOrDefault(name)?.AddRange(results.Confidence);
            }

            if (peer is not null)
            {
                Mark(Correlated, peer.Result);
            }
        }

        (int timed, OrderedDictionary<string, Timing> times) = Race(experiment, ours);
        double? Time(string name) => times.TryGetValue(name, out Timing timing) ? timing.Microseconds : null;
        foreach (string name in times.Keys)
        {
            bool[]? own = wrong.GetValueOrDefault(name)?.ToArray();
            IntervalEstimate? ratio = own is null || _pymatching is null
                ? null
                : MistakeStatistic.Total(own).RatioTo(MistakeStatistic.Total([.. wrong[Correlated]]));
            List<float>? sure = confidences.GetValueOrDefault(name);
            ScaleStudy.AddRow(_peers,
            [
                experiment.Name, experiment.Noise.DetectorCount, name, own?.Length ?? timed,
                own is null ? times[name].Mistakes : MistakeStatistic.Count(own), .. ScaleStudy.Cells(ratio),
                sure is null ? null : MistakesAmongSurest(own!, sure),
                timed, Time(name), Time(name) / Time("PyMatching"), Time(name) / Time(Correlated),
            ]);
            AddCalibration(_calibration, experiment.Name, name, own!, sure ?? []);
        }
    }

    /// <summary>Ties at the cut count as kept.</summary>
    private static int MistakesAmongSurest(bool[] wrong, List<float> confidences)
    {
        float cut = confidences.Order().ElementAt(confidences.Count / 10);
        return Enumerable.Range(0, wrong.Length).Count(shot => wrong[shot] && confidences[shot] >= cut);
    }

    private (int Shots, OrderedDictionary<string, Timing> Times) Race(
        SampledExperiment experiment, Dictionary<string, ShotDecoder> ours)
    {
        OrderedDictionary<string, Func<Workload, Timing>> contenders = [];
        foreach ((string name, ShotDecoder decoder) in ours)
        {
            contenders[name] = shots => shots.CountMistakes(decoder.Pool);
        }

        if (_pymatching is not null)
        {
            contenders[Correlated] =
                shots => Timing.Of(_pymatching.Run([.. shots.CountMistakesArguments(), "--enable_correlations"]));
            contenders["PyMatching"] = shots => Timing.Of(_pymatching.Run(shots.CountMistakesArguments()));
        }

        ShotBatch first = experiment.Chunks().First();
        int count = Math.Min(first.Count, Math.Max(32, run.Scaled(TimedDetectors / first.DetectorCount)));
        return (count, Races.Best(Workload.Of(run.Scratch, experiment.Noise, first), count, contenders, Turns));
    }
}
