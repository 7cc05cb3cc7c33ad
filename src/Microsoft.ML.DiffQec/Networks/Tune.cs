namespace Microsoft.ML.DiffQec;
internal static class Tune { public static float F(string n, float d) => Environment.GetEnvironmentVariable("T_" + n) is string s ? float.Parse(s, System.Globalization.CultureInfo.InvariantCulture) : d; public static int I(string n, int d) => (int)F(n, d); }
