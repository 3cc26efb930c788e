//! The `pathqual` command.

mod commands;
mod profile_tools;

use clap::{CommandFactory, Parser, Subcommand};
use std::io::Write;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Optimize a whole project:
  pathqual optimize --build make --train './app input'
  pathqual integrate make

Or take the steps yourself:
  pathqual-clang -O2 -fprofile-path-generate=prof app.c -o app
  ./app input
  pathqual merge -o app.pathprof prof
  pathqual-clang -O2 -fprofile-path=app.pathprof app.c -o app

`pathqual COMMAND --help` has examples of each command.";

#[derive(Parser)]
#[command(name = "pathqual", version, about, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Build, train and rebuild a project, without editing its build files
    Optimize(commands::optimize::Optimize),
    /// Repeat the final build of `optimize` from the saved profiles, with no training
    Build(commands::build::Build),
    /// Make a project's ordinary release build use the saved profiles
    Integrate(commands::integrate::Integrate),
    /// Tell whether a program is plain, instrumented or optimized, and how well its profile matched
    Check(commands::check::Check),
    #[command(flatten)]
    Profile(profile_tools::ProfileCommand),
    /// Print where the plugin, the runtime or the headers are
    Config(commands::config::Config),
    /// Print shell code after which `clang` and `clang++` accept pathqual's flags
    Env(commands::env::Env),
    /// Check the toolchain, and say how to mend it
    Doctor(commands::doctor::Doctor),
    /// Print a shell's completions for this command
    Completions(commands::completions::Completions),
    #[command(flatten)]
    Internal(commands::internal::Internal),
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Optimize(command) => command.run(),
        Command::Build(command) => command.run(),
        Command::Integrate(command) => command.run(),
        Command::Check(command) => return command.run(),
        Command::Internal(command) => command.run(),
        Command::Profile(command) => command.run(),
        Command::Config(command) => command.run(),
        Command::Env(command) => command.run(),
        Command::Doctor(command) => command.run(),
        Command::Completions(command) => command.run(Arguments::command()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // After a hang-up there is no terminal to write to.
            let _ = writeln!(std::io::stderr(), "pathqual: error: {error:#}");
            commands::project::processes::obey_interrupt();
            ExitCode::FAILURE
        }
    }
}
