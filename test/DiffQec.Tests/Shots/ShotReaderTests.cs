namespace DiffQec.Tests;

public class ShotReaderTests
{
    /// <summary>Four detectors and one appended observable.</summary>
    private static readonly string[] Shots = ["1001|1", "0000|0", "0100|0"];

    [Theory]
    [InlineData(ShotFormat.ZeroOne, "10011\n00000\n01000\n")]
    [InlineData(ShotFormat.ZeroOne, "\n 10011 \n\n0 0 0 0 0\n01000\n\n")]
    [InlineData(ShotFormat.Hits, "4,3,0\n\n1\n")]
    [InlineData(ShotFormat.Hits, "0, 3, 4\n2,2\n1\n")]
    [InlineData(ShotFormat.Dets, "shot L0 D3 D0\nshot\nshot D1 D1\n")]
    [InlineData(ShotFormat.Dets, "\n SHOT  d0\td3 l0 \n\nshot\nshot D1\n")]
    [InlineData(ShotFormat.Csv, "1,0,0,1,1\n0,0,0,0,0\n0,1,0,0,0\n")]
    [InlineData(ShotFormat.Csv, "a;b;c;d;flip\n1;0;0;1;1\n;;;;\n0;0;0;0;0;\n0,0;1,0;0;0;0\n")]
    [InlineData(ShotFormat.Csv, "sep=,\n\"a,1\",b,c,d,e\n\"1\", 0 ,0.0,TRUE,1.000e+00\n\n0,0,0,0,False\n0,1,0,0,0\n")]
    [InlineData(ShotFormat.Csv, "# by numpy\n1\t0\t0\t1\t1\n0\t0\t0\t0\t0\n0\t1\t0\t0\t0\n")]
    [InlineData(ShotFormat.Csv, ",0,1,2,3,4\n0,1,0,0,1,1\n1,0,0,0,0,0\n2,0,1,0,0,0\n")]
    [InlineData(ShotFormat.Csv, "L0,D3,d0,D1,D2\n1,1,1,0,0\n0,0,0,0,0\n0,0,0,1,0\n")]
    [InlineData(ShotFormat.Csv, "shot,D0,D1,D2,D3,L0,note\n7,1E+00,0,0,1,1,\"a, b\"\n8,0,0,0,0,0,\n9,0,1,0,0,0,c\n")]
    public void TextGivesTheSameShotsHoweverItIsSaved(ShotFormat format, string text) => Assert.All(
        SavedText.Variants(text), bytes =>
            Assert.Equal(
                Shots, ShotReader.Open(new TrickleStream(bytes), "pipe", format, 4, 1, appended: true).ReadAll()));

    [Fact]
    public void B8IsNeverTakenForText() =>
        Assert.Equal(
            ["11111111|", "01111111|", "10110000|", "01010000|", "01011000|"],
            ShotText.Open("\xFF\xFE\r\n\x1A", ShotFormat.B8, 8, 0).ReadAll());

    [Fact]
    public void AppendedObservablesAreSplitAtTheBit() =>
        Assert.Equal(
            ["10100|0000", "10100|1111"],
            ShotText.Open("\x05\x00\xE5\x01", ShotFormat.B8, 5, 4, appended: true).ReadAll());

    [Fact]
    public void ARunOf255CarriesNoOneBit() => Assert.Equal(
        [new string('0', 255) + "10|", new string('0', 257) + "|"],
        ShotText.Open("\xFF\x00\x01\xFF\x02", ShotFormat.R8, 257, 0).ReadAll());

    [Theory]
    [MemberData(nameof(ShotRoundTripTests.Formats), MemberType = typeof(ShotRoundTripTests))]
    public void AnEmptyFileHasNoShots(ShotFormat format) =>
        Assert.Empty(ShotText.Open("", format, 4, 1, labels: "").ReadAll());

    [Theory]
    [InlineData(ShotFormat.Dets, "shot L0 D1\n")]
    [InlineData(ShotFormat.Csv, "L0,D0,D1\n1,0,1\n")]
    public void NamedObservablesThatWereNotAskedForAreLeftOut(ShotFormat format, string text) =>
        Assert.Equal(["01|0"], ShotText.Open(text, format, 2, 1).ReadAll());

    [Fact]
    public void ALabelFileWinsOverAppendedObservables() =>
        Assert.Equal(
            ["01|0"], ShotText.Open("011\n", ShotFormat.ZeroOne, 2, 1, appended: true, labels: "0\n").ReadAll());

