//! `ss-iter solve`.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;

use super::arguments::{positive, rounds};
use super::console::{self, Console};
use super::progress::Spinner;
use crate::base::error::{Result, invalid};
use crate::files::networks::matrix::{self, Use};
use crate::files::networks::vector;
use crate::files::output::OutputChecks;
use crate::files::table::{Choices, ColumnChoice, CsvWriter};
use crate::files::text::{self, Decoding, Lines};
use crate::numerics::network::System;
use crate::numerics::solve::report::SolveReport;
use crate::numerics::solve::{SolveSettings, solve};

/// Solve W u = v by Jacobi iteration; exit 1 if it does not converge
#[derive(clap::Args)]
#[command(after_help = "Example:
  ss-iter init quadratic
  ss-iter solve --matrix quadratic.mtx --rhs quadratic-rhs.txt")]
pub struct Args {
    /// W, in Matrix Market format, as a dense table, or as rows of `row column value`
    #[arg(short, long, value_name = "W.mtx")]
    matrix: PathBuf,
    /// v, in Matrix Market format, as CSV or as a plain column
    #[arg(short, long, value_name = "FILE")]
    rhs: PathBuf,
    /// Where u goes, one value a line; - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    out: PathBuf,
    /// Print one JSON object: u as `x`, the rounds, and the error bound or the residual
    #[arg(long)]
    json: bool,
    /// The largest error of any value [default: 1e-12 ‖u‖]. Where no error can be certified, the
    /// largest relative residual, with each row divided by its diagonal [default: 1e-12]
    #[arg(long, value_name = "E", value_parser = positive)]
    tolerance: Option<f64>,
    /// Give up after this many rounds
    #[arg(long, value_name = "K", default_value = "1000000", value_parser = rounds)]
    max_rounds: u64,
    /// Move only this share of the way in each round; below 1 it can tame a diverging W
    #[arg(long, value_name = "OMEGA", default_value = "1", value_parser = positive)]
    relaxation: f64,
    /// Go on by this share of each step, from 0 to below 1. auto finds it on the way, and drops it if it does harm
    #[arg(long, value_name = "BETA|auto", default_value = "auto", value_parser = momentum)]
    momentum: Momentum,
    /// The row, column and value of W's triplets, each a name or a number from 1
    #[arg(long, value_name = "R,C,V", value_delimiter = ',', help_heading = "Reading the files")]
    columns: Vec<ColumnChoice>,
    /// Whether W's table has a header [default: tell from its first lines]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true, help_heading = "Reading the files")]
    header: Option<bool>,
    /// The column that holds v, by name or by number from 1; its values are taken in the order given
    #[arg(long, value_name = "C", help_heading = "Reading the files")]
    rhs_column: Option<ColumnChoice>,
    /// The files' encoding, such as windows-1251 [default: UTF-8 or UTF-16]
    #[arg(long, value_name = "LABEL", help_heading = "Reading the files")]
    encoding: Option<String>,
}

/// `None` for auto.
#[derive(Clone, Copy)]
struct Momentum(Option<f64>);

fn momentum(text: &str) -> std::result::Result<Momentum, &'static str> {
    let given = text.parse().ok().filter(|beta| (0.0..1.0).contains(beta));
    (given.is_some() || text.eq_ignore_ascii_case("auto"))
        .then_some(Momentum(given))
        .ok_or("give auto, or a number from 0 up to, but below, 1")
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let output = OutputChecks::new([args.matrix.as_path(), &args.rhs]).output(&args.out)?;
    let place = args.matrix.display();
    let decoding = Decoding::new(args.encoding.as_deref(), "--encoding")?;
    let lines = |path: &PathBuf| Lines::decoding(text::open(path)?, path, decoding);
    let choices = Choices { header: args.header, columns: args.columns.clone() };
    let (matrix, names) = console
        .reading(|notes| matrix::read_square(lines(&args.matrix)?, &choices, Use::System, notes))?;
    if matrix.pattern {
        return Err(invalid!(
            "{place}: a pattern file is a graph, not W; give it weights with `ss-iter analyze --export-matrix`"
        ));
    }
    let system = System::from_matrix(matrix.to_csr(), args.relaxation, &names)
        .map_err(|error| error.at(&place))?;
    drop(matrix);
    let choices = Choices { header: None, columns: Vec::from_iter(args.rhs_column.clone()) };
    let v =
        console.reading(|notes| vector::read(lines(&args.rhs)?, system.len(), &choices, notes))?;

    let solution = Spinner::during("solving", console, |spinner| {
        solve(
            &system,
            &v,
            SolveSettings {
                tolerance: args.tolerance,
                max_rounds: args.max_rounds,
                momentum: args.momentum.0,
            },
            spinner,
        )
    })
    .map_err(|error| error.at(&place))?;
    let report = SolveReport::of(&solution, &system);
    if !args.json || output.file().is_some() {
        output.stage(|out| write_column(&solution.values, out))?.commit()?;
    }
    if args.json {
        let mut object = json!(report);
        object["x"] = json!(solution.values);
        console::print(&format!("{object}\n"))?;
    }
    console.say(report);
    Ok(())
}

fn write_column(values: &[f64], out: impl Write) -> io::Result<()> {
    let mut csv = CsvWriter::new(out);
    for &value in values {
        // Adding zero turns −0 into 0.
        csv.number(value + 0.0);
        csv.end_row()?;
    }
    csv.flush()
}
