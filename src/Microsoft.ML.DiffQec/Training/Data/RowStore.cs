using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Training rows, packed and grouped by experiment. Past a limit they go to a temporary file, so they need not
/// fit in memory.
/// </summary>
/// <param name="observableCount">The bits of each label.</param>
/// <param name="memoryLimit">How many bytes of rows stay in memory.</param>
internal sealed class RowStore(int observableCount, long memoryLimit = 128 << 20) : IDisposable
{
    private const int BlockBytes = 1 << 16;

    private readonly Dictionary<(int, string?), Group> _byExperiment = [];
    private readonly List<Group> _groups = [];
    private SafeFileHandle? _file;
    private long _fileLength;
    private long _bytesInMemory;

    public int ObservableCount => observableCount;

    public long Count { get; private set; }

    /// <summary>Whether the input had more rows than there was time to read.</summary>
    public bool IsCutShort { get; set; }

    public IReadOnlyList<Group> Groups => _groups;

    public void Add(
        int detectorCount,
        DetectorErrorModel? noise,
        ReadOnlySpan<byte> syndrome,
        ReadOnlySpan<byte> label,
        ReadOnlySpan<float> priors = default)
    {
        Group? group = _groups.Count > 0 ? _groups[^1] : null;
        if (group is null
            || (group.DetectorCount, group.Noise, group.PriorCount) != (detectorCount, noise, priors.Length))
        {
            (int, string?) key = (detectorCount, priors.IsEmpty ? noise?.Fingerprint : noise!.Key);
            if (!_byExperiment.TryGetValue(key, out group))
            {
                _groups.Add(_byExperiment[key] = group = new Group(this, detectorCount, noise, priors.Length));
            }
        }

        group.Add(syndrome, label, priors);
        Count++;
    }

    public void Dispose() => _file?.Dispose();

    /// <summary>Moves a full block to the file if memory is spent, and gives its offset there.</summary>
    private long? Spill(byte[] block)
    {
        if (_bytesInMemory + block.Length <= memoryLimit)
        {
            _bytesInMemory += block.Length;
            return null;
        }

        if (_file is null)
        {
            string path = Path.GetTempFileName();
            _file = File.OpenHandle(
                path,
                FileMode.Open,
                FileAccess.ReadWrite,
                FileShare.Delete,
                OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None);
            if (!OperatingSystem.IsWindows())
            {
                // An unlinked file goes away even if the process is killed.
                File.Delete(path);
            }
        }

        RandomAccess.Write(_file, block, _fileLength);
        return (_fileLength += block.Length) - block.Length;
    }

    /// <summary>The rows of one experiment. Once they are all added, any thread may read them.</summary>
    internal sealed class Group(RowStore store, int detectorCount, DetectorErrorModel? noise, int priorCount)
    {
        private readonly int _syndromeBytes = Bits.ByteCount(detectorCount);
        private readonly int _rowBytes = Math.Max(
            1, Bits.ByteCount(detectorCount) + Bits.ByteCount(store.ObservableCount) + (sizeof(float) * priorCount));
        private readonly List<(byte[]? Bytes, long Offset)> _blocks = [];

        public int DetectorCount => detectorCount;

        public DetectorErrorModel? Noise => noise;

        public long Count { get; private set; }

        /// <summary>The values that each row has of its own.</summary>
        public int PriorCount => priorCount;

        /// <summary>Whether any differs in doubt from the noise model. Hard outcomes do not.</summary>
        public bool IsSoft { get; private set; }

        /// <summary>A hash of the rows in order, by which a checkpoint knows them.</summary>
        public ulong Hash { get; private set; }

        private int RowsPerBlock => Math.Max(1, BlockBytes / _rowBytes);

        public void Add(ReadOnlySpan<byte> syndrome, ReadOnlySpan<byte> label, ReadOnlySpan<float> priors)
        {
            int position = (int)(Count++ % RowsPerBlock);
            if (position == 0)
            {
                byte[]? spare = null;
                if (_blocks.Count > 0 && store.Spill(_blocks[^1].Bytes!) is long offset)
                {
                    (spare, _blocks[^1]) = (_blocks[^1].Bytes, (null, offset));
                }

                _blocks.Add((spare ?? new byte[RowsPerBlock * _rowBytes], 0));
            }

            Span<byte> row = _blocks[^1].Bytes.AsSpan(position * _rowBytes, _rowBytes);
            syndrome[.._syndromeBytes].CopyTo(row);
            label[..Bits.ByteCount(store.ObservableCount)].CopyTo(row[_syndromeBytes..]);
            MemoryMarshal.AsBytes(priors).CopyTo(row[^(sizeof(float) * priorCount)..]);
            IsSoft = IsSoft || (priorCount > 0 && !noise!.Varying!.AreUsual(priors));
            Hash = SplitMix.Derive(Hash, row);
        }

        /// <summary>Writes a row into a batch, with its values if the batch has room for any.</summary>
        public void Read(long row, ShotBatch shots, int place)
        {
            Read(row, 0, shots.Syndrome(place));
            Read(row, _syndromeBytes, shots.Label(place));
            Read(row, _rowBytes - (sizeof(float) * priorCount), MemoryMarshal.AsBytes(shots.PriorsOf(place)));
        }

        private void Read(long row, int start, Span<byte> field)
        {
            (byte[]? bytes, long offset) = _blocks[(int)(row / RowsPerBlock)];
            start += (int)(row % RowsPerBlock) * _rowBytes;
            if (bytes is not null)
            {
                bytes.AsSpan(start, field.Length).CopyTo(field);
            }
            else if (!field.IsEmpty)
            {
                RandomAccess.Read(store._file!, field, offset + start);
            }
        }
    }
}
