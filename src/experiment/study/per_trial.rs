//! The `--per-trial` file. It grows under another name, which outlives an interruption.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use crate::base::error::{Result, invalid};
use crate::experiment::config::Design;
use crate::files::output::{Output, OutputChecks, TempFile};
use crate::files::results::{write_trial, write_trial_header};
use crate::files::table::CsvWriter;
use crate::simulate::Grid;

pub struct Place {
    pub output: Output,
    /// `None` for a stream.
    partial: Option<PathBuf>,
}

pub struct Writer {
    csv: CsvWriter<Box<dyn Write + Send>>,
    output: Output,
    partial: Option<(File, PathBuf)>,
    /// Removes the partial file on failure, until a checkpoint refers to it.
    temp_file: Option<TempFile>,
}

/// What a checkpoint says of the rows in the partial file.
#[derive(Clone, Copy, PartialEq)]
pub enum EarlierRows {
    None,
    /// The run goes on after so many bytes.
    Resumed(Option<u64>),
    /// The run starts again. It writes the same rows over them, so the checkpoint stays good.
    Repeated,
}

fn has_layouts(design: &Design) -> bool {
    design.points.iter().any(|point| point.samples.is_some())
}

/// What the rows of a point begin with, on the layout of this seed.
pub fn row_labels(design: &Design, point: usize, seed: Option<u64>) -> Vec<String> {
    let mut labels: Vec<String> =
        design.settings(point).into_iter().map(|(_, setting)| setting.to_string()).collect();
    if has_layouts(design) {
        labels.push(seed.map(|seed| seed.to_string()).unwrap_or_default());
    }
    labels
}

impl Place {
    pub fn claim(output_checks: &mut OutputChecks, path: &Path) -> Result<Self> {
        let output = output_checks.output(path)?;
        let partial = output.file().map(|file| {
            let mut name = file.to_owned();
            name.as_mut_os_string().push(".partial");
            name
        });
        partial.as_ref().map(|partial| output_checks.output(partial)).transpose()?;
        Ok(Self { output, partial })
    }

    pub fn open(&self, design: &Design, rows: EarlierRows) -> Result<Writer> {
        let length = self
            .partial
            .as_ref()
            .and_then(|partial| fs::metadata(partial).ok())
            .map(|found| found.len());
        let kept = match rows {
            EarlierRows::None | EarlierRows::Repeated => 0,
            EarlierRows::Resumed(Some(kept)) if Some(kept) <= length => kept,
            _ => {
                return Err(invalid!(
                    "cannot resume {}: the interrupted run left no per-trial rows under that name; leave out --per-trial or --resume",
                    self.output.path.display()
                ));
            }
        };
        let mut temp_file = None;
        let mut reopen = |path: &PathBuf| -> io::Result<(Box<dyn Write + Send>, _)> {
            let open = || File::options().write(true).create(true).truncate(false).open(path);
            let (mut file, listed) = TempFile::create(path, open)?;
            temp_file = (rows == EarlierRows::None).then_some(listed);
            if let Some(existing) = self.output.file().and_then(|path| fs::metadata(path).ok()) {
                file.set_permissions(existing.permissions())?;
            }
            if rows != EarlierRows::Repeated {
                file.set_len(kept)?;
            }
            file.seek(io::SeekFrom::Start(kept))?;
            Ok((Box::new(file.try_clone()?), Some((file, path.clone()))))
        };
        let (out, partial) = match &self.partial {
            Some(path) => reopen(path).map_err(|error| self.output.error(error))?,
            None => (Box::new(self.output.direct()?.out) as _, None),
        };
        let mut csv = CsvWriter::new(out);
        if !matches!(rows, EarlierRows::Resumed(_)) {
            let columns = design.columns().into_iter().map(|(column, _)| column);
            let columns: Vec<String> =
                columns.chain(has_layouts(design).then(|| "layout_seed".into())).collect();
            write_trial_header(&mut csv, &columns).map_err(|error| self.output.error(error))?;
        }
        Ok(Writer { csv, output: self.output.clone(), partial, temp_file })
    }
}

impl Writer {
    pub fn add(
        &mut self,
        labels: &[String],
        grid: &Grid,
        trial: u64,
        errors: &[f64],
    ) -> Result<()> {
        write_trial(&mut self.csv, labels, grid, trial, errors)
            .map_err(|error| self.output.error(error))
    }

    /// Puts every row so far on disk, and returns their length unless they went to a stream.
    pub fn secure(&mut self) -> Result<Option<u64>> {
        let sync = |(file, _): &mut (File, PathBuf)| {
            file.sync_data().and_then(|()| file.stream_position())
        };
        let length = self.csv.flush().and_then(|()| self.partial.as_mut().map(sync).transpose());
        if length.is_ok() {
            self.temp_file = None;
        }
        length.map_err(|error| self.output.error(error))
    }

    /// Gives the secured file its name.
    pub fn commit(self) -> Result<()> {
        match self.partial.as_ref().zip(self.output.file()) {
            Some(((file, partial), path)) => {
                let cut = (&*file).stream_position().and_then(|length| file.set_len(length));
                cut.and_then(|()| fs::rename(partial, path))
                    .map_err(|error| self.output.error(error))
            }
            None => Ok(()),
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if self.temp_file.is_some()
            && let Some((_, partial)) = self.partial.as_ref()
        {
            let _ = fs::remove_file(partial);
        }
    }
}
