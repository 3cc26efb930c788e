//! The `pathqual` command.

mod commands;
mod profile_tools;

use clap::{Parser, Subcommand};
use std::process::ExitCode;

#[derive(Parser)]
#[command(name = "pathqual", version, about)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print where the plugin, the runtime or the headers are
    Config(commands::config::Config),
    /// Print shell code after which `clang` and `clang++` accept pathqual's flags
    Env(commands::env::Env),
    #[command(flatten)]
    Profile(profile_tools::ProfileCommand),
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Config(config) => config.run(),
        Command::Env(env) => env.run(),
        Command::Profile(command) => command.run(),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("pathqual: error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
