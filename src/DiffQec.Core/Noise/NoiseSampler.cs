using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Draws shots from an error model, in time that follows the number of errors that fire. Errors of one shape and nearly
/// equal probability form a band. A band's (error, shot) pairs are walked in geometric jumps at its largest
/// probability, and each landing is kept with the share of that probability that its error has.
/// It is safe to use from many threads.
/// </summary>
internal sealed class NoiseSampler
{
    /// <summary>The shots walked together: few enough that the bytes being flipped stay in the cache.</summary>
    private const int ShotsAtOnce = 512;

    /// <summary>
    /// Finding firings and applying them are separate loops, so that each keeps its state in registers.
    /// </summary>
    private const int FiringsAtOnce = 256;

    /// <summary>
    /// A level of probability is a double's exponent and its first three fraction bits, so at most one landing in
    /// nine is wasted.
    /// </summary>
    private const int LevelShift = 49;

    /// <summary>All rarer errors share one level.</summary>
    private const double Rare = 1e-9;

    private const int Shapes = 16;

    /// <summary>A large model has bands for each run of so many errors, whose detectors stay in the cache.</summary>
    private const int BlockErrors = 1 << 15;

    /// <summary>A model with long loops and more errors than this is not unrolled.</summary>
    private const int MostUnrolled = 1 << 21;

    private readonly DetectorErrorModel _model;
    private readonly Lazy<Band[]> _bands;
    private readonly FoldedSampler? _folded;

    public NoiseSampler(DetectorErrorModel model)
    {
        (_model, _bands) = (model, new(FormBands));
        _folded = model.Folded is { HasLongLoop: true, ErrorCount: > MostUnrolled } folded ? new(folded) : null;
    }

    /// <summary>
    /// Overwrites the outputs with shots that depend only on the model, <paramref name="seed"/> and
    /// <paramref name="count"/>.
    /// </summary>
    /// <param name="seed">Picks the shots.</param>
    /// <param name="count">The number of shots.</param>
    /// <param name="syndromes">Packed detection events: [shot, byte].</param>
    /// <param name="labels">Packed observable flips: [shot, byte].</param>
    /// <param name="fired">If given, receives every error that fired, in no set order.</param>
    public void Sample(
        ulong seed, int count, Span<byte> syndromes, Span<byte> labels, List<(int Shot, int Error)>? fired = null)
    {
        (int syndromeBytes, int labelBytes) =
            (Bits.ByteCount(_model.DetectorCount), Bits.ByteCount(_model.ObservableCount));
        syndromes[..checked(count * syndromeBytes)].Clear();
        labels[..checked(count * labelBytes)].Clear();
        if (_folded is null || fired is not null)
        {
            Draw(seed, count, syndromes, labels, fired);
            return;
        }

        for (int shot = 0; shot < count; shot++)
        {
            _folded.Sample(
                SplitMix.Derive(seed, (ulong)shot), syndromes[(shot * syndromeBytes)..], labels[(shot * labelBytes)..]);
        }
    }

    /// <summary>Replaces <paramref name="fired"/> by the errors of so many shots, and makes no syndromes.</summary>
    public void List(ulong seed, int count, List<(int Shot, int Error)> fired) => Draw(seed, count, [], [], fired);

    private void Draw(ulong seed, int count, Span<byte> syndromes, Span<byte> labels, List<(int, int)>? fired)
    {
        (int syndromeBytes, int labelBytes) =
            (Bits.ByteCount(_model.DetectorCount), Bits.ByteCount(_model.ObservableCount));
        fired?.Clear();
        Span<(int Shot, int Error)> buffer = stackalloc (int, int)[FiringsAtOnce];
        var random = new SplitMix(seed);
        for (int first = 0; first < count; first += ShotsAtOnce)
        {
            foreach (Band band in _bands.Value)
            {
                for (long pair = 0; pair >= 0;)
                {
                    Span<(int Shot, int Member)> firings =
                        buffer[..band.Walk(ref random, ref pair, first, Math.Min(ShotsAtOnce, count - first), buffer)];
                    Flip(syndromes.IsEmpty ? default : firings, band.Detectors, syndromes, syndromeBytes);
                    bool flipsLabels = band.Observables.Count > 0 && !labels.IsEmpty;
                    Flip(flipsLabels ? firings : default, band.Observables, labels, labelBytes);
                    for (int index = 0; fired is not null && index < firings.Length; index++)
                    {
                        fired.Add((firings[index].Shot, band.Errors[firings[index].Member]));
                    }
                }
            }
        }
    }

