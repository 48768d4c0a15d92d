//! The command line, with one file for each subcommand.

mod bench;
mod cache;
mod capacity;
mod check;
mod data;
mod decode;
mod diff;
mod encode;
mod export;
mod init;
mod log;
mod monitor;
mod one_code;
mod options;
mod parameters;
mod receive;
mod revisions;
mod run;
mod stop;
mod stream;

use crate::engine::{Verbosity, note};
use clap::{CommandFactory, Parser, Subcommand};
use nltc_core::error::{Error, Kind, Result, file_error};
use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

#[derive(Parser)]
#[command(
    name = "nltc",
    version,
    about = "Design, simulate and report on nonlinear turbo codes"
)]
#[command(
    after_help = "Examples:\n  nltc init && nltc run experiment.yaml\n  nltc capacity z --p 0.5\n  nltc diff HEAD~1:reports/bbsc reports/bbsc\n\n\
    Exit status: 0 done; 1 diff found a significant change; 2 bad input or another failure;\n\
    3 some frames did not decode, or a stream is damaged; 130 interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Say nothing on standard error but warnings and errors
    #[arg(long, short, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// Report every step of a search, and in a pipe, the progress of long ones
    #[arg(long, short, global = true)]
    verbose: bool,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Check(check::Args),
    Init(init::Args),
    Diff(diff::Args),
    Log(log::Args),
    Capacity(capacity::Args),
    Encode(encode::Args),
    Decode(Box<decode::Args>),
    Receive(receive::Args),
    Export(export::Args),
    Bench(bench::Args),
    Cache(cache::Args),
    /// Print the manifest's JSON Schema, for editors
    #[command(
        after_help = "Example:\n  nltc schema > nltc.schema.json\n  and begin a manifest with: # yaml-language-server: $schema=nltc.schema.json"
    )]
    Schema,
    /// Print shell completions
    #[command(
        after_help = "Example:\n  nltc completions bash > ~/.local/share/bash-completion/completions/nltc"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the `nltc` command with this process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os()))
}

/// Runs the command, whose name is the first of `arguments`, and gives its exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli =
        Cli::try_parse_from(arguments).unwrap_or_else(|error| without_wrong_hints(error).exit());
    match (cli.quiet, cli.verbose) {
        (true, _) => Verbosity::Quiet.set(),
        (_, true) => Verbosity::Verbose.set(),
        _ => Verbosity::Usual.set(),
    }
    let outcome = match cli.command {
        Command::Run(args) => return args.run(),
        Command::Check(args) => args.run(),
        Command::Init(args) => args.run(),
        Command::Diff(args) => match args.run() {
            Ok(true) => return 1,
            other => other.map(drop),
        },
        Command::Log(args) => args.run(),
        Command::Capacity(args) => args.run(),
        Command::Encode(args) => args.run(),
        Command::Decode(args) => args.run(),
        Command::Receive(args) => args.run(),
        Command::Export(args) => args.run(),
        Command::Bench(args) => args.run(),
        Command::Cache(args) => args.run(),
        Command::Schema => print(format!("{:#}\n", crate::manifest::schema())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "nltc", &mut script);
            print(script)
        }
    };
    status(outcome)
}

/// What `nltc capacity --json` prints for these arguments.
pub fn capacity(arguments: Vec<String>) -> Result<String> {
    let command = ["nltc", "capacity"].map(str::to_owned);
    let parsed = Cli::try_parse_from(command.into_iter().chain(arguments));
    let cause = |error: clap::Error| {
        let text = without_wrong_hints(error).to_string();
        let first = text.split("\n\n").next().unwrap_or_default();
        let first = first.trim_start_matches("error: ");
        let words: Vec<&str> = first.split_whitespace().collect();
        Error::new(words.join(" "), "see `nltc capacity --help`")
    };
    let Command::Capacity(args) = parsed.map_err(cause)?.command else {
        unreachable!("the subcommand is given")
    };
    Ok(args.json()?.to_string())
}

/// Removes clap's spelling hint unless the input looks like a typing mistake. clap suggests any
/// similar name, even one that means something else.
fn without_wrong_hints(mut error: clap::Error) -> clap::Error {
    use clap::error::ContextKind::{
        InvalidArg, InvalidValue, Suggested, SuggestedArg, SuggestedValue,
    };
    for (typed, hint) in [(InvalidArg, SuggestedArg), (InvalidValue, SuggestedValue)] {
        if let Some((typed, meant)) = error.get(typed).zip(error.get(hint))
            && !crate::syntax::is_slip(&typed.to_string(), &meant.to_string())
        {
            error.remove(hint);
            error.remove(Suggested);
        }
    }
    error
}

/// Says what went wrong, if anything, and gives the exit status.
fn status(outcome: Result<()>) -> u8 {
    let Err(error) = outcome else { return 0 };
    let (word, status) = match error.kind() {
        Kind::Interrupted => ("interrupted", 130),
        Kind::Unconverged => ("warning", 3),
        _ => ("error", 2),
    };
    note(format_args!("{word}: {error}"));
    status
}

/// Writes to standard output. It is not an error if the reader, such as `head`, has closed the
/// pipe.
fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    print_while_read(bytes.as_ref()).map(drop)
}

/// Writes to standard output, and says whether anyone is still reading it.
fn print_while_read(bytes: &[u8]) -> Result<bool> {
    let mut out = std::io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(file_error("write to", "standard output".as_ref(), &error)),
    }
}
