using Microsoft.ML.OnnxRuntime;

namespace Microsoft.ML.DiffQec;

/// <summary>Where graphs run: on the CUDA device with the given number, or on the CPU when there is none.</summary>
internal readonly record struct ScoringDevice(int? GpuDeviceId, bool FallbackToCpu)
{
    /// <summary>
    /// Whether ONNX Runtime starts on another thread, so that only the first shot that needs it waits. It is for a
    /// process that brings its own copy, since a failure shows only then, and for the CPU.
    /// </summary>
    public bool OpensInBackground { get; init; }

    /// <summary>
    /// Opens a graph in place of the CUDA provider. With it, all else that is done for a GPU can run without one.
    /// </summary>
    public Func<byte[], SessionOptions, InferenceSession>? StandIn { get; init; }
}