    private static int LevelOf(double probability) =>
        (int)((BitConverter.DoubleToInt64Bits(Math.Max(probability, Rare)) >> LevelShift)
            - (BitConverter.DoubleToInt64Bits(Rare) >> LevelShift));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Flip(
        ReadOnlySpan<(int Shot, int Error)> firings, IndexLists bitsOfError, Span<byte> packed, int shotBytes)
    {
        (int[] starts, int[] bits) = (bitsOfError.Starts, bitsOfError.Items);
        foreach ((int shot, int error) in firings)
        {
            int firstByte = shot * shotBytes;
            foreach (int bit in bits.AsSpan(starts[error], starts[error + 1] - starts[error]))
            {
                packed[firstByte + (bit >> 3)] ^= (byte)(1 << (bit & 7));
            }
        }
    }

    private Band[] FormBands()
    {
        List<Band> bands = [];
        int block = _model.ErrorCount > 16 * BlockErrors ? BlockErrors : _model.ErrorCount;
        for (int first = 0; first < _model.ErrorCount; first += block)
        {
            var members = new List<int>?[(LevelOf(1) + 1) * Shapes];
            for (int error = first; error < Math.Min(first + block, _model.ErrorCount); error++)
            {
                if (_model.Probabilities[error] > 0)
                {
                    (members[(LevelOf(_model.Probabilities[error]) * Shapes) + ShapeOf(error)] ??= []).Add(error);
                }
            }

            bands.AddRange(members.OfType<List<int>>().Select(errors => new Band([.. errors], _model)));
        }

        return [.. bands];
    }

    /// <summary>
    /// Errors of one shape flip equally many bits, so within a band the processor predicts the loops that flip them.
    /// </summary>
    private int ShapeOf(int error) =>
        (2 * Math.Min(_model.Detectors[error].Length, (Shapes / 2) - 1))
            + Math.Min(_model.Observables[error].Length, 1);

    /// <summary>It has its own copy of what its errors flip, so that a walk reads memory in order.</summary>
    private sealed class Band
    {
        private readonly double[] _probabilities;
        private readonly double _largest;
        private readonly bool _isUniform;

        /// <summary>-1 / ln(1 - p) of the largest probability, which is 0 for a certain error.</summary>
        private readonly double _jumpScale;

        public Band(int[] errors, DetectorErrorModel model)
        {
            (Errors, _probabilities) = (errors, Array.ConvertAll(errors, error => model.Probabilities[error]));
            _largest = _probabilities.Max();
            _isUniform = !_probabilities.AsSpan().ContainsAnyExcept(_largest);
            Detectors = Pick(model.Detectors, errors);
            Observables = Pick(model.Observables, model.Observables[errors[0]].IsEmpty ? [] : errors);

            // A small p would be rounded away in 1 - p, so it takes the series.
            _jumpScale = 1 / (_largest < 1e-6 ? _largest * (1 + (_largest / 2)) : -Math.Log(1 - _largest));
        }

        public int[] Errors { get; }

        /// <summary>Of each member.</summary>
        public IndexLists Detectors { get; }

        /// <summary>Of each member, or no lists where the band flips none.</summary>
        public IndexLists Observables { get; }

        /// <summary>
        /// Walks on from <paramref name="nextPair"/> until the buffer is full, or sets it to -1 at the end. Returns the
        /// number of firings.
        /// </summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public int Walk(
            ref SplitMix source, ref long nextPair, int firstShot, int shotCount, Span<(int Shot, int Member)> firings)
        {
            var random = new SplitMix(source.Next());
            long pair = nextPair;
            long pairCount = (long)Errors.Length * shotCount;

            // Multiplying by this divides by the shot count, exactly while pair * shotCount stays below 2^63,
            // and costs less.
            ulong reciprocal = ((1UL << 63) / (ulong)shotCount) + 1;
            int count = 0;
            while (count < firings.Length)
            {
                // A jump can pass the range of any integer, so it is compared before it is rounded.
                double jump = ExponentialVariate.Next(ref random) * _jumpScale;
                if (!(jump < pairCount - pair))
                {
                    pair = -1;
                    break;
                }

                pair += double.ConvertToIntegerNative<long>(jump);
                long member = (long)Math.BigMul((ulong)pair * 2, reciprocal, out _);
                long offset = pair++ - (member * shotCount);
                firings[count] = (firstShot + (int)offset, (int)member);
                count += _isUniform ? 1 : random.NextDouble() * _largest < _probabilities[member] ? 1 : 0;
            }

            nextPair = pair;
            return count;
        }

        private static IndexLists Pick(IndexLists lists, int[] errors)
        {
            IndexLists.Builder picked =
                new(errors.Length, errors is [int one, ..] ? errors.Length * lists[one].Length : 0);
            Array.ForEach(errors, error => picked.Add(lists[error]));
            return picked.Build();
        }
    }
}
