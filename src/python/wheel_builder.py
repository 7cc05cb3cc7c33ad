"""The build backend (PEP 517). It publishes the engine with the .NET SDK, and packs it with the Python files.

It needs no other package, so a build works where no Python index can be reached. The setting `engine` is native
or portable; DiffQec.Engine.csproj says how they differ. The default is native where this machine can link and run it.
"""

import base64
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sysconfig
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent

# Debugging aids, and the Windows libraries that ONNX Runtime's package adds for every system.
UNUSED = ["*.pdb", "*.dbg", "*.xml", "*.lib", "createdump*", "*mscordaccore*", "*mscordbi*", "*traceptprovider*"]
UNUSED += [] if os.name == "nt" else ["onnxruntime*.dll"]


def build_wheel(
        wheel_directory: str, config_settings: Mapping[str, str] | None = None, metadata_directory: object = None
) -> str:
    engine = (config_settings or {}).get("engine") or ("native" if _can_build_native() else "portable")
    if engine not in ("native", "portable"):
        raise ValueError(f"The setting engine expects native or portable but got {engine!r}.")
    project = tomllib.loads((HERE / "pyproject.toml").read_text("utf-8"))["project"]
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    with tempfile.TemporaryDirectory() as scratch:
        files = dict(_engine_files(Path(scratch), engine))
        files |= {f"diffqec/{path.name}": path for path in (HERE / "diffqec").iterdir() if path.is_file()}
        version = re.findall(r"<Version>(.*)</Version>", (ROOT / "Directory.Build.props").read_text("utf-8"))[0]
        info = f"diffqec-{version}.dist-info"
        files[f"{info}/LICENSE"] = ROOT / "LICENSE"
        entries = {name: (path.read_bytes(), os.access(path, os.X_OK)) for name, path in sorted(files.items())}

    metadata = [
        "Metadata-Version: 2.1",
        f"Name: {project['name']}",
        f"Version: {version}",
        f"Summary: {project['description']}",
        f"License: {project['license']['text']}",
        f"Requires-Python: {project['requires-python']}",
        *(f"Requires-Dist: {dependency}" for dependency in project["dependencies"]),
        "Description-Content-Type: text/markdown",
        "",
        (HERE / project["readme"]).read_text("utf-8"),
    ]
    entries[f"{info}/METADATA"] = ("\n".join(metadata).encode(), False)
    entries[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: wheel_builder\nRoot-Is-Purelib: false\nTag: {tag}\n".encode(), False)
    record = "".join(f"{name},sha256={_digest(data)},{len(data)}\n" for name, (data, _) in entries.items())
    entries[f"{info}/RECORD"] = (f"{record}{info}/RECORD,,\n".encode(), False)

    wheel_name = f"diffqec-{version}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel_name), "w") as wheel:
        for name, (data, is_executable) in entries.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if is_executable else 0o100644) << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return wheel_name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise RuntimeError("diffqec has no source archive, since it is built from the whole repository. Use pip wheel.")


def _can_build_native() -> bool:
    """It takes a C compiler with its libraries, and on x64 a processor with AVX2."""
    compiler = shutil.which("clang") or shutil.which("gcc")
    if platform.system() != "Linux" or compiler is None:
        return False
    with tempfile.TemporaryDirectory() as scratch:
        probe = subprocess.run(
            [compiler, "-xc", "-", "-o", Path(scratch, "probe")], input=b"int main(){}", capture_output=True)
    has_symbol_tool = any(shutil.which(name) for name in ("llvm-objcopy", "objcopy"))
    has_vectors = platform.machine() != "x86_64" or " avx2" in Path("/proc/cpuinfo").read_text()
    return probe.returncode == 0 and has_symbol_tool and has_vectors


def _engine_files(scratch: Path, engine: str) -> Iterator[tuple[str, Path]]:
    project = ROOT / "src" / "DiffQec.Engine"
    if not project.is_dir():
        raise RuntimeError(f"There is no {project}. Build diffqec inside a clone of its repository.")
    dotnet = shutil.which("dotnet")
    if dotnet is None:
        raise RuntimeError("Building diffqec needs the .NET 10 SDK, and there is no dotnet on PATH.")

    published = scratch / "published"
    subprocess.run(
        [dotnet, "publish", project, "--use-current-runtime", "--disable-build-servers", "-p:RunAnalyzers=false",
         f"-p:Engine={engine}", "--artifacts-path", scratch / "artifacts", "--output", published],
        env={"DOTNET_CLI_TELEMETRY_OPTOUT": "1", "DOTNET_NOLOGO": "1", **os.environ},
        check=True)
    for path in published.iterdir():
        if not any(path.match(pattern) for pattern in UNUSED):
            yield f"diffqec/engine/{path.name}", path


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
