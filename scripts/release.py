#!/usr/bin/env python3
"""Builds the release files in target/dist: the static binary's archive, the wheel, SMT-COMP's archive and the source.

It needs x86-64 Linux with glibc 2.34 or later, and what `cargo build` needs. docs/installing.md has the rest.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import venv
import zipfile
from pathlib import Path

import training

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "release-work"
DIST = ROOT / "target" / "dist"
COMPLETIONS = {
    "bash": "bash-completion/completions/satt",
    "fish": "fish/vendor_completions.d/satt.fish",
    "zsh": "zsh/site-functions/_satt",
}
SYSTEM_LICENSES = Path("/usr/share/common-licenses")
LICENSE_FILE = re.compile(r"LICEN[CS]E|COPYING|COPYRIGHT|NOTICE|UNLICENSE", re.IGNORECASE)
# SMT-COMP divides its problems by logic, and satt decides these.
LOGICS = "QF_(AX|UF|DT|UFDT|IDL|RDL|LIA|LRA|LIRA|ALIA|AUFLIA|UFIDL|UFLIA|UFLRA|UFDTLIA|UFDTLIRA)|LIA|LRA"


def output(*command: str | Path, env: dict[str, str] | None = None) -> str:
    return subprocess.run(command, cwd=ROOT, env=env, check=True, stdout=subprocess.PIPE, text=True).stdout


def build_environment(rustflags: list[str]) -> dict[str, str]:
    """The caller's compiler flags are dropped, since they may ask for instructions that not all processors have."""
    kept = {name: value for name, value in os.environ.items() if not name.endswith(("RUSTFLAGS", "CFLAGS"))}
    flags = "\x1f".join(["-Ctarget-cpu=x86-64", *rustflags])
    return kept | {"CARGO_ENCODED_RUSTFLAGS": flags, "CARGO_TARGET_DIR": str(WORK / "cargo"), "SATT_LINK": "static"}


def find_profile_merger() -> str:
    """An `llvm-profdata` for the version of LLVM that rustc has."""
    major = output("rustc", "-vV").split("LLVM version: ")[1].split(".")[0]
    of_rustup = Path(output("rustc", "--print", "target-libdir").strip()).parent / "bin" / "llvm-profdata"
    for candidate in (str(of_rustup), f"llvm-profdata-{major}"):
        if found := shutil.which(candidate):
            return found
    sys.exit(f"release: run `rustup component add llvm-tools`, install llvm-profdata-{major}, or pass --no-profile")


def record_profile() -> Path:
    """Runs an instrumented binary on generated problems, and returns its profile."""
    merger = find_profile_merger()
    folder = fresh_folder(WORK / "profile")
    output("cargo", "build", "--release", "--locked", env=build_environment([f"-Cprofile-generate={folder}"]))
    environment = os.environ | {"LLVM_PROFILE_FILE": str(folder / "%m.profraw")}
    for problem in [*training.write_problems(folder), *sorted((ROOT / "smtlib-samples").glob("*.smt2"))]:
        output(WORK / "cargo" / "release" / "satt", "--rlimit", str(training.TICKS), problem, env=environment)
    profile = folder / "satt.profdata"
    output(merger, "merge", "-o", profile, *folder.glob("*.profraw"))
    return profile


