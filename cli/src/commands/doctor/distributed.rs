//! Checks what builds across machines use. No server is started or asked.

use super::{Report, Trial};
use anyhow::{Context, Result, ensure};
use pathqual_driver::installation::{self, WRAPPER};
use pathqual_driver::toolchain;
use std::path::PathBuf;
use std::{env, fs};

pub fn check(trial: &Trial, report: &mut Report) {
    report.mention("ThinLTO", thin_lto(trial));
    report.mention("distcc", distcc(trial));
    report.mention("sccache", sccache());
}

fn thin_lto(trial: &Trial) -> Result<String> {
    let advice = "distributed ThinLTO does not work; only builds with -fthinlto-index= need it.";
    for step in [
        "-flto=thin -fprofile-path-generate=apart -c trial.c",
        "-flto=thin -fuse-ld=lld -Wl,--thinlto-index-only trial.o",
        "-fthinlto-index=trial.o.thinlto.bc -x ir -c trial.o -o native.o",
        "native.o -o trial",
    ] {
        trial.wrapper(&format!("-O2 {step}"), advice)?;
    }
    trial.run(&trial.path("trial"), "", advice)?;
    ensure!(trial.path("apart").exists(), "{advice} The program left no profile.");
    Ok("distributed back ends run the plugin".to_owned())
}

fn installed(name: &str) -> Result<PathBuf> {
    let found = toolchain::real_programs(name).next();
    found.with_context(|| format!("not installed; only builds that use {name} need it"))
}

fn distcc(trial: &Trial) -> Result<String> {
    let mut distcc = trial.command(&installed("distcc")?);
    distcc.env("DISTCC_HOSTS", "localhost").env("DISTCC_DIR", trial.path(""));
    distcc.arg(installation::executables()?.join(WRAPPER));
    let output = distcc.args(["-O2", "-fprofile-path-generate", "-c", "trial.c"]).output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr).trim());
    ensure!(
        env::var_os("DISTCC_FALLBACK").is_none_or(|value| value != "0"),
        "compiles with a path profile must run here, which DISTCC_FALLBACK=0 forbids; unset it, \
         or set DISTCC_HOSTS=localhost for those builds"
    );
    Ok("compiles that count or use a path profile run on this machine".to_owned())
}

fn sccache() -> Result<String> {
    let program = installed("sccache")?;
    ensure!(
        fs::read_link("/proc/self/exe").is_ok(),
        "without /proc the wrapper cannot see that sccache has started it; set SCCACHE_RECACHE=1"
    );
    Ok(format!("{} is told of the flags and the profile's contents", program.display()))
}
