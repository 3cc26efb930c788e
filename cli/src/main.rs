//! The `pathqual` command.

use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(name = "pathqual", version, about)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print where the runtime is
    Config {
        #[arg(long, required = true)]
        runtime: bool,
    },
}

fn main() {
    match Arguments::parse().command {
        Command::Config { .. } => println!("{}/libpathqual_rt.a", env!("OUT_DIR")),
    }
}
