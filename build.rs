//! Links the `satt` binary statically, where the system has the archives for it.
//!
//! Most queries take a millisecond or less, and loading shared libraries takes as long. Cargo can ask for a static
//! binary only through flags that a package cannot set, so this script tells the linker itself. The library and the
//! programs that use it are not affected. `SATT_LINK=dynamic` turns this off, and `SATT_LINK=static` makes a missing
//! archive an error.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// Each library that the standard library or GMP's bindings ask for, and the archives that stand in for it.
const LIBRARIES: [(&str, &[&str]); 4] = [
    ("gmp", &["libgmp.a"]),
    ("gcc_s", &["libgcc_eh.a", "libgcc.a"]),
    ("m", &["libm.a"]),
    ("c", &["libc.a", "libgcc_eh.a", "libgcc.a"]),
];

/// Since glibc 2.34 these are empty archives. Before, they are shared libraries, which do not link well statically.
const MERGED_LIBRARIES: [&str; 4] = ["libpthread.so", "libdl.so", "librt.so", "libutil.so"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=SATT_LINK");
    let wish = variable("SATT_LINK");
    if wish == "dynamic" {
        return;
    }
    match write_linker_scripts() {
        Ok(folder) => {
            // The linker searches this folder before the system's, so it never finds the shared libraries.
            println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
            println!("cargo::rustc-link-arg-bins=-static");
            // A position-independent binary would relocate its tables at each start.
            println!("cargo::rustc-link-arg-bins=-no-pie");
        }
        Err(cause) if wish == "static" => println!("cargo::error=cannot link statically: {cause}"),
        Err(_) => {}
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Writes a linker script for each library that names its archives, and gives the folder of those scripts.
fn write_linker_scripts() -> Result<PathBuf, String> {
    let target = variable("TARGET");
    if target != "x86_64-unknown-linux-gnu" || target != variable("HOST") {
        return Err(format!("the build is not a native one for x86-64 Linux with glibc, but for {target}"));
    }
    let flags = variable("CARGO_ENCODED_RUSTFLAGS");
    if ["crt-static", "sanitizer", "prefer-dynamic"].iter().any(|flag| flags.contains(flag)) {
        return Err("the flags for rustc choose how to link".into());
    }
    if MERGED_LIBRARIES.iter().any(|name| find(name).is_ok()) {
        return Err("glibc is older than 2.34".into());
    }
    let folder = Path::new(&variable("OUT_DIR")).join("archives");
    fs::create_dir_all(&folder).map_err(|cause| cause.to_string())?;
    for (library, archives) in LIBRARIES {
        let paths: Vec<String> = archives.iter().map(|name| find(name)).collect::<Result<_, _>>()?;
        let script = format!("GROUP(\"{}\")\n", paths.join("\" \""));
        fs::write(folder.join(format!("lib{library}.a")), script).map_err(|cause| cause.to_string())?;
    }
    Ok(folder)
}

/// The path under which the C compiler finds a library.
fn find(name: &str) -> Result<String, String> {
    let output = Command::new("cc").arg(format!("-print-file-name={name}")).output();
    let output = output.map_err(|cause| format!("cannot run cc: {cause}"))?;
    let path = String::from_utf8_lossy(&output.stdout).trim().to_string();
    // The compiler repeats the bare name if it finds nothing.
    if Path::new(&path).is_absolute() { Ok(path) } else { Err(format!("{name} is not installed")) }
}
