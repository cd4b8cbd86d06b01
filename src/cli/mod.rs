//! The command line: a file for each command, and the printing, progress and exit status.

mod analyze;
mod arguments;
mod calibrate;
mod check;
mod config;
mod console;
mod examples;
mod hints;
mod init;
mod interrupt;
mod merge;
mod node;
mod out_of_memory;
mod plot;
mod progress;
mod readings;
mod run;
mod solve;
mod stress;
mod trace;
mod track;

use std::ffi::OsString;
use std::io::ErrorKind;
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, Parser, Subcommand};

use crate::base::error::{Error, Result, invalid};
use crate::rules::Rule;
use console::{Console, ExitStatus};

/// How close does distributed Jacobi iteration get, and how soon, when its inputs keep changing
/// and its state may be corrupted?
#[derive(Parser)]
#[command(name = "ss-iter", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=4096), display_order = 100)]
    threads: Option<u16>,
    /// Print no progress and no summary; warnings and errors still show
    #[arg(short, long, global = true, display_order = 101)]
    quiet: bool,
}

const AFTER_HELP: &str = "Start here:
  ss-iter init ring
  ss-iter run ring.toml --plot

In each round, a node's output becomes a weighted sum of its input and its neighbours' outputs. δ is the most that an \
input strays from its steady value, and `iterations` counts rounds. The weights come from a matrix W, and with steady \
inputs v the outputs approach the solution u of W u = v.

Exit status: 0 done; 1 check found a difference, solve did not converge, or calibrate --fail-on-fault found a fault; 2 bad input, a file \
that cannot be written, or too little memory; 130 interrupted.";

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Run(run::Args),
    Stress(stress::Args),
    Plot(Box<plot::Args>),
    Check(check::Args),
    Analyze(analyze::Args),
    Trace(trace::Args),
    Track(Box<track::Args>),
    Calibrate(Box<calibrate::Args>),
    Solve(solve::Args),
    Node(node::Args),
    Merge(merge::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(ss-iter completions bash)")]
    Completions {
        /// The shell to complete for
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

/// The whole `ss-iter` command line, with `rule` in place of the paper's weighted sum.
///
/// Call it once, as all of your `main`. `examples/median.rs` is a complete program.
pub fn main_with(rule: impl Rule) -> ExitCode {
    config::OWN_RULE.get_or_init(|| Arc::new(rule));
    command_line()
}

/// The `ss-iter` binary's `main`. Not part of the library's interface.
pub fn command_line() -> ExitCode {
    ExitCode::from(command_line_of(std::env::args_os().collect()))
}

/// The same with these `arguments`, of which the first is the program. Returns the exit status.
pub fn command_line_of(arguments: Vec<OsString>) -> u8 {
    let cli = Cli::try_parse_from(&arguments).unwrap_or_else(|error| {
        let words = arguments.iter().skip(1).map(|word| word.to_string_lossy().into_owned());
        hints::improve(error, &words.collect::<Vec<_>>()).exit()
    });
    let status = match execute(cli) {
        Ok(status) => status,
        // Whoever reads the only output has had enough.
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => ExitStatus::Done,
        Err(error) => {
            console::tell(format_args!("error: {error}"));
            if matches!(error, Error::NotConverged(_)) {
                ExitStatus::Failed
            } else {
                ExitStatus::Refused
            }
        }
    };
    if interrupt::requested() {
        interrupt::stop();
    }
    status as u8
}

fn execute(Cli { command, threads, quiet }: Cli) -> Result<ExitStatus> {
    out_of_memory::install();
    interrupt::install();
    // 0 stands for one on each core.
    let usual_threads = if matches!(command, Command::Node(_)) { 1 } else { 0 };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(usual_threads).into());
    pool.build_global().map_err(Error::no_thread)?;
    let console = Console { quiet };
    if let Some(rule) = config::OWN_RULE.get()
        && matches!(command, Command::Track(_) | Command::Calibrate(_) | Command::Solve(_))
    {
        return Err(invalid!(
            "this command has its own arithmetic, and would not use the rule {}; run it with ss-iter itself",
            rule.name()
        ));
    }
    match command {
        Command::Init(args) => init::execute(&args, console)?,
        Command::Run(args) => run::execute(&args, console)?,
        Command::Stress(args) => stress::execute(&args, console)?,
        Command::Plot(args) => plot::execute(&args, console)?,
        Command::Check(args) => return check::execute(&args, console),
        Command::Analyze(args) => analyze::execute(&args, console)?,
        Command::Trace(args) => trace::execute(&args, console)?,
        Command::Track(args) => track::execute(&args, console)?,
        Command::Calibrate(args) => return calibrate::execute(&args, console),
        Command::Solve(args) => solve::execute(&args, console)?,
        Command::Node(args) => node::execute(&args, console)?,
        Command::Merge(args) => merge::execute(&args, console)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ss-iter", &mut script);
            console::print(&String::from_utf8_lossy(&script))?;
        }
    }
    Ok(ExitStatus::Done)
}
