//! Results to draw: from a file and the metadata beside it, or from a run that has just ended.

use std::path::Path;

use super::card::figure_of_card;
use super::data::{ResultsFile, USUAL_VALUES};
use super::draw::draw;
use super::request::Request;
use super::trace_heatmap::figure_of_trace;
use crate::base::error::{Error, Result, invalid};
use crate::experiment::config::Design;
use crate::experiment::stress::Card;
use crate::experiment::study::{DEFAULT_RESULTS, Finished, META, Stored};
use crate::files::output::sibling;
use crate::files::results::TraceErrors;
use crate::files::text::Lines;
use crate::files::{Notes, results};
use crate::pictures::plot::{Figure, Sheet};

/// Where the captions of a table come from.
#[derive(Clone, Copy)]
pub enum Metadata<'a> {
    BesideTheFile,
    Given(Option<&'a str>),
}

/// Draws the results of runs, or one card, or one trace.
pub fn figure_of_tables<'a>(
    tables: impl ExactSizeIterator<Item = Result<(Lines<'a>, Metadata<'a>)>>,
    request: &Request,
    notes: &mut Notes,
) -> Result<Figure> {
    let is_alone = tables.len() == 1;
    let mut files = Vec::new();
    for table in tables {
        let (mut lines, metadata) = table?;
        let path = lines.path().to_owned();
        let is_card = Card::is_in(&mut lines)?;
        let is_trace = TraceErrors::are_in(&mut lines)?;
        if (is_card || is_trace) && !is_alone {
            return Err(invalid!(
                "{}: a card or a trace is a picture of its own; draw it alone",
                path.display()
            ));
        }
        if is_card {
            let json = if let Metadata::Given(json) = metadata { json } else { None };
            return figure_of_card(&Card::read(lines, json, notes)?, request);
        }
        if is_trace {
            let title = path.file_stem().unwrap_or_default().to_string_lossy();
            return figure_of_trace(&TraceErrors::read(lines, notes)?, &title, request);
        }
        let columns = [&request.columns()[..], &USUAL_VALUES].concat();
        let results = results::read_cells_or_points(lines, &columns, notes)?;
        let meta = read_metadata(metadata, &path).unwrap_or_else(|error| {
            notes.warnings.push(format!("{error}; drawing without it"));
            None
        });
        files.push(ResultsFile { path, results, meta });
    }
    draw(files, request, notes)
}

fn read_metadata(metadata: Metadata, results_path: &Path) -> Result<Option<(Stored, Design)>> {
    let path = sibling(results_path, META);
    let stored = match metadata {
        Metadata::BesideTheFile if path.is_file() => Stored::read(&path)?,
        Metadata::Given(Some(json)) => Stored::parse(json.into(), &path)?,
        _ => return Ok(None),
    };
    let design = stored.design().map_err(|error| error.at(path.display()))?;
    Ok(Some((stored, design)))
}

/// The picture of `run --plot`: what `plot` draws of the results with no options.
pub fn figure_of(finished: &Finished, sheet: Sheet, notes: &mut Notes) -> Result<Figure> {
    let Finished { study_results, meta } = finished;
    let path = Path::new(DEFAULT_RESULTS);
    let mut text = Vec::new();
    study_results.write_csv(&mut text).map_err(|error| Error::writing(path, error))?;
    let source = ResultsFile {
        path: path.to_owned(),
        results: results::read(Lines::new(&text[..], path)?, &[], &mut Notes::default())?,
        meta: Some((meta.clone(), study_results.design.clone())),
    };
    draw(vec![source], &Request { sheet, ..Request::default() }, notes)
}
