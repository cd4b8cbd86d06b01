//! `track` and `calibrate`. A table of readings comes back as one column, by step and then node.

use std::sync::{Mutex, PoisonError};

use serde::Deserialize;
use serde_json::json;

use super::answer::Answer;
use super::control::Control;
use super::source::{self, Source};
use crate::base::error::{Result, invalid};
use crate::base::limits;
use crate::experiment::{SensorNetwork, cautions};
use crate::files::Notes;
use crate::files::readings::{ArrayOptions, ArrayReader, StepSource};
use crate::files::table::{Column, Values};
use crate::sensors::calibrate::{AlarmOptions, Flag, Trust, USUAL_LIMIT};
use crate::sensors::stream::{
    Calibration, CalibrationOptions, CalibrationOutcome, Frame, Host, Journal, ModelSource,
    Processor, Tracking, Trainer, TrustedSteps, calibration_summary, tracking_summary,
};
use crate::sensors::track::{Summary, TrackOptions};

/// The outputs and flags, and the caller's copies of them.
const BYTES_FOR_A_READING: f64 = 48.0;

/// Of one quantity.
pub struct Readings {
    /// In the network's order, if there is a network.
    pub names: Vec<String>,
    /// By step, then node. NaN is a gap.
    pub values: Vec<f64>,
}

impl Readings {
    fn reader<'a>(&'a self, nodes: usize, options: &'a ArrayOptions) -> Result<ArrayReader<'a>> {
        if self.names.len() != nodes || self.values.is_empty() {
            return Err(invalid!(
                "the readings need a column for each of {nodes} nodes, and at least one row"
            ));
        }
        let bytes = BYTES_FOR_A_READING * self.values.len() as f64;
        limits::check_memory_for(
            "this table of readings",
            bytes,
            "give it in parts, or as a file to the command",
        )?;
        Ok(ArrayReader::new(&self.values, nodes, options))
    }
}

/// Keeps what a stream says.
struct Listener<'a> {
    notes: Mutex<Notes>,
    control: &'a Control,
}

impl Host for Listener<'_> {
    fn say(&self, message: &str) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).remarks.push(message.into());
    }

    fn warn(&self, message: &str) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).warnings.push(message.into());
    }

    fn announce(&self, message: &str) {
        self.say(message);
    }

    fn should_stop(&self) -> bool {
        self.control.is_stopped()
    }
}

/// The JSON lists them, in the order that readings must have.
pub fn node_names(source: Source, command: &str) -> Result<Answer> {
    let (experiment, _) = source.experiment(command)?;
    Ok(Answer { json: json!(experiment.node_names()).to_string(), ..Answer::default() })
}

/// Returns the outputs, and the flags if there are any.
fn process(
    processor: &mut dyn Processor,
    reader: &mut ArrayReader,
    control: &Control,
) -> Result<(Vec<f64>, Vec<Flag>)> {
    let quantities = reader.quantities().len();
    let mut outputs = Vec::new();
    let mut flags = Vec::new();
    let mut done = Vec::new();
    let mut has_more = true;
    while has_more {
        let mut frame = Frame::default();
        has_more = reader.read(&mut frame.step)?;
        if has_more {
            if !processor.is_prepared() {
                processor.prepare(&frame.step, reader)?;
            }
            processor.add(frame, &mut done)?;
        } else {
            processor.finish(&mut done)?;
        }
        for frame in done.drain(..) {
            outputs.extend(reader.in_own_unit(&frame.outputs));
            flags.extend(frame.flags.iter().step_by(quantities));
        }
        control.go_on_from(reader.share_read())?;
    }
    Ok((outputs, flags))
}

#[derive(Deserialize)]
struct TrackingOptions {
    table: ArrayOptions,
    rounds: u64,
    cold: bool,
    hold: Option<u64>,
}

