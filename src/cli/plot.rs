//! `ss-iter plot`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::arguments::{Picture, SizeArgs, not_negative};
use super::config::is_config;
use super::console::Console;
use crate::base::error::{Result, invalid};
use crate::files::output::{OutputChecks, sibling};
use crate::files::results::DELTA;
use crate::files::text::Lines;
use crate::pictures::chart::{
    self, ChartKind, Metadata, Request, Stretch, parse_filter, parse_range,
};
use crate::pictures::plot::MOST_PANELS;

/// Draw results as a heatmap or as curves
#[derive(clap::Args)]
#[command(after_help = "Whatever is not given is chosen from the results, and a line says how.

Examples:
  ss-iter plot results.csv
  ss-iter plot ring.csv unit-disc.csv --contours --width 3.4in --font-size 8pt --out both.pdf
  ss-iter plot results.csv --kind curves --delta 1e-6,0.01,1 --out curves.png
  ss-iter plot study.csv --x topology.n --y error_max --series case --where delta=0.01")]
pub struct Args {
    /// Results files, of which several give panels on one scale; or one card or trace
    #[arg(required = true, value_name = "RESULTS.csv")]
    files: Vec<PathBuf>,
    /// A .png, .svg or .pdf [default: the one file's name with .png, or results.png]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// What to draw
    #[arg(long, ignore_case = true)]
    kind: Option<KindChoice>,
    /// The column along the bottom
    #[arg(long, value_name = "COLUMN")]
    x: Option<String>,
    /// The column up the side. A figure such as error_max gives curves, and a setting a heatmap
    #[arg(long, value_name = "COLUMN")]
    y: Option<String>,
    /// The column that gives a heatmap's colour or a curve's height [default: error_mean]
    #[arg(long, value_name = "COLUMN")]
    column: Option<String>,
    /// A curve for each value of these columns, separated by commas
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    series: Vec<String>,
    /// A panel for each value of these columns, separated by commas
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    panels: Vec<String>,
    /// Only the rows with this value, or one of several separated by commas; repeatable
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = parse_filter)]
    filters: Vec<(String, Vec<String>)>,
    /// Short for --where delta=LIST [default for curves: up to four, spread out]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = not_negative)]
    delta: Vec<f64>,
    /// Draw several files or settings as curves on one pair of axes
    #[arg(long)]
    overlay: bool,
    /// Add a labelled line at each decade of a heatmap
    #[arg(long)]
    contours: bool,
    /// Whether curves show their bounds [default: against iterations, with a curve for each δ]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    bounds: Option<bool>,
    #[command(flatten)]
    look: Look,
    #[command(flatten)]
    size: SizeArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Appearance")]
struct Look {
    /// In place of the experiment's name, or above several panels
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,
    /// In place of the settings under the title; empty for none
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    subtitle: Option<String>,
    /// The name of the x axis
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    x_label: Option<String>,
    /// The name of the y axis
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    y_label: Option<String>,
    /// The x axis [default: linear if its values are evenly spaced]
    #[arg(long, value_name = "SCALE", ignore_case = true)]
    x_scale: Option<Scale>,
    /// The y axis [default: logarithmic for errors]
    #[arg(long, value_name = "SCALE", ignore_case = true)]
    y_scale: Option<Scale>,
    /// The part of x to show
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_range, allow_hyphen_values = true)]
    x_range: Option<[f64; 2]>,
    /// The part of y to show
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_range, allow_hyphen_values = true)]
    y_range: Option<[f64; 2]>,
    /// The ends of the colour bar
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_range, allow_hyphen_values = true)]
    color_range: Option<[f64; 2]>,
    /// Your own name for each curve, in the legend's order
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', allow_hyphen_values = true)]
    legend: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum KindChoice {
    Heatmap,
    Curves,
}

#[derive(Clone, Copy, ValueEnum)]
enum Scale {
    Log,
    Linear,
}

impl Args {
    fn request(&self) -> Result<Request> {
        let look = &self.look;
        let deltas = (!self.delta.is_empty())
            .then(|| (DELTA.to_owned(), self.delta.iter().map(f64::to_string).collect()));
        let stretch = |scale| match scale {
            Scale::Log => Stretch::Log,
            Scale::Linear => Stretch::Linear,
        };
        Ok(Request {
            kind: self.kind.map(|kind| match kind {
                KindChoice::Heatmap => ChartKind::Heatmap,
                KindChoice::Curves => ChartKind::Curves,
            }),
            x: self.x.clone(),
            y: self.y.clone(),
            value: self.column.clone(),
            series: self.series.clone(),
            panels: self.panels.clone(),
            filters: self.filters.iter().cloned().chain(deltas).collect(),
            overlay: self.overlay,
            contours: self.contours,
            bounds: self.bounds,
            stretches: [look.x_scale.map(stretch), look.y_scale.map(stretch)],
            labels: [look.x_label.clone(), look.y_label.clone()],
            ranges: [look.x_range, look.y_range, look.color_range],
            title: look.title.clone(),
            subtitle: look.subtitle.clone(),
            legend: look.legend.iter().map(|name| name.trim().to_owned()).collect(),
            sheet: self.size.sheet(true)?,
        })
    }
}

fn open<'a>(path: &Path) -> Result<(Lines<'a>, Metadata<'a>)> {
    if is_config(path) {
        let path = path.display();
        return Err(invalid!(
            "{path} is a config, not results; `ss-iter run {path} --plot` runs and draws it"
        ));
    }
    Ok((Lines::open(path)?, Metadata::BesideTheFile))
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    if args.files.len() > MOST_PANELS && args.x.is_none() && !args.overlay {
        return Err(invalid!(
            "{} files is over the limit of {MOST_PANELS} panels; draw them in groups",
            args.files.len()
        ));
    }
    let out = args.out.clone().unwrap_or_else(|| match &args.files[..] {
        [only] if only.is_file() => sibling(only, "png"),
        _ => "results.png".into(),
    });
    let picture =
        Picture::claim(&mut OutputChecks::new(args.files.iter().map(PathBuf::as_path)), &out)?;
    let request = args.request()?;
    let tables = args.files.iter().map(|path| open(path));
    let figure = console.reading(|notes| chart::figure_of_tables(tables, &request, notes))?;
    picture.stage(&figure)?.commit()?;
    console.wrote([out.as_path()]);
    Ok(())
}
