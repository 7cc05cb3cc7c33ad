using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TorchSharp;

namespace Microsoft.ML.DiffQec;

/// <summary>Runs a fit. It is the only way to libtorch.</summary>
internal static partial class Trainer
{
    /// <summary>Trains a model. On cancellation it gives the best model so far.</summary>
    /// <param name="plan">The fit.</param>
    /// <param name="checkpoint">Where an earlier run of it stopped, if any.</param>
    /// <param name="seed">The seed, unless a checkpoint holds one.</param>
    /// <param name="gpuDeviceId">What <see cref="TrainingDevice.Choose"/> gave: a GPU, or null for the CPU.</param>
    /// <param name="spent">Time that has already gone from the limit.</param>
    /// <param name="cancellation">Ends the fit early.</param>
    public static TrainedModel Fit(
        TrainingPlan plan,
        Checkpoint? checkpoint,
        int seed,
        int? gpuDeviceId,
        TimeSpan spent,
        CancellationToken cancellation)
    {
        plan.Clock.Start((checkpoint?.State.Seconds ?? 0) + spent.TotalSeconds);
        Checkpoint from = checkpoint is null ? Checkpoint.Start(plan, seed) : Resumption.From(checkpoint, plan, seed);
        from.State.LimitSeconds = from.State.Finished ? from.State.LimitSeconds : plan.LimitSeconds;
        TorchLoader.EnsureLoaded();
        KeepFreedMemory();
        foreach (string finding in plan.RowGroups.Where(rows => rows.PriorCount > 0).SelectMany(DeviceFindings.Of))
        {
            plan.Warn(finding);
        }

        SettlePriors(plan, from.State, cancellation);
        return Run(plan, from, gpuDeviceId, cancellation);
    }

    public static void Validate(DiffQecOptions options)
    {
        static void Require(bool holds, string name, object? value, string rule)
        {
            if (!holds)
            {
                throw new ArgumentOutOfRangeException(
                    name, FormattableString.Invariant($"{name} must be {rule}, but is {value}."));
            }
        }

        ArgumentNullException.ThrowIfNull(options.NoiseModels, nameof(options.NoiseModels));
        ArgumentNullException.ThrowIfNull(options.Decoding, nameof(options.Decoding));
        Require(
            options.NoiseModels.All(noise => noise is not null),
            nameof(options.NoiseModels),
            "a list that holds null",
            "a list of noise models");
        Require(
            Enum.IsDefined(options.Encoder),
            nameof(options.Encoder),
            options.Encoder,
            "Auto, Recurrent, Convolutional or Guided");
        Require(Enum.IsDefined(options.Backbone), nameof(options.Backbone), options.Backbone, "Auto, Rounds or Graph");
        Require(
            options.TimeLimit is null || options.TimeLimit > TimeSpan.Zero,
            nameof(options.TimeLimit),
            options.TimeLimit,
            "positive");
        Require(options.Steps is null or > 0, nameof(options.Steps), options.Steps, "positive");
        Require(
            options.Steps is null || options.TimeLimit is null,
            nameof(options.Steps),
            options.Steps,
            "left out when there is a time limit");
        Require(
            options.Threads is null or (>= 1 and <= 1024), nameof(options.Threads), options.Threads, "from 1 to 1024");
        Require(
            options.ValidationFraction is >= 0 and <= 0.9,
            nameof(options.ValidationFraction),
            options.ValidationFraction,
            "from 0 to 0.9");
        Require(options.Width is null or (>= 1 and <= 1024), nameof(options.Width), options.Width, "from 1 to 1024");
        Require(options.Depth is null or (>= 1 and <= 32), nameof(options.Depth), options.Depth, "from 1 to 32");
        Require(options.Heads is null or (>= 1 and <= 32), nameof(options.Heads), options.Heads, "from 1 to 32");
        Require(
            options.LearningRate is null or (> 0 and <= 1),
            nameof(options.LearningRate),
            options.LearningRate,
            "above 0 and at most 1");
        options.Decoding.Validate();
    }

    /// <summary>Gives the plan the table of the checkpoint, refitted if the schedule is at its start.</summary>
    private static void SettlePriors(TrainingPlan plan, TrainingState state, CancellationToken cancellation)
    {
        if (state.Step > 0 || state.Finished)
        {
            plan.UsePriors(state.Priors);
        }

        if (state.Step > state.FirstStep || state.Finished)
        {
            return;
        }

        // Its share is a twentieth, but that is reckoned without the clock. The network needs at least half the time.
        state.Priors = plan.Network.Architecture.Priors;
        plan.Clock.TryBefore(
            (plan.Clock.Seconds + plan.LimitSeconds) / 2,
            () => state.Priors = PriorRefit.Run(plan, (ulong)state.Seed, cancellation));
        plan.UsePriors(state.Priors);
    }

    // Kept apart so that nothing of TorchSharp is touched before it is loaded.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static TrainedModel Run(
        TrainingPlan plan, Checkpoint from, int? gpuDeviceId, CancellationToken cancellation)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        using WorkerCrew crew = new(plan.Threads);
        torch.Device device = gpuDeviceId is int gpu ? new torch.Device(DeviceType.CUDA, gpu) : torch.CPU;
        int threadsBefore = torch.get_num_threads();
        try
        {
            // These networks are small, so a batch for each thread scales better than threads inside an operator.
            Lock turn = new();
            crew.Run(_ =>
            {
                lock (turn)
                {
                    torch.get_num_threads();
                    torch.set_num_threads(1);
                }
            });
            return new TrainingRun(plan, from, crew, device).Run(cancellation);
        }
        finally
        {
            torch.set_num_threads(threadsBefore);
        }
    }

    /// <summary>
    /// Every step frees and asks for the same tensors. By default glibc hands each back to the kernel, which costs a
    /// third of the time.
    /// </summary>
    private static void KeepFreedMemory()
    {
        const int TrimThreshold = -1, TopPad = -2, MapThreshold = -3;
        if (OperatingSystem.IsLinux() && NativeLibrary.TryLoad("libc.so.6", out _))
        {
            _ = SetAllocatorOption(MapThreshold, 32 << 20);
            _ = SetAllocatorOption(TrimThreshold, 512 << 20);
            _ = SetAllocatorOption(TopPad, 64 << 20);
        }
    }

    [LibraryImport("libc.so.6", EntryPoint = "mallopt")]
    private static partial int SetAllocatorOption(int option, int value);
}
