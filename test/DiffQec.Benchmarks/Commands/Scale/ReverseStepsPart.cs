using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>What the reverse chain adds over one pass, for models with several observables.</summary>
internal sealed class ReverseStepsPart(ScaleStudy study)
{
    // Single precision rounds smaller probabilities to zero, and one such shot would make the mean infinite.
    private const double LeastProbability = 1e-9;

    public void Run()
    {
        if (study.Run.Get(study.Flags.Pretrained))
        {
            throw new ArgumentException("The pretrained model runs no reverse chain on these sets. Drop --pretrained.");
        }

        string[] sets = study.List(study.Flags.Sets, "mirror", ReferenceSets.TransversalCnot, ReferenceSets.Bicycle);
        var table = new ResultTable(
            $"reverse-steps-{ScaleStudy.Join(sets)}",
            "Set", "Steps", "Shots", "Whole-shot error", "Error low", "Error high",
            "Log-likelihood, nats", "Likelihood low", "Likelihood high",
            "Gain over the first row", "Gain low", "Gain high", "Shots at the floor of 1e-9");
        foreach (string set in sets)
        {
            (TrainedModel model, TestShots[] tests) = Load(set);
            double[]? first = null;
            foreach (int steps in study.List(study.Flags.ReverseSteps, 1, 2, 4, 8, 16, 32))
            {
                using var runtime = new ModelRuntime(model, new DiffQecDecodeOptions { ReverseSteps = steps }, default);
                (bool Wrong, float Probability)[] shots = [.. tests.SelectMany(test => Decode(runtime, test))];
                double[] likelihoods =
                    [.. shots.Select(shot => Math.Log(Math.Max(shot.Probability, LeastProbability)))];
                first ??= likelihoods;
                ScaleStudy.AddRow(table,
                [
                    set,
                    steps,
                    shots.Length,
                    .. ScaleStudy.Cells(Estimates.Rate([.. shots.Select(shot => shot.Wrong)])),
                    .. ScaleStudy.Cells(Estimates.Mean(likelihoods)),
                    .. ScaleStudy.Cells(Estimates.Mean([.. likelihoods.Zip(first, (now, before) => now - before)])),
                    shots.Count(shot => shot.Probability < LeastProbability),
                ]);
            }
        }

        study.Run.Print(table);
    }

    private static IEnumerable<(bool Wrong, float Probability)> Decode(ModelRuntime runtime, TestShots test)
    {
        ShotBatch shots = test.Shots;
        float[] probabilities = new float[shots.Count];
        var results = new DecodedBatch(shots.ObservableCount, shots.Count) { Query = (shots.Labels, probabilities) };
        using IShotDecoder decoder = runtime.Bind(shots.DetectorCount, test.Noise).CreateDecoder();
        decoder.Decode(shots.Syndromes, shots.Count, results);
        return shots.Mistakes(results.AllFlips).Zip(probabilities);
    }

    private (TrainedModel Model, TestShots[] Tests) Load(string set)
    {
        if (set == "mirror")
        {
            var mirror = new MirrorPart(study);
            return (mirror.Model(), [.. mirror.Depths.SelectMany(mirror.Tests)]);
        }

        (TrainedModel model, TestShots test) = new ReferencePart(study).Load(set);
        return (model, [test]);
    }
}
