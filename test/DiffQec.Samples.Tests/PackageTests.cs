using System.Diagnostics;
using System.IO.Compression;
using System.Reflection;
using System.Security;

namespace DiffQec.Samples.Tests;

/// <summary>Packs the library, and uses the package from applications outside the repository.</summary>
[Trait("Category", "EndToEnd")]
public sealed class PackageTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    // No cache can hold a stale package of a version that has never existed.
    private readonly string _version = $"0.0.0-test{Guid.NewGuid():N}";

    [Fact]
    public async Task AnOutsideApplicationFitsAndSavesAndOtherProcessesGiveTheSameRows()
    {
        await Pack();
        string trainer = await BuildApplication("Trainer", $"""<PackageReference Include="{Setting("Libtorch")}" Version="2.10.0" />""");
        string scorer = await BuildApplication("Scorer", "");

        await Dotnet(trainer, "fit");

        await AssertSameRows(trainer, "single", "library=True torch=False");
        await AssertSameRows(scorer, "single", "library=True torch=False");
        await AssertSameRows(scorer, "chain", "library=True torch=False");
        await AssertSameRows(scorer, "stock", "library=False torch=False");
        Assert.Contains($"dotnet add package {Setting("Libtorch")}", await Dotnet(scorer, "fit-without-libtorch"));
    }

    public void Dispose() => _folder.Dispose();

    private static string Setting(string key) =>
        typeof(PackageTests).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(setting => setting.Key == key).Value!;

    private async Task Pack()
    {
        await Dotnet(
            "pack", Setting("LibraryProject"), "--no-build", "--disable-build-servers", "-c", Setting("Configuration"), "-o", _folder.Path("feed"),
            $"-p:PackageVersion={_version}", $"-p:NuspecOutputPath={_folder.Path("nuspec")}");

        using ZipArchive package = ZipFile.OpenRead(_folder.Path($"feed/Microsoft.ML.DiffQec.{_version}.nupkg"));
        string[] entries = [.. package.Entries.Select(entry => entry.FullName)];
        Assert.Equal(["lib/net10.0/Microsoft.ML.DiffQec.dll"], entries.Where(entry => entry.EndsWith(".dll", StringComparison.Ordinal)));
        Assert.Contains("lib/net10.0/Microsoft.ML.DiffQec.xml", entries);
        Assert.Contains("README.md", entries);
        Assert.True(File.Exists(_folder.Path($"feed/Microsoft.ML.DiffQec.{_version}.snupkg")));
    }

    /// <summary>The package is unpacked in the scratch folder. All others come from the cache, which is only read.</summary>
    private async Task<string> BuildApplication(string name, string moreReferences)
    {
        Directory.CreateDirectory(_folder.Path(name));
        File.Copy(Path.Combine(AppContext.BaseDirectory, "Fixtures", "PackageUser.cs"), _folder.Path($"{name}/Program.cs"));
        string project = _folder.Write($"{name}/{name}.csproj", $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>net10.0</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
                <RestorePackagesPath>../packages</RestorePackagesPath>
                <RestoreFallbackFolders>{SecurityElement.Escape(Setting("PackageCache"))}</RestoreFallbackFolders>
                <RestoreSources>../feed</RestoreSources>
                <NuGetAudit>false</NuGetAudit>
                <RunAnalyzers>false</RunAnalyzers>
                <CreateHardLinksForCopyLocalIfPossible>true</CreateHardLinksForCopyLocalIfPossible>
              </PropertyGroup>
              <ItemGroup>
                <PackageReference Include="Microsoft.ML.DiffQec" Version="[{_version}]" />
                <PackageReference Include="Microsoft.ML.OnnxRuntime" Version="1.32.0" />
                {moreReferences}
              </ItemGroup>
            </Project>
            """);
        await Dotnet("build", project, "--disable-build-servers", "-o", _folder.Path($"{name}/out"));
        return _folder.Path($"{name}/out/{name}.dll");
    }

    private async Task AssertSameRows(string application, string model, string loaded)
    {
        File.Delete(_folder.Path($"{model}.actual"));

        Assert.Equal(loaded, (await Dotnet(application, "score", model)).Trim());

        string[] expected = File.ReadAllLines(_folder.Path($"{model}.expected"));
        Assert.Equal(200, expected.Length);
        Assert.Equal(expected, File.ReadAllLines(_folder.Path($"{model}.actual")));
    }

    private async Task<string> Dotnet(params string[] arguments)
    {
        var start = new ProcessStartInfo(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", arguments)
        {
            WorkingDirectory = _folder.Root,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using Process process = Process.Start(start)!;
        using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(10));
        using CancellationTokenRegistration killing = deadline.Token.Register(() => process.Kill(entireProcessTree: true));
        string[] output = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0, $"dotnet {string.Join(' ', arguments)} exited with {process.ExitCode}:\n{output[0]}{output[1]}");
        return output[0];
    }
}
