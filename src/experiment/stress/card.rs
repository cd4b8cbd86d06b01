//! The outcome of a stress test: as text, as CSV and as JSON.

use std::fmt;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use crate::base::error::{Result, invalid};
use crate::base::wording::{count, listed, quoted, rounded};
use crate::files::Notes;
use crate::files::table::{Column, CsvWriter, Values, has_headings, read_named_columns};
use crate::files::text::Lines;
use crate::files::text::number::{self, Comma};

const HEADINGS: [&str; 6] = ["rule", "fault", "verdict", "rounds", "error", "trials"];
/// Of a card that is read in order to be drawn.
const MOST_CELLS: usize = 1200;
/// Further rules go into another table, below.
const MOST_CHARACTERS: usize = 120;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Every trial settled within the tolerance.
    Recovers,
    /// The error has stopped changing, above the tolerance.
    Off,
    /// It keeps growing, or is not finite.
    Diverges,
    /// It is still on its way.
    Undecided,
    NotApplicable,
}

impl Verdict {
    const ALL: [Self; 5] =
        [Self::Recovers, Self::Off, Self::Diverges, Self::Undecided, Self::NotApplicable];

    pub fn name(self) -> &'static str {
        match self {
            Self::Recovers => "recovers",
            Self::Off => "off",
            Self::Diverges => "diverges",
            Self::Undecided => "undecided",
            Self::NotApplicable => "not-applicable",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CardCell {
    pub rule: String,
    pub fault: String,
    pub verdict: Verdict,
    /// The mean time to settle.
    pub rounds: Option<f64>,
    /// The mean at the end.
    pub error: Option<f64>,
    pub trials: u64,
    /// The rounds that were run.
    #[serde(default)]
    pub length: Option<u64>,
    /// Why it does not apply, or what else a reader should know.
    #[serde(default)]
    pub note: Option<String>,
}

impl CardCell {
    pub(super) fn not_applicable(rule: &str, fault: &str, reason: &str) -> Self {
        Self {
            rule: rule.into(),
            fault: fault.into(),
            verdict: Verdict::NotApplicable,
            rounds: None,
            error: None,
            trials: 0,
            length: None,
            note: Some(reason.into()),
        }
    }

    fn parse(fields: [&str; 6], comma: Comma) -> std::result::Result<Self, String> {
        let [rule, fault, verdict, rounds, error, trials] = fields;
        let known =
            Verdict::ALL.into_iter().find(|known| known.name().eq_ignore_ascii_case(verdict));
        let Some(verdict) = known else {
            let names = listed(Verdict::ALL.map(Verdict::name));
            return Err(format!("{} is no verdict; they are {names}", quoted(verdict)));
        };
        let optional = |field: &str| match field {
            "" | "NA" => Ok(None),
            field => number::parse(field, comma).map(Some),
        };
        Ok(Self {
            rule: rule.into(),
            fault: fault.into(),
            verdict,
            rounds: optional(rounds)?,
            error: optional(error)?,
            trials: number::parse_finite(trials, comma)? as u64,
            length: None,
            note: None,
        })
    }

    fn words(&self) -> String {
        match (self.verdict, self.rounds, self.error) {
            (Verdict::Recovers, Some(rounds), _) => {
                format!("recovers in {}", count(rounds.round(), "round"))
            }
            (Verdict::Off, _, Some(error)) => format!("off by {}", rounded(error, 2)),
            (Verdict::NotApplicable, ..) => "does not apply".into(),
            (verdict, ..) => verdict.name().into(),
        }
    }
}

/// Which faults some rules survive. It displays as `ss-iter stress` prints it.
#[derive(Serialize, Deserialize)]
pub struct Card {
    pub(crate) name: String,
    pub(crate) tolerance: Option<f64>,
    pub(crate) cells: Vec<CardCell>,
    #[serde(skip)]
    pub(crate) notes: Notes,
}

impl Card {
    /// Those of the CSV, in its order.
    pub fn columns(&self) -> Vec<Column> {
        let texts = |of: fn(&CardCell) -> &str| {
            Values::Texts(self.cells.iter().map(|cell| of(cell).to_owned()).collect())
        };
        let numbers = |of: fn(&CardCell) -> Option<f64>| {
            Values::Numbers(self.cells.iter().map(|cell| of(cell).unwrap_or(f64::NAN)).collect())
        };
        let values = [
            texts(|cell| &cell.rule),
            texts(|cell| &cell.fault),
            texts(|cell| cell.verdict.name()),
            numbers(|cell| cell.rounds),
            numbers(|cell| cell.error),
            Values::Whole(self.cells.iter().map(|cell| cell.trials as i64).collect()),
        ];
        HEADINGS.into_iter().zip(values).map(|(name, values)| Column::new(name, values)).collect()
    }

    /// What the command warns of.
    pub fn warnings(&self) -> &[String] {
        &self.notes.warnings
    }

    /// What `--json` prints.
    pub fn metadata(&self) -> String {
        serde_json::to_string_pretty(self).expect("a card has only text keys")
    }

    pub(crate) fn write_csv(&self, out: impl Write) -> io::Result<()> {
        Column::write_csv(&self.columns(), CsvWriter::new(out)).map(drop)
    }

    pub(crate) fn is_in(lines: &mut Lines) -> Result<bool> {
        has_headings(lines, &HEADINGS[..3])
    }

    /// `metadata` gives what the CSV lacks.
    pub(crate) fn read(lines: Lines, metadata: Option<&str>, notes: &mut Notes) -> Result<Self> {
        let path = lines.path().to_owned();
        let known: Option<Self> = metadata.and_then(|json| serde_json::from_str(json).ok());
        let mut cells: Vec<CardCell> = Vec::new();
        read_named_columns(lines, HEADINGS, notes, |fields, comma| {
            let mut cell = CardCell::parse(fields, comma)?;
            if cells.len() == MOST_CELLS {
                return Err(format!("over the limit of {MOST_CELLS} cells; keep fewer rules"));
            }
            if cells.iter().any(|other| other.rule == cell.rule && other.fault == cell.fault) {
                return Err(format!(
                    "the card has two rows for {} under {}; rename one rule, or keep one",
                    quoted(&cell.rule),
                    quoted(&cell.fault)
                ));
            }
            cell.length =
                known.as_ref().and_then(|card| card.cell(&cell.rule, &cell.fault)?.length);
            cells.push(cell);
            Ok(())
        })?;
        if cells.is_empty() {
            return Err(invalid!(
                "{}: the card has no rows; `ss-iter stress` makes one",
                path.display()
            ));
        }
        let unknown = || Self {
            name: String::new(),
            tolerance: None,
            cells: Vec::new(),
            notes: Notes::default(),
        };
        Ok(Self { cells, ..known.unwrap_or_else(unknown) })
    }

    fn distinct<'c>(&'c self, of: fn(&'c CardCell) -> &'c str) -> Vec<&'c str> {
        let mut names = Vec::new();
        for name in self.cells.iter().map(of) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    pub(crate) fn rules(&self) -> Vec<&str> {
        self.distinct(|cell| &cell.rule)
    }

    pub(crate) fn faults(&self) -> Vec<&str> {
        self.distinct(|cell| &cell.fault)
    }

    pub(crate) fn cell(&self, rule: &str, fault: &str) -> Option<&CardCell> {
        self.cells.iter().find(|cell| cell.rule == rule && cell.fault == fault)
    }

    /// What the verdicts rest on, such as `8 trials of 500 to 1200 rounds, tolerance 1e-6`.
    pub(crate) fn basis(&self, spell: fn(f64) -> String) -> String {
        let trials = self.cells.iter().map(|cell| cell.trials).filter(|&trials| trials > 0).min();
        let mut basis = count(trials.unwrap_or(0), "trial");
        let lengths = || self.cells.iter().filter_map(|cell| cell.length);
        match lengths().min().zip(lengths().max()) {
            Some((least, most)) if least < most => {
                basis += &format!(" of {least} to {most} rounds")
            }
            Some((length, _)) => basis += &format!(" of {length} rounds"),
            None => {}
        }
        if let Some(tolerance) = self.tolerance {
            basis += &format!(", tolerance {}", spell(tolerance));
        }
        basis
    }

    /// Each different note, after the cells that have it.
    fn footnotes(&self) -> Vec<String> {
        let mut footnotes = Vec::new();
        for rule in self.rules() {
            let cells: Vec<&CardCell> =
                self.cells.iter().filter(|cell| cell.rule == rule && cell.note.is_some()).collect();
            for alike in cells.chunk_by(|a, b| a.note == b.note) {
                let faults: Vec<&str> = alike.iter().map(|cell| cell.fault.as_str()).collect();
                let mut which = format!(" under {}", faults.join(", "));
                if faults.len() > 1 && faults == self.faults() {
                    which.clear();
                }
                footnotes
                    .push(format!("{rule}{which}: {}", alike[0].note.as_deref().unwrap_or("")));
            }
        }
        footnotes
    }
}

impl fmt::Display for Card {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let faults = self.faults();
        let padded = |heading: &str, words: &dyn Fn(&str) -> String| -> Vec<String> {
            let mut texts = vec![heading.to_owned()];
            texts.extend(faults.iter().map(|fault| words(fault)));
            let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0) + 3;
            texts.iter().map(|text| format!("{text:width$}")).collect()
        };
        let first_column = padded("fault", &str::to_owned);
        let mut tables = vec![first_column.clone()];
        for rule in self.rules() {
            let column = padded(rule, &|fault| {
                self.cell(rule, fault).map(CardCell::words).unwrap_or_default()
            });
            let width = tables[tables.len() - 1][0].len();
            if width > first_column[0].len() && width + column[0].len() > MOST_CHARACTERS {
                tables.push(first_column.clone());
            }
            for (line, text) in tables.last_mut().into_iter().flatten().zip(column) {
                *line += &text;
            }
        }
        for table in tables {
            for line in table {
                writeln!(f, "{}", line.trim_end())?;
            }
            writeln!(f)?;
        }
        writeln!(f, "{}: measured in {}.", self.name, self.basis(|value| rounded(value, 3)))?;
        if self.cells.iter().any(|cell| cell.verdict == Verdict::Undecided) {
            writeln!(f, "An undecided error was still changing; --rounds runs it for longer.")?;
        }
        self.footnotes().iter().try_for_each(|footnote| writeln!(f, "{footnote}"))
    }
}
