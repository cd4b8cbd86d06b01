//! Pictures for users of the library.

use std::io::{Cursor, Write};
use std::path::Path;

use super::chart::{self, ChartKind, Metadata, Request, Stretch, parse_filter, parse_range};
use super::plot::{Figure, Format, Sheet, lack_of_characters};
use crate::base::error::{Error, invalid};
use crate::base::wording::quoted;
use crate::files::Notes;
use crate::files::output::OutputChecks;
use crate::files::results::DELTA;
use crate::files::table::{Column, CsvWriter};
use crate::files::text::Lines;

/// What `ss-iter plot` draws of some results.
///
/// ```
/// use ss_iter::{Plot, Study};
///
/// let results = Study::parse("trials = 16\ntopology = { kind = 'ring', n = 9 }")?.results(|_| true)?;
/// let options = [("kind", "curves"), ("width", "3.4in")];
/// let plot = Plot::new(&results.columns(), Some(&results.metadata()), &options)?;
/// assert!(plot.render("pdf")?.starts_with(b"%PDF"));
/// # Ok::<(), ss_iter::Error>(())
/// ```
pub struct Plot {
    figure: Figure,
    pub(crate) notes: Notes,
}

impl Plot {
    /// `columns` are those of [`Results`](crate::Results) or of a [`Card`](crate::Card), perhaps with fewer rows, and `metadata` gives the
    /// captions. Each option is a flag of `ss-iter plot` without its dashes, and that flag's value.
    pub fn new(
        columns: &[Column],
        metadata: Option<&str>,
        options: &[(&str, &str)],
    ) -> Result<Self, Error> {
        Self::of_tables(&[(columns, metadata)], options)
    }

    /// The same for several tables, as of several files.
    pub(crate) fn of_tables(
        tables: &[(&[Column], Option<&str>)],
        options: &[(&str, &str)],
    ) -> Result<Self, Error> {
        if tables.is_empty() {
            return Err(invalid!("there are no results to draw; give at least one table"));
        }
        let request = request(options)?;
        let opened = tables.iter().enumerate().map(|(index, &(columns, metadata))| {
            let name =
                if tables.len() == 1 { "results".into() } else { format!("results {}", index + 1) };
            let text = Column::write_csv(columns, CsvWriter::new(Vec::new()))
                .map_err(|error| invalid!("cannot draw the results: {error}"))?;
            Ok((Lines::new(Cursor::new(text), Path::new(&name))?, Metadata::Given(metadata)))
        });
        let mut notes = Notes::default();
        Ok(Self { figure: chart::figure_of_tables(opened, &request, &mut notes)?, notes })
    }

    /// Writes a `.png`, `.svg` or `.pdf`, whole or not at all. Returns any warning of characters that the font lacks.
    pub(crate) fn save(&self, path: &Path) -> Result<Option<String>, Error> {
        let format = Format::of(path)?;
        let bytes = self.figure.render(format)?;
        OutputChecks::new([]).place(path)?.stage(|out| out.write_all(&bytes))?.commit()?;
        if format == Format::Svg {
            return Ok(None);
        }
        Ok(lack_of_characters(self.figure.missing_characters(), path))
    }

    /// The bytes of a file in this `format`: `png`, `svg` or `pdf`.
    pub fn render(&self, format: &str) -> Result<Vec<u8>, Error> {
        self.figure.render(Format::of(Path::new(&format!("figure.{format}")))?)
    }

    /// What the command warns of, such as rows that were left out.
    pub fn warnings(&self) -> &[String] {
        &self.notes.warnings
    }
}

fn request(options: &[(&str, &str)]) -> Result<Request, Error> {
    let mut request = Request::default();
    let mut sizes = [None; 3];
    for &(name, value) in options {
        let outcome = match ["width", "height", "font-size"].iter().position(|size| *size == name) {
            Some(index) => value.parse().map(|length| sizes[index] = Some(length)),
            None => set(&mut request, name, value),
        };
        outcome.map_err(|fix| invalid!("--{name} cannot be {}; {fix}", quoted(value)))?;
    }
    let [width, height, font_size] = sizes;
    Ok(Request { sheet: Sheet::new(width, height, font_size)?, ..request })
}

/// The error is the fix.
fn set(request: &mut Request, name: &str, value: &str) -> Result<(), &'static str> {
    let text = Some(value.to_owned());
    let list = || value.split(',').map(|item| item.trim().to_owned()).collect();
    let flag = || value.parse::<bool>().map_err(|_| "give true or false");
    let stretch = || match value {
        "log" => Ok(Some(Stretch::Log)),
        "linear" => Ok(Some(Stretch::Linear)),
        _ => Err("give log or linear"),
    };
    match name {
        "kind" if value == "heatmap" => request.kind = Some(ChartKind::Heatmap),
        "kind" if value == "curves" => request.kind = Some(ChartKind::Curves),
        "kind" => return Err("give heatmap or curves"),
        "x" => request.x = text,
        "y" => request.y = text,
        "column" => request.value = text,
        "series" => request.series = list(),
        "panels" => request.panels = list(),
        "where" => request.filters.push(parse_filter(value)?),
        "delta" => request.filters.push((DELTA.into(), list())),
        "overlay" => request.overlay = flag()?,
        "contours" => request.contours = flag()?,
        "bounds" => request.bounds = Some(flag()?),
        "title" => request.title = text,
        "subtitle" => request.subtitle = text,
        "x-label" => request.labels[0] = text,
        "y-label" => request.labels[1] = text,
        "x-scale" => request.stretches[0] = stretch()?,
        "y-scale" => request.stretches[1] = stretch()?,
        "x-range" => request.ranges[0] = Some(parse_range(value)?),
        "y-range" => request.ranges[1] = Some(parse_range(value)?),
        "color-range" => request.ranges[2] = Some(parse_range(value)?),
        "legend" => request.legend = list(),
        // One name at a time, which may then hold a comma.
        "legend-entry" => request.legend.push(value.to_owned()),
        _ => return Err("a picture has no such option"),
    }
    Ok(())
}
