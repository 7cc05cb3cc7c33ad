using System.Collections.Concurrent;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Lets one thread at a time meet a new shape of batch. libtorch 2.10 builds a convolution's kernels on first use and
/// shares them between threads, and two threads that get there together can crash the process in the backward pass.
/// </summary>
internal sealed class FirstUseGate
{
    private static readonly Lock Turn = new();

    private readonly ConcurrentDictionary<(int Positions, int Shots, bool Sampled, bool Masked), bool> _met = [];

    public T Pass<T>(TrainingBatch batch, Func<T> work)
    {
        (int, int, bool, bool) shape =
            (batch.Layout.PositionCount, batch.Shots.Count, batch.Fired is not null, batch.Hidden is not null);
        if (_met.ContainsKey(shape))
        {
            return work();
        }

        lock (Turn)
        {
            T result = work();
            _met[shape] = true;
            return result;
        }
    }
}
