using System.Globalization;
using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>The mistakes and the calibration of windows, beside those of the same decoder on whole shots.</summary>
internal static class StreamAccuracy
{
    public static ResultTable[] Run(
        string[] experiments, (string Name, DecoderRecipe Recipe)[] decoders, int shots, int seed, bool withShortBuffer)
    {
        ResultTable mistakes = new(
            "stream-accuracy",
            "experiment", "decoder", "windows", "shots", "mistakes", "predicted", "ratio", "ratio_low", "ratio_high",
            "to_hard", "to_hard_low", "to_hard_high");
        ResultTable calibration = new(
            "stream-calibration",
            "experiment", "decoder", "confidence_from", "shots", "mistakes", "predicted", "observed_to_predicted");
        (string Name, WindowOptions? Window)[] ways =
        [
            ("whole", null),
            ("default", new()),
            ("buffer 2, hard commits", new() { BufferRounds = 2, OverlapRounds = 0 }),
            ("buffer 2, handed over", new() { BufferRounds = 2 }),
        ];
        foreach ((string text, (string name, DecoderRecipe recipe)) in
            experiments.SelectMany(_ => decoders, (text, decoder) => (text, decoder)))
        {
            (DetectorErrorModel noise, IEnumerable<ShotBatch> chunks) = Load(text, shots, seed);
            List<bool[]> wrong = [];
            foreach ((string way, WindowOptions? window) in ways.Take(withShortBuffer ? 4 : 2))
            {
                using ShotDecoder decoder = new(recipe, noise.DetectorCount, noise, window: window);
                (List<bool> own, List<float> sure) = ([], []);
                foreach (ShotBatch chunk in chunks)
                {
                    DecodedBatch results = decoder.Factory.DecodeAll(chunk, Environment.ProcessorCount);
                    own.AddRange(chunk.Mistakes(results.AllFlips));
                    sure.AddRange(results.Confidence);
                }

                wrong.Add([.. own]);
                object?[] To(int other, bool applies) => ScaleStudy.Cells(
                    applies ? MistakeStatistic.Total(wrong[^1]).RatioTo(MistakeStatistic.Total(wrong[other])) : null);
                ScaleStudy.AddRow(mistakes,
                [
                    text, name, way, own.Count, MistakeStatistic.Count(wrong[^1]), sure.Sum(value => 1.0 - value),
                    .. To(0, wrong.Count > 1), .. To(2, wrong.Count == 4),
                ]);
                PeersPart.AddCalibration(calibration, text, name, wrong[^1], wrong.Count == 2 ? sure : []);
            }
        }

        return [mistakes, calibration];
    }

    private static (DetectorErrorModel Noise, IEnumerable<ShotBatch> Chunks) Load(string text, int shots, int seed)
    {
        if (text.Split(':') is ["sycamore", string distance])
        {
            int size = int.Parse(distance, CultureInfo.InvariantCulture);
            SycamoreExperiment measured = new(OutsideData.Sycamore(size, 25, ""), new("X", size, $"{size}_5"), 25);
            DetectorErrorModel fitted = measured.LoadModelFor(ShotHalf.Even);
            ShotBatch even = measured.ReadShots(ShotHalf.Even, fitted);
            even.Count = Math.Min(even.Count, shots);
            return (fitted, [even]);
        }

        SampledExperiment experiment = SampledExperiment.Parse(text, shots, seed);
        return (experiment.Noise, experiment.Chunks());
    }
}