    [Theory]
    [InlineData(ShotFormat.ZeroOne, "\n0110\n", false, null, "0110|")]
    [InlineData(ShotFormat.ZeroOne, "0111\n", true, null, "011|1")]
    [InlineData(ShotFormat.ZeroOne, "0110\n", false, "10\n", "0110|10")]
    [InlineData(ShotFormat.Csv, "a;b;c\n0;1;1\n", false, "1\n", "011|1")]
    [InlineData(ShotFormat.Csv, "D0,L0,L1\n0,1,1\n", true, null, "0|11")]
    [InlineData(ShotFormat.Csv, "D0,L0,L1\n0,1,1\n", false, null, "0|00")]
    public void TheFirstRecordGivesTheCountsWhereNoModelDoes(
        ShotFormat format, string text, bool appended, string? labels, string shot) =>
        Assert.Equal([shot], ShotText.Open(text, format, null, null, appended, labels).ReadAll());

    [Theory]
    [InlineData(ShotFormat.B8, "\0\0\0\0\0\0\0\0\0", "byte 8", "record of 2 bytes")]
    [InlineData(ShotFormat.B8, "\0\0\0\x02", "byte 3", "appended")]
    [InlineData(ShotFormat.R8, "\x09\x03", "byte 2", "file ends")]
    [InlineData(ShotFormat.R8, "\x0A", "byte 0", "reaches bit 10")]
    [InlineData(ShotFormat.Ptb64, "\0\0", "byte 0", "group of 72 bytes")]
    [InlineData(ShotFormat.ZeroOne, "000000000\n0000000000000\n", "line 2", "got 13", "m2d")]
    [InlineData(ShotFormat.ZeroOne, "000020000\n", "line 1", "character 5")]
    [InlineData(ShotFormat.ZeroOne, "\x01\x80\0\0", "line 1", @"\u0001\x80", "format")]
    [InlineData(ShotFormat.Hits, "\n9\n", "line 2", "9 detectors")]
    [InlineData(ShotFormat.Hits, "1,,2\n", "line 1", "between commas")]
    [InlineData(ShotFormat.Dets, "shot M0\n", "line 1", "m2d")]
    [InlineData(ShotFormat.Dets, "D0\n", "line 1", "'shot'")]
    [InlineData(ShotFormat.Csv, "0,0,0,0,0,0,0,0,x\n", "line 1", "column 9")]
    [InlineData(ShotFormat.Csv, "0,0,0.5,0,0,0,0,0,0\n", "line 1", "column 3", "'0.5'")]
    [InlineData(ShotFormat.Csv, "0,0,0,0,0,0,0,0,0\n0,0\n", "line 2", "got 2")]
    [InlineData(ShotFormat.Csv, "0,0,0,0,0,0,0,0,0\n#N/A,0,0,0,0,0,0,0,0\n", "line 2", "'#N/A'")]
    [InlineData(ShotFormat.Csv, "Run of Monday\n0,0,0,0,0,0,0,0,0\n", "line 1", "'Run of Monday'")]
    [InlineData(ShotFormat.Csv, "Label,b,c,d,e,f,g,h,i\n", "line 1", "detectors first")]
    public void FaultsAreRefusedWithPlaceAndCause(ShotFormat format, string text, params string[] phrases) =>
        AssertRefused(() => ShotText.Open(text, format, 9, 1).ReadAll(), ["shots, ", .. phrases]);

    [Theory]
    [InlineData(3, 11)]
    [InlineData(11, 3)]
    [InlineData(2, 1)]
    public void UnequalFilesAreRefusedWithBothCounts(int shots, int labels) => AssertRefused(
        () => ShotText.Open(
                new string('\0', shots), ShotFormat.B8, 8, 1, labels: string.Concat(Enumerable.Repeat("0\n", labels)))
            .ReadAll(),
        [$"has {shots} shots", $"has {labels} labels"]);

    [Fact]
    public void ABinaryFormatNeedsItsLength() =>
        AssertRefused(() => ShotText.Open("\0", ShotFormat.B8, null, null), ["noise model"]);

    private static void AssertRefused(Func<object> read, string[] phrases)
    {
        string message = Assert.Throws<DiffQecFormatException>(read).Message;
        Assert.All(phrases, phrase => Assert.Contains(phrase, message, StringComparison.Ordinal));
    }
}
