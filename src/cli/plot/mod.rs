//! `ss-iter plot`.

mod source;

use std::collections::HashSet;
use std::path::PathBuf;

use clap::ValueEnum;

use super::arguments::{Picture, not_negative};
use super::console::Console;
use crate::error::{Result, invalid};
use crate::formats::output::{Claims, sibling};
use crate::formats::results::Row;
use crate::plot::{Caption, Figure, MOST_PANELS, curves, heatmap};
use crate::study::Finished;
use crate::sweep::Cell;
use source::{Source, curves_panel, detail, heatmap_panel, read, stem};

/// Draw results as a heatmap or as curves
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ss-iter plot results.csv
  ss-iter plot ring.csv unit-disc.csv --out both.svg
  ss-iter plot results.csv --kind curves --delta 1e-6,0.01,1 --out curves.png")]
pub struct Args {
    /// Results files; several give panels on one scale
    #[arg(required = true, value_name = "RESULTS.csv")]
    files: Vec<PathBuf>,
    /// A .png or .svg [default: the one file's name with .png, or results.png]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The column to draw
    #[arg(long, value_name = "NAME", default_value = "error_mean")]
    column: String,
    /// What to draw
    #[arg(long, default_value = "heatmap", ignore_case = true)]
    kind: Kind,
    /// In place of the experiment's name, or above several panels
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,
    /// For curves: the δ to draw, separated by commas [default: up to four, spread out]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = not_negative)]
    delta: Vec<f64>,
    /// For curves: the iterations axis [default: linear if they are evenly spaced]
    #[arg(long, value_name = "SCALE", ignore_case = true)]
    x_scale: Option<Scale>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    Heatmap,
    Curves,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Scale {
    Log,
    Linear,
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    if args.files.len() > MOST_PANELS {
        return Err(invalid!(
            "{} files is over the limit of {MOST_PANELS} panels; draw them in groups",
            args.files.len()
        ));
    }
    if args.kind == Kind::Heatmap && (!args.delta.is_empty() || args.x_scale.is_some()) {
        return Err(invalid!("--delta and --x-scale are for curves; add --kind curves"));
    }
    let out = args.out.clone().unwrap_or_else(|| match &args.files[..] {
        [only] if only.is_file() => sibling(only, "png"),
        _ => "results.png".into(),
    });
    let picture = Picture::claim(&mut Claims::new(args.files.iter().map(PathBuf::as_path)), &out)?;
    let column = args.column.to_lowercase();
    let mut sources =
        args.files.iter().map(|path| read(path, &column, console)).collect::<Result<Vec<_>>>()?;
    // Runs of one config, told apart only by --set, would all have the same title.
    let titles: HashSet<&String> = sources.iter().map(|source| &source.caption.title).collect();
    if titles.len() < sources.len() {
        sources
            .iter_mut()
            .zip(&args.files)
            .for_each(|(source, path)| source.caption.title = stem(path));
    }
    let mut title = args.title.as_deref();
    if let [only] = &mut sources[..]
        && let Some(title) = title.take()
    {
        only.caption.title = title.to_owned();
    }
    let figure = match args.kind {
        Kind::Heatmap => heatmap::draw(
            &sources.into_iter().map(heatmap_panel).collect::<Vec<_>>(),
            title,
            label(&column),
        ),
        Kind::Curves => {
            let panels = sources.into_iter().zip(&args.files).map(|(source, path)| {
                curves_panel(source, &args.delta, &column).map_err(|error| error.at(path.display()))
            });
            curves::draw(
                &panels.collect::<Result<Vec<_>>>()?,
                title,
                label(&column),
                args.x_scale.map(|scale| scale == Scale::Log),
            )
        }
    };
    picture.stage(&figure)?.commit()?;
    console.wrote([out.as_path()]);
    Ok(())
}

/// The heatmap of `run --plot`.
pub fn heatmap_of(Finished { config, cells, meta, .. }: &Finished) -> Figure {
    let row = |cell: &Cell| Row {
        line: 0,
        delta: cell.delta,
        iterations: cell.iterations as f64,
        values: vec![Some(cell.error_mean)],
    };
    let caption = Caption { title: config.name.clone(), detail: detail(meta) };
    let source = Source { caption, rows: cells.iter().map(row).collect(), faults: Vec::new() };
    heatmap::draw(&[heatmap_panel(source)], None, label("error_mean"))
}

fn label(column: &str) -> &str {
    match column {
        "error_mean" => "mean error ‖O − u‖∞",
        "error_max" => "largest error ‖O − u‖∞",
        "error_min" => "smallest error ‖O − u‖∞",
        "error_sd" => "standard deviation of the error",
        "atomic_steps" => "mean atomic steps",
        other => other,
    }
}
