using System.Collections.Concurrent;

namespace Microsoft.ML.DiffQec;

/// <summary>A teacher's posterior for a batch.</summary>
/// <param name="LogOdds">[shot, observable]</param>
/// <param name="Temperature">What the teacher's and the network's log-odds are divided by in the loss.</param>
/// <param name="LabelShare">How much of each target is still the label.</param>
internal sealed record Lesson(float[] LogOdds, float Temperature, float LabelShare);

/// <summary>
/// Distillation (Hinton and others, arXiv:1503.02531). A label says one bit of a shot, and a posterior also says how
/// near the shot came to the other class. A temperature makes the easy shots say so too.
/// </summary>
internal sealed class TaughtBatches(IBatchSource samples, FitClock? clock = null) : IBatchSource
{
    private const double Temperature = 3;

    // Over this last share of the phase the temperature falls to 1. Under a teacher that is not exact the labels come
    // back meanwhile, so that the network can pass it.
    private const double Cooling = 0.3;
    private const double LastLabelShare = 0.7;

    private readonly ConcurrentDictionary<InputLayout, Teacher?> _teachers = [];

    public long BatchCount => samples.BatchCount;

    public TrainingBatch Get(long index, double progress)
    {
        TrainingBatch batch = samples.Get(index, progress);
        if (_teachers.GetOrAdd(batch.Layout, layout => Teacher.For(layout.Problem, clock)) is not Teacher teacher)
        {
            return batch;
        }

        double heat = Math.Clamp((1 - progress) / Cooling, 0, 1);
        float labelShare = teacher.IsExact ? 0 : (float)(LastLabelShare * (1 - heat));
        float temperature = (float)double.Lerp(1, Temperature, heat);
        return batch with { Lesson = new(teacher.LogOdds(batch.Shots), temperature, labelShare) };
    }
}