/// One table: the outputs.
pub fn track(
    source: Source,
    readings: &Readings,
    options: &str,
    control: &Control,
) -> Result<Answer> {
    let TrackingOptions { table, rounds, cold, hold } = source::options(options)?;
    let (experiment, mut notes) = source.experiment("track")?;
    notes.append(experiment.notes.clone());
    notes.warnings.extend(cautions::for_tracking(&experiment));
    let nodes = experiment.network.system.len();
    let mut reader = readings.reader(nodes, &table)?;
    let quantities = reader.quantities().len();
    let options = TrackOptions { quantities, rounds, cold, valid: f64::MIN..=f64::MAX, hold };
    let mut stream = Tracking {
        tracker: experiment.tracker(options)?,
        summary: Summary::new(nodes, quantities),
        history: None,
        distances: None,
    };
    let (outputs, _) = process(&mut stream, &mut reader, control)?;
    notes.warnings.extend(reader.closing_warnings());
    notes.remarks.extend(tracking_summary(&stream.summary, &reader.quantities(), &readings.names));
    let outputs = vec![Column::new("output", Values::Numbers(outputs))];
    Ok(Answer::new(vec![outputs], String::new(), notes))
}

#[derive(Deserialize)]
struct CalibrateOptions {
    table: ArrayOptions,
    trust_first: Option<u64>,
    hindsight: Option<usize>,
    unit: String,
    alarm_limit: Option<f64>,
    replace_suspects: bool,
}

/// Three tables: the corrected readings with their flags, the events and the report. A flag is a place in the JSON's list of words.
pub fn calibrate(
    source: Option<Source>,
    readings: &Readings,
    trusted: Option<&Readings>,
    options: &str,
    control: &Control,
) -> Result<Answer> {
    let options: CalibrateOptions = source::options(options)?;
    let mut notes = Notes::default();
    let sensors = match source {
        Some(source) => {
            let design = source.design()?;
            design.need_single("calibrate")?;
            notes.warnings.clone_from(&design.warnings);
            SensorNetwork::of_config(&design, &mut notes)?
        }
        None => {
            SensorNetwork::complete(readings.names.clone(), "give a column for each", &mut notes)?
        }
    };
    let names = &sensors.names;
    let host = Listener { notes: Mutex::new(notes), control };
    let trainer = |trust, place: &str| Trainer {
        network: &sensors.network,
        names,
        trust,
        place: place.into(),
        host: &host,
    };
    let mut reader = readings.reader(names.len(), &options.table)?;
    let models = match (trusted, options.trust_first) {
        (Some(trusted), _) => {
            let mut reader = trusted.reader(names.len(), &options.table)?;
            ModelSource::Learned(trainer(Trust::Sample, "--trusted").fit(&mut reader)?)
        }
        (None, Some(wanted)) => {
            let steps = TrustedSteps { wanted, seen: 0, samples: Vec::new() };
            ModelSource::Start(trainer(Trust::Sample, "--trust-first"), steps)
        }
        (None, None) => {
            host.say(&calibration_summary::caveat(&sensors.network));
            let mut reader = readings.reader(names.len(), &options.table)?;
            ModelSource::Learned(trainer(Trust::Nothing, "readings").fit(&mut reader)?)
        }
    };
    let mut journal = Journal::new(false, &host);
    journal.kept_events = Some(Vec::new());
    let settings = CalibrationOptions {
        network: &sensors.network,
        names: names.clone(),
        takes_new_sensors: false,
        hindsight: options.hindsight.unwrap_or(usize::MAX),
        alarm: AlarmOptions {
            limit: options.alarm_limit.unwrap_or(USUAL_LIMIT),
            replaces_suspects: options.replace_suspects,
        },
        relearn: Vec::new(),
    };
    let mut stream = Calibration::new(models, &reader, settings, journal, &host)?;
    let (outputs, flags) = process(&mut stream, &mut reader, control)?;

    let quantities = reader.quantities().into_iter().map(|name| (name, options.unit.clone()));
    let outcome = CalibrationOutcome::of(&mut stream, quantities.collect())?;
    let summary = outcome.summary(&stream);
    let corrected = vec![
        Column::new("output", Values::Numbers(outputs)),
        Column::new("flag", Values::Whole(flags.into_iter().map(|flag| flag as i64).collect())),
    ];
    let tables = vec![corrected, stream.journal.event_columns(), outcome.report(names)];
    drop(stream);
    let mut notes = host.notes.into_inner().unwrap_or_else(PoisonError::into_inner);
    notes.warnings.extend(reader.closing_warnings());
    notes.remarks.splice(..0, summary.remarks);
    notes.warnings.extend(summary.warnings);
    Ok(Answer::new(tables, json!(Flag::ALL.map(Flag::word)).to_string(), notes))
}
