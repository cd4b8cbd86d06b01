//! What the user asked of a picture. All that is left open is chosen from the results.

use crate::pictures::plot::Sheet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChartKind {
    Heatmap,
    Curves,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stretch {
    Log,
    Linear,
}

/// Columns are given by name.
#[derive(Default)]
pub struct Request {
    pub kind: Option<ChartKind>,
    pub x: Option<String>,
    pub y: Option<String>,
    /// What a heatmap's colour or a curve's height shows.
    pub value: Option<String>,
    pub series: Vec<String>,
    pub panels: Vec<String>,
    /// Only rows that have one of these values in this column.
    pub filters: Vec<(String, Vec<String>)>,
    pub overlay: bool,
    pub contours: bool,
    pub bounds: Option<bool>,
    /// Of x and of y.
    pub stretches: [Option<Stretch>; 2],
    pub labels: [Option<String>; 2],
    /// Of x, of y and of the colour.
    pub ranges: [Option<[f64; 2]>; 3],
    pub title: Option<String>,
    pub subtitle: Option<String>,
    /// The words for each curve. Empty if they are left to us.
    pub legend: Vec<String>,
    pub sheet: Sheet,
}

pub const RANGE_OPTIONS: [&str; 3] = ["--x-range", "--y-range", "--color-range"];

impl Request {
    /// Whether it asks for more than a title, a subtitle and a size.
    pub fn shapes_the_data(&self) -> bool {
        !self.columns().is_empty()
            || self.kind.is_some()
            || self.overlay
            || self.contours
            || self.bounds.is_some()
            || self.stretches != [None; 2]
            || self.labels != [None, None]
            || self.ranges != [None; 3]
            || !self.legend.is_empty()
    }

    /// Every column that it names.
    pub fn columns(&self) -> Vec<&str> {
        let roles = [&self.x, &self.y, &self.value]
            .into_iter()
            .flatten()
            .chain(&self.series)
            .chain(&self.panels);
        roles.chain(self.filters.iter().map(|(column, _)| column)).map(String::as_str).collect()
    }
}

pub fn parse_range(text: &str) -> Result<[f64; 2], &'static str> {
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    match text.split_once(',').map(|(low, high)| [low, high].map(number)) {
        Some([Some(low), Some(high)]) if low < high => Ok([low, high]),
        _ => Err("give two numbers, the lower first, such as 1e-6,1"),
    }
}

pub fn parse_filter(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (column, values) = text.split_once('=').ok_or("give column=value, such as delta=0.1")?;
    let values = values.trim_start_matches('=').trim();
    // A list or a table is one value, commas and all.
    let values =
        if values.starts_with(['[', '{']) { vec![values] } else { values.split(',').collect() };
    Ok((column.trim().to_owned(), values.into_iter().map(str::to_owned).collect()))
}
