using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Scores one shard of a batch job, going on from the parts that are already finished.</summary>
internal sealed class ScoreVerb : Verb
{
    private readonly DecoderOptions _decoder;
    private readonly BatchOptions _job;
    private readonly ShardOption _shard = new(
        "Score the Ith of N equal runs of shots, counting from 0. The default is 0/1, the whole input.");
    private readonly SwitchOption _keepProbabilities = new(
        "--keep_probs", "Keep probabilities and confidence too, for merge --obs_probs_out.");

    public ScoreVerb()
        : base(
            "score",
            "Decode one shard of a batch job into parts for merge. "
                + "After a kill, the same command goes on from where it was.")
    {
        _decoder = new DecoderOptions(this);
        _job = new BatchOptions(this, _decoder, "The threads that decode. The default is one for each processor.");
        DeclareAll(_shard, _keepProbabilities);
    }

    public override void Run(VerbCall call)
    {
        (int shard, int shardCount) = call.Get(_shard) ?? (0, 1);
        BatchScoringOptions options = _job.Read(call) with
        {
            Shard = shard,
            ShardCount = shardCount,
            KeepProbabilities = call.Get(_keepProbabilities),
        };
        using ShotDecoder decoder = _decoder.Open(call, options.KeepProbabilities);
        (long total, long decoded) = Score(call, decoder, _job.WithCircuit(call, options));
        call.Log(
            $"Shard {shard}/{shardCount} is finished: "
                + $"{total:N0} shots{(decoded < total ? $", of which {total - decoded:N0} were done before" : "")}.");
    }

    private static (long Total, long Decoded) Score(VerbCall call, ShotDecoder decoder, BatchScoringOptions options)
    {
        using var line = new ProgressLine(call.Streams);
        (long Done, TimeSpan Time)? first = null;
        return ShardScorer.Score(
            decoder, options with { Progress = new InlineProgress<(long, long)>(Show) }, call.Interruption);

        void Show((long Done, long Total) now)
        {
            first ??= (now.Done, call.Elapsed);
            if (now.Done < now.Total)
            {
                long decoded = now.Done - first.Value.Done;
                TimeSpan? remaining = decoded > 0
                    ? (call.Elapsed - first.Value.Time) * ((double)(now.Total - now.Done) / decoded)
                    : null;
                line.Show((double)now.Done / now.Total, remaining, $"{now.Done:N0} of {now.Total:N0} shots");
            }
        }
    }
}
