//! Results to draw: from a file and the metadata beside it, or from a run that has just ended.

use std::path::Path;

use super::data::{ResultsFile, USUAL_VALUES};
use super::draw::draw;
use super::request::Request;
use crate::base::error::{Error, Result};
use crate::experiment::study::{DEFAULT_RESULTS, Finished, META, Stored};
use crate::files::output::sibling;
use crate::files::text::Lines;
use crate::files::{Notes, results};
use crate::pictures::plot::{Figure, Sheet};

impl ResultsFile {
    pub fn read(path: &Path, request: &Request, notes: &mut Notes) -> Result<Self> {
        let mut file = Self::without_metadata(Lines::open(path)?, request, notes)?;
        let meta_path = sibling(path, META);
        if meta_path.is_file() {
            file.add_metadata(Stored::read(&meta_path), &meta_path, notes);
        }
        Ok(file)
    }

    pub fn without_metadata(lines: Lines, request: &Request, notes: &mut Notes) -> Result<Self> {
        let path = lines.path().to_owned();
        let columns = [&request.columns()[..], &USUAL_VALUES].concat();
        let results = results::read_cells_or_points(lines, &columns, notes)?;
        Ok(Self { path, results, meta: None })
    }

    /// Metadata that cannot be used only draws a warning.
    pub fn add_metadata(&mut self, stored: Result<Stored>, path: &Path, notes: &mut Notes) {
        let meta = stored.and_then(|stored| {
            let design = stored.design().map_err(|error| error.at(path.display()))?;
            Ok((stored, design))
        });
        match meta {
            Ok(meta) => self.meta = Some(meta),
            Err(error) => notes.warnings.push(format!("{error}; drawing without it")),
        }
    }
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
