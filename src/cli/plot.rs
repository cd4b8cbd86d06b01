//! `ss-iter plot`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::arguments::{Picture, not_negative};
use super::console::{self, Console, count};
use super::results_files::spread;
use crate::error::{Result, invalid};
use crate::formats::number::short;
use crate::formats::output::{Claims, sibling};
use crate::formats::results::{self, Row};
use crate::formats::stored::{META, Stored};
use crate::formats::text::{Lines, listed};
use crate::plot::curves::{self, Curve, MOST_CURVES, Sample};
use crate::plot::{Caption, Figure, MOST_PANELS, heatmap};
use crate::sweep::Cell;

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

/// Read after the plotted column.
const COMPANIONS: [&str; 4] = ["error_sd", "trials", "bound", "paper_bound"];

/// One file. Each row holds the plotted column and then [`COMPANIONS`].
struct Source {
    caption: Caption,
    rows: Vec<Row>,
    faults: Vec<f64>,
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
        args.files.iter().map(|path| read(path, &column)).collect::<Result<Vec<_>>>()?;
    // Runs of one config, told apart only by --set, would all have the same title.
    if sources.windows(2).any(|pair| pair[0].caption.title == pair[1].caption.title) {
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
pub fn heatmap_of(name: &str, cells: &[Cell], meta: &Stored) -> Figure {
    let row = |cell: &Cell| Row {
        line: 0,
        delta: cell.delta,
        iterations: cell.iterations as f64,
        values: vec![Some(cell.error_mean)],
    };
    let caption = Caption { title: name.to_owned(), detail: detail(meta) };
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

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn detail(meta: &Stored) -> String {
    let schedule = &meta.config["schedule"];
    let timing = schedule["kind"]
        .as_str()
        .zip(schedule["order"].as_str())
        .filter(|&(kind, _)| kind != "sync");
    let timing = timing.map(|(kind, order)| format!(", {kind}, {order}")).unwrap_or_default();
    format!("{}, {}{timing}", count(meta.network.n, "node"), console::norms(&meta.network))
}

fn read(path: &Path, column: &str) -> Result<Source> {
    let columns: Vec<&str> = [column].into_iter().chain(COMPANIONS).collect();
    let table = results::read(Lines::open(path)?, &columns, 1)?;
    if let Some(row) = table.rows.iter().find(|row| row.values[0].is_some_and(|value| value < 0.0))
    {
        return Err(invalid!(
            "{}, line {}: {column} is negative, which a logarithmic scale cannot show",
            path.display(),
            row.line
        ));
    }
    if table.rows.iter().all(|row| row.values[0].is_none()) {
        let hint = if table.rows.is_empty() {
            "the file has no rows"
        } else {
            "choose another with --column"
        };
        return Err(invalid!("{}: no values in column {column}; {hint}", path.display()));
    }
    let meta = Some(sibling(path, META)).filter(|meta| meta.is_file());
    let meta = meta.and_then(|meta| {
        Stored::read(&meta)
            .inspect_err(|error| console::warn(format_args!("{error}; drawing without it")))
            .ok()
    });
    Ok(Source {
        caption: Caption {
            title: table.name.unwrap_or_else(|| stem(path)),
            detail: meta.as_ref().map(detail).unwrap_or_default(),
        },
        rows: table.rows,
        faults: meta.map(|meta| meta.fault_rounds()).unwrap_or_default(),
    })
}

fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

fn heatmap_panel(Source { caption, rows, .. }: Source) -> heatmap::Panel {
    let cell = |row: &Row| {
        Some(heatmap::Cell { delta: row.delta, iterations: row.iterations, value: row.values[0]? })
    };
    heatmap::Panel {
        caption,
        deltas: distinct(rows.iter().map(|row| row.delta)),
        iterations: distinct(rows.iter().map(|row| row.iterations)),
        cells: rows.iter().filter_map(cell).collect(),
    }
}

fn curves_panel(
    Source { caption, rows, faults }: Source,
    wanted: &[f64],
    column: &str,
) -> Result<curves::Panel> {
    let all = distinct(rows.iter().map(|row| row.delta));
    // As typed to three digits, such as 3.16e-4.
    let find = |&delta: &f64| {
        let nearest =
            all.iter().copied().min_by(|a, b| (a - delta).abs().total_cmp(&(b - delta).abs()));
        nearest.filter(|nearest| (nearest - delta).abs() <= 0.02 * delta).ok_or_else(|| {
            let near = &all[all.partition_point(|&other| other < delta).saturating_sub(5)..];
            invalid!(
                "no δ = {} among its rows; choose --delta from {}",
                short(delta),
                listed(near.iter().map(|&delta| short(delta)))
            )
        })
    };
    let chosen = match wanted.len() {
        0 => spread(&all, if all.len() <= 6 { 6 } else { 4 }).copied().collect(),
        1..=MOST_CURVES => {
            distinct(wanted.iter().map(find).collect::<Result<Vec<_>>>()?.into_iter())
        }
        _ => return Err(invalid!("--delta takes at most {MOST_CURVES} values")),
    };
    let sample = |row: &Row| {
        let [value, sd, trials, bound, paper_bound] =
            std::array::from_fn(|k| row.values[k].unwrap_or(f64::NAN));
        let only_for = |applies: bool, figure: f64| if applies { figure } else { f64::NAN };
        let is_error = matches!(column, "error_mean" | "error_max" | "error_min");
        Sample {
            iterations: row.iterations,
            value,
            margin: only_for(
                column == "error_mean" && trials > 1.0,
                student(trials - 1.0) * sd / trials.sqrt(),
            ),
            bound: only_for(is_error, bound),
            paper_bound: only_for(column == "error_mean", paper_bound),
        }
    };
    let curve = |delta: f64| Curve {
        delta,
        samples: rows.iter().filter(|row| row.delta == delta).map(sample).collect(),
    };
    Ok(curves::Panel { caption, curves: chosen.into_iter().map(curve).collect(), faults })
}

/// Student's t at 97.5%: exact for one and two degrees of freedom, and within 1% beyond.
fn student(freedom: f64) -> f64 {
    match freedom {
        ..1.5 => 12.706,
        ..2.5 => 4.303,
        _ => 1.96 + 2.372 / freedom + 2.822 / freedom.powi(2) + 2.556 / freedom.powi(3),
    }
}
