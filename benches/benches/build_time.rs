//! The time of a user's debug build: of the dependency, cold, and of long functions.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

/// A program with one function of `statements` assignments, which have two operations on average.
fn program(statements: usize) -> Result<String, std::fmt::Error> {
    let mut body = String::new();
    for at in 0..statements {
        let [new, last, before] = [0, 2, 1].map(|shift| ["a", "b", "c"][(at + shift) % 3]);
        match at % 3 {
            0 => writeln!(body, "{new} = {last} * {before} + 0.5;")?,
            1 => writeln!(body, "{new} = ({last} - {before}).sin();")?,
            _ => writeln!(body, "{new} = {last} / {before}.exp();")?,
        }
    }
    Ok(format!(
        "#[ad_runtime::differentiate]\nfn f(mut a: f64, mut b: f64, mut c: f64) -> f64 {{\nb += a;\n{body}a + b + c\n}}\n\
         fn main() {{ println!(\"{{:?}}\", f_grad(0.1, 0.2, 0.3)); }}"
    ))
}

fn seconds_to_build(project: &Path, source: &str) -> Result<f64, Box<dyn Error>> {
    fs::write(project.join("src/main.rs"), source)?;
    let start = Instant::now();
    let status = Command::new(env!("CARGO"))
        .args(["build", "--quiet", "--target-dir", "target"])
        .current_dir(project)
        .status()?;
    if status.success() { Ok(start.elapsed().as_secs_f64()) } else { Err("the build failed".into()) }
}

fn main() -> Result<(), Box<dyn Error>> {
    let project = Path::new(env!("CARGO_TARGET_TMPDIR")).join("build-time");
    if project.exists() {
        fs::remove_dir_all(&project)?;
    }
    fs::create_dir_all(project.join("src"))?;
    let runtime = Path::new(env!("CARGO_MANIFEST_DIR")).join("../ad-runtime");
    let manifest = "[workspace]\n[package]\nname = \"user\"\nedition = \"2024\"\n[dependencies]";
    fs::write(project.join("Cargo.toml"), format!("{manifest}\nad-runtime = {{ path = {runtime:?} }}\n"))?;

    println!("ad-runtime and its dependencies, cold: {:.1} s", seconds_to_build(&project, "fn main() {}")?);
    let (short, long) = (seconds_to_build(&project, &program(300)?)?, seconds_to_build(&project, &program(3000)?)?);
    println!("300 statements: {short:.1} s\n3,000 statements: {long:.1} s, {:.1} times as long", long / short);
    Ok(())
}