def fresh_folder(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def collect_licenses() -> None:
    """Copies the licence texts of all that is linked to licenses/, from where the wheel and the archives take them."""
    listing = output("cargo", "tree", "--locked", "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in listing.splitlines()}
    metadata = output("cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", "host-tuple")
    for package in json.loads(metadata)["packages"]:
        if package["source"] and (package["name"], "v" + package["version"]) in linked:
            folder = fresh_folder(ROOT / "licenses" / package["name"])
            (folder / "SPDX").write_text(f"{package['name']} {package['version']}: {package['license']}\n")
            for file in Path(package["manifest_path"]).parent.iterdir():
                if LICENSE_FILE.match(file.name) and file.is_file():
                    shutil.copyfile(file, folder / file.name)
    folder = fresh_folder(ROOT / "licenses" / "gnu")
    for name in ("GPL-3", "LGPL-2.1", "LGPL-3"):
        shutil.copyfile(SYSTEM_LICENSES / name, folder / name)


def build_wheel(rustflags: list[str]) -> Path:
    tools = WORK / "venv"
    venv.create(tools, with_pip=True)
    output(tools / "bin" / "pip", "install", "--quiet", "maturin>=1.9.3,<2")
    # A static binary needs no version of glibc, so there is nothing to audit.
    tags = ["--compatibility", "manylinux2014", "--auditwheel", "skip"]
    output(tools / "bin" / "maturin", "build", "--release", "--out", DIST, *tags, env=build_environment(rustflags))
    return next(DIST.glob("*.whl"))


def stage(name: str, wheel: Path) -> Path:
    """A folder with the licences and with the wheel's binary, so that all release files have the same one."""
    folder = fresh_folder(WORK / name)
    binary = fresh_folder(folder / "bin") / "satt"
    with zipfile.ZipFile(wheel) as archive:
        binary.write_bytes(archive.read(next(path for path in archive.namelist() if path.endswith("/scripts/satt"))))
    binary.chmod(0o755)
    shutil.copy(ROOT / "LICENSE", folder)
    shutil.copytree(ROOT / "licenses", folder / "licenses")
    return folder


def pack(folder: Path) -> Path:
    def without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid = member.gid = 0
        member.uname = member.gname = ""
        return member

    path = DIST / f"{folder.name}.tar.gz"
    with tarfile.open(path, "w:gz") as archive:
        archive.add(folder, folder.name, filter=without_owner)
    return path


def pack_for_users(version: str, wheel: Path) -> None:
    folder = stage(f"satt-{version}-x86_64-linux", wheel)
    binary = folder / "bin" / "satt"
    generated = {path: output(binary, "--completions", shell) for shell, path in COMPLETIONS.items()}
    generated["man/man1/satt.1"] = output(binary, "--man-page")
    for path, text in generated.items():
        (folder / "share" / path).parent.mkdir(parents=True)
        (folder / "share" / path).write_text(text)
    shutil.copy(ROOT / "README.md", folder)
    for name in ("docs", "smtlib-samples"):
        shutil.copytree(ROOT / name, folder / name)
    pack(folder)


def pack_for_competition(version: str, wheel: Path) -> None:
    """The archive, and the fields of the submission that follow from it. The entrants add their names and addresses."""
    folder = stage(f"satt-{version}-smtcomp", wheel)
    submission = {
        "name": "satt",
        "archive": {"h": {"sha256": sha256(pack(folder))}},
        "command": [f"{folder.name}/bin/satt"],
        "solver_type": "Standalone",
        "participations": [
            {"tracks": ["SingleQuery", "Incremental", "UnsatCore", "ModelValidation"], "logics": f"^({LOGICS})$"}
        ],
    }
    (DIST / f"{folder.name}.json").write_text(json.dumps(submission, indent=2) + "\n")


def pack_source(version: str) -> None:
    output("cargo", "package", "--locked", "--no-verify", "--allow-dirty", env=build_environment([]))
    shutil.copy(WORK / "cargo" / "package" / f"satt-{version}.crate", DIST)


def sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-profile", action="store_true", help="build without profile-guided optimisation")
    arguments = parser.parse_args()
    rustflags = [] if arguments.no_profile else [f"-Cprofile-use={record_profile()}"]
    fresh_folder(DIST)
    collect_licenses()
    wheel = build_wheel(rustflags)
    version = wheel.name.split("-")[1]
    pack_for_users(version, wheel)
    pack_for_competition(version, wheel)
    pack_source(version)
    sums = "".join(f"{sha256(path)}  {path.name}\n" for path in sorted(DIST.iterdir()))
    (DIST / "SHA256SUMS").write_text(sums)
    print(sums, end="")


if __name__ == "__main__":
    try:
        main()
    except (subprocess.CalledProcessError, OSError) as cause:
        sys.exit(f"release: {cause}")
