using System.Diagnostics;
using Microsoft.ML;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Trains on one parity and tests on the other. Nothing of the tested shots reaches a fit.</summary>
internal sealed class SycamoreRunner(VerbCall call, SycamoreStore store, int threads, Action<string>? warn)
{
    // In the archive these are 3, 5, 7 and 9 rounds. Longer histories cost more to sample, and teach nothing new.
    private const int SampledRoundCounts = 4;

    /// <summary>Runs a piece unless it is finished or another process has it, and says whether it did.</summary>
    public bool Run(SycamorePiece piece, SycamoreExperiment[] experiments)
    {
        call.Interruption.ThrowIfCancellationRequested();
        using IDisposable? claim = store.TryClaim(piece);
        bool finished = store.IsFinished(piece, experiments);
        if (!piece.Decoder.IsShipped)
        {
            string state = finished ? "already finished"
                : claim is null ? "left to the process that is running it"
                : "running";
            call.Log($"{piece}: {state}.");
        }

        if (finished || claim is null)
        {
            return false;
        }

        store.Add(piece.Decoder.IsShipped
            ? new SycamoreResult(
                piece, [.. experiments.Select(experiment => experiment.ReadShipped(piece.Decoder.Name, piece.Tested))])
            : RunOurs(piece, experiments));
        return true;
    }

    private static DiffQecDecodeOptions Decoding(SycamorePiece piece) =>
        new() { Effort = piece.Decoder.Budget?.Effort is { } effort and not DiffQecEffort.Balanced ? effort : null };

    private SycamoreResult RunOurs(SycamorePiece piece, SycamoreExperiment[] experiments)
    {
        long started = Stopwatch.GetTimestamp();
        Lazy<DetectorErrorModel>[] noise =
        [
            .. experiments.Select(
                experiment => new Lazy<DetectorErrorModel>(() => experiment.LoadModelFor(piece.Tested))),
        ];
        DetectorErrorModel[] sampled = [.. noise.Take(SampledRoundCounts).Select(fitted => fitted.Value)];
        TrainedModel? model = piece.Decoder.Name switch
        {
            SycamoreDecoder.Matching => null,
            SycamoreDecoder.Guide => UntrainedGuide.Create(sampled),
            _ => LoadOrTrain(
                piece, sampled, experiments.Zip(noise, (experiment, fitted) => (experiment, fitted.Value)), started),
        };

        using ModelRuntime? runtime = model is null
            ? null
            : new ModelRuntime(model, Decoding(piece), default);
        using var line = new ProgressLine(call.Streams);
        List<SycamorePredictions> tested = [];
        foreach ((SycamoreExperiment experiment, DetectorErrorModel fitted) in experiments.Zip(
            noise.Select(fitted => fitted.Value)))
        {
            line.Show((double)tested.Count / experiments.Length, null, $"testing at round count {experiment.Rounds}");
            ShotBatch shots = experiment.ReadShots(piece.Tested, fitted, warn);
            IDecoderFactory decoder = runtime?.Bind(fitted.DetectorCount, fitted)
                ?? new MatchingDecoderFactory(fitted, withGaps: false);
            tested.Add(SycamorePredictions.Pack(
                experiment.Rounds,
                shots.Labels[..shots.Count],
                decoder.DecodeAll(shots, threads, call.Interruption).AllFlips));
        }

        TrainingSummary? summary = piece.Decoder.Budget is null ? null : model!.Summary;
        return new SycamoreResult(piece, [.. tested], summary?.Steps, summary?.Seconds);
    }

    private TrainedModel LoadOrTrain(
        SycamorePiece piece,
        DetectorErrorModel[] sampled,
        IEnumerable<(SycamoreExperiment Experiment, DetectorErrorModel Noise)> measured,
        long started)
    {
        (SycamoreExperiment Experiment, DetectorErrorModel Noise)[] learned =
            [.. piece.Decoder.FineTuned ? measured : measured.Take(sampled.Length)];
        HashSet<string> fingerprints = [.. learned.Select(run => run.Noise.Fingerprint)];
        var context = new MLContext();
        if (File.Exists(store.ModelPath(piece)))
        {
            using DiffQecTransformer kept = context.Model.LoadDiffQec(store.ModelPath(piece));
            if (fingerprints.SetEquals(kept.Model.NoiseModels.Select(noise => noise.Fingerprint)))
            {
                return kept.Model;
            }

            call.Log("Its stored model learned from other experiments than these, so it is trained again.");
        }

        if (Checkpoint.Find(store.CheckpointPath(piece)) is { } begun && !fingerprints.SetEquals(begun.NoiseModels))
        {
            call.Log("Its checkpoint is of other experiments than these, so it starts afresh.");
            File.Delete(store.CheckpointPath(piece));
        }

        IDataView[] rows =
        [
            .. from run in piece.Decoder.FineTuned ? learned : []
               let shots = run.Experiment.ReadShots(SycamoreExperiment.Other(piece.Tested), run.Noise, warn)
               select new ShotDataView(
                   shots.DetectorCount, 1, run.Noise, shots.Count, () => new ShotStream(shots.CreateReader()))
               {
                   ChecksItself = true,
               },
        ];
        using DiffQecTransformer model = Fit(piece, sampled, rows, started);
        context.Model.SaveDiffQec(model, store.ModelPath(piece));
        File.Delete(store.CheckpointPath(piece));
        return model.Model;
    }

    private DiffQecTransformer Fit(SycamorePiece piece, DetectorErrorModel[] sampled, IDataView[] rows, long started)
    {
        SycamoreBudget budget = piece.Decoder.Budget!;
        using var line = new ProgressLine(call.Streams);
        var options = new DiffQecOptions
        {
            NoiseModels = sampled,
            Encoder = piece.Decoder.Encoder,
            TimeLimit = budget.Seconds is double seconds ? TimeSpan.FromSeconds(seconds) : null,
            Steps = budget.Steps,
            Threads = budget.Threads,
            Decoding = Decoding(piece),
            CheckpointPath = store.CheckpointPath(piece),
            Progress = new InlineProgress<DiffQecProgress>(
                now => line.Show(now.Fraction, now.Remaining, TrainVerb.Describe(now))),
        };
        if (File.Exists(options.CheckpointPath))
        {
            call.Log("Resuming from its checkpoint.");
        }

        call.Interruption.ThrowIfCancellationRequested();
        DiffQecTransformer model = call.CreateContext(budget.Seed).Transforms.DiffQecDecode(options)
            .FitBestSoFar(rows, Stopwatch.GetElapsedTime(started), call.Interruption);

        // An interrupted fit has left its checkpoint, and must not pass for a finished one.
        call.Interruption.ThrowIfCancellationRequested();
        return model;
    }
}
