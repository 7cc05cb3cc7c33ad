namespace DiffQec.Tests;

/// <summary>The folder of hardware shots and peers' outputs, which is not part of the repository.</summary>
internal static class OutsideData
{
    private static readonly string? Root = Environment.GetEnvironmentVariable("DIFFQEC_DATA");

    public static string? SkipReason =>
        Directory.Exists(Root) ? null : "Set DIFFQEC_DATA to the folder that holds sycamore/ and reference/.";

    public static string Path(params string[] parts) => System.IO.Path.Combine([Root!, .. parts]);

    public static string Sycamore(int distance, int rounds, string file) =>
        Path("sycamore", $"surface_code_bX_d{distance}_r{rounds:00}_center_{distance}_5", file);
}
