//! `ss-iter stress`.

use std::path::{Path, PathBuf};

use super::arguments::{Picture, SizeArgs, rounds};
use super::config::{ConfigArgs, is_config};
use super::console::{self, Console};
use super::progress::Bar;
use crate::base::error::Result;
use crate::experiment::stress::{StressOptions, config_of_cells, stress};
use crate::files::output::{OutputChecks, Staged, sibling};
use crate::pictures::chart::{Request, figure_of_card};

/// Find out which of twelve faults some rules survive on your network
#[derive(clap::Args)]
#[command(
    after_help = "The faults are none, arbitrary-start, corruption, nan, jump, brief-liar, liar, crash, loss, delay, noise and asynchrony.

Examples:
  ss-iter stress ring.toml
  ss-iter stress net.toml --rules jacobi,gabp,consensus,mine.toml --out card.csv --plot
  ss-iter stress net.toml --rules gabp --faults loss --print-config > cell.toml"
)]
pub struct Args {
    /// The network, as a config in TOML or JSON; its faults, schedule and sweep are not used
    #[arg(value_name = "CONFIG")]
    file: Option<PathBuf>,
    #[command(flatten)]
    config: ConfigArgs,
    /// The columns: jacobi, shipped rules or rule files [default: the config's rule]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    rules: Vec<String>,
    /// The rows [default: all]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    faults: Vec<String>,
    /// The length of each run [default: enough for the rule without faults, many times over]
    #[arg(long, value_name = "R", value_parser = rounds)]
    rounds: Option<u64>,
    /// For each cell [default: 8, or the config's if those are fewer]
    #[arg(long, value_name = "N")]
    trials: Option<u64>,
    /// Write the card as CSV; - for standard output
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the card: a PNG beside the CSV, or this .png, .svg or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<Option<PathBuf>>,
    /// Print the card as JSON
    #[arg(long)]
    json: bool,
    /// Print a config with a case for each cell, which `run` repeats
    #[arg(long, conflicts_with_all = ["out", "plot", "json"])]
    print_config: bool,
    #[command(flatten)]
    size: SizeArgs,
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    // In `stress --plot net.toml`, the flag's optional value is the config.
    let plot_value = args.plot.as_ref().and_then(Option::as_deref);
    let swallowed = plot_value.filter(|path| is_config(path));
    let design = args.config.load(args.file.as_deref().or(swallowed))?;
    let sheet = args.size.sheet(args.plot.is_some())?;
    let rule_files = args.rules.iter().map(Path::new).filter(|path| path.is_file());
    let mut output_checks = OutputChecks::new(design.input_files().chain(rule_files));
    let output = args.out.as_ref().map(|path| output_checks.output(path)).transpose()?;
    let csv_file = output.as_ref().filter(|output| output.file().is_some());
    let mut picture = None;
    if args.plot.is_some() {
        let beside = sibling(csv_file.map_or(Path::new("card.csv"), |output| &output.path), "png");
        let path = plot_value.filter(|path| !is_config(path)).unwrap_or(&beside);
        picture = Some(Picture::claim(&mut output_checks, path)?);
    }

    let options = StressOptions {
        rules: args.rules.clone(),
        faults: args.faults.clone(),
        rounds: args.rounds,
        trials: args.trials.or(args.config.sets("trials").then_some(design.points[0].trials)),
    };
    let bar = Bar::of_shares(console);
    if args.print_config {
        let config = config_of_cells(&design, &options, &|share| bar.reach(share))?;
        drop(bar);
        return console::print(&config);
    }
    let card = stress(&design, &options, &|share| bar.reach(share))?;
    drop(bar);
    console.report(&card.notes);
    if args.json {
        console::print(&(card.metadata() + "\n"))?;
    } else if output.is_none() || csv_file.is_some() {
        console::print(&card.to_string())?;
    }

    let mut staged: Vec<Staged> = Vec::new();
    if let Some(output) = &output {
        staged.push(output.stage(|out| card.write_csv(out))?);
    }
    if let Some(picture) = &picture {
        staged.push(
            picture.stage(&figure_of_card(&card, &Request { sheet, ..Request::default() })?)?,
        );
    }
    staged.into_iter().try_for_each(Staged::commit)?;
    let written = csv_file.into_iter().chain(picture.iter().map(|picture| &picture.output));
    console.wrote(written.map(|output| output.path.as_path()));
    Ok(())
}
