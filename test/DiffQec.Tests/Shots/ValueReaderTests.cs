using System.Text;

namespace DiffQec.Tests.Shots;

public sealed class ValueReaderTests
{
    private static readonly float[] Values = [0, 0.5f, 0.25f, 1, 0.75f, 0.125f];

    [Theory]
    [InlineData("0,0.5,0.25\n1,0.75,0.125\n")]
    [InlineData("# from numpy\n0.000e+00 5.000e-01  2.500e-01\r\n\r\n1 .75 1.25E-1")]
    [InlineData("\uFEFFsep=;\nM0;M1;M2\n0;0,5;0,25\n1;0,75;0,125\n;;\n")]
    [InlineData(",0,1,2\n0,0.0,0.5,0.25\n1,1.0,0.75,0.125\n")]
    [InlineData("m_1\tm_10\tm_2\n0\t0.25\t0.5\n1\t0.125\t0.75\n")]
    [InlineData("\"0\",\"0.5\",\"0.25\",\n1, 0.75, 0.125,\n")]
    public void TextIsReadAsPeopleSaveIt(string text) => Assert.Equal(Values, Read(Encoding.UTF8.GetBytes(text)));

    [Theory]
    [InlineData("single")]
    [InlineData("double-big-endian")]
    [InlineData("half-three-axes")]
    [InlineData("fortran")]
    public void NumPysOwnFilesAreRead(string name) => Assert.Equal(Values, Read(Recorded.Bytes($"npy/{name}.npy")));

    [Fact]
    public void AComplexNumberIsTwoValues() =>
        Assert.Equal(
            [1, -2, 3, 4], Read(Recorded.Bytes("npy/complex.npy"), new(2, "I and Q", AreProbabilities: false)));

    [Theory]
    [InlineData("0,0.5,0.25\n1,nan,0\n", "line 2: in column 2, expected a probability from 0 to 1, but got NaN")]
    [InlineData("0,0.5,1.01\n", "line 1: in column 3, expected a probability from 0 to 1, but got 1.01")]
    [InlineData("0,0.5,0\n0,,0\n", "line 2: in column 2, expected a number, but got ''")]
    [InlineData("0,x,0\n", "line 1: in column 2, expected a number, but got 'x'")]
    [InlineData("0,0.5,0\n0,0.5\n", "line 2: expected 3 values a row, one a result, but got 2")]
    [InlineData("PK\u0003\u0004....", "numpy.save")]
    public void BadTextIsRefusedWithItsPlace(string text, string message) =>
        Assert.Contains(
            message, Assert.Throws<DiffQecFormatException>(() => Read(Encoding.UTF8.GetBytes(text))).Message);

    [Theory]
    [InlineData("negative", 0, "values, [1, 2]: expected a probability from 0 to 1, but got -0.5")]
    [InlineData("transposed", 0, "shape is (3, 2). Transpose it.")]
    [InlineData("complex", 0, "type is <c8")]
    [InlineData("single", 5, "ends in row 1")]
    [InlineData("single", 100, "header is cut short")]
    public void ABadArrayIsRefusedWithItsPlace(string name, int cut, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<DiffQecFormatException>(() => Read(Recorded.Bytes($"npy/{name}.npy")[..^cut])).Message);

    [Theory]
    [InlineData("values.npy")]
    [InlineData("values.csv")]
    public void WhatIsWrittenIsReadBack(string path)
    {
        using MemoryStream file = new();
        ValueWriter writer = new(file, path, 3);
        writer.Write(Values.AsSpan(0, 3));
        writer.Write(Values.AsSpan(3));
        writer.Complete();

        Assert.Equal(Values, Read(file.ToArray()));
        Assert.Equal(path.EndsWith('y'), file.ToArray().SequenceEqual(Recorded.Bytes("npy/single.npy")));
    }

    private static List<float> Read(byte[] file, ValueLayout? layout = null)
    {
        var reader = ValueReader.Open(new MemoryStream(file), "values", layout ?? new(3, "one a result"));
        (List<float> values, float[] row) = ([], new float[reader.Width]);
        while (reader.Read(row) > 0)
        {
            values.AddRange(row);
        }

        return values;
    }
}
