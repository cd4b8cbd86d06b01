//! Runs each cell for long enough to have a verdict, within a budget.

use super::card::{Card, CardCell, Verdict};
use super::faults::{self, LAST_EVENT, NONE, StressFault};
use super::study::{Probe, StressStudy, TestedRule, case_name};
use super::trend;
use crate::base::error::{Error, Result, invalid};
use crate::base::limits;
use crate::experiment::config::Design;
use crate::experiment::{Experiment, verdict};
use crate::numerics::theory::Figures;
use crate::simulate::sweep::Cell;

const TRIALS: u64 = 8;
const FEWEST_ROUNDS: u64 = LAST_EVENT + 10;
/// The default length is this many times what the rule takes without faults, and at least `SHORTEST`.
const TIMES_OVER: f64 = 8.0;
const SHORTEST: u64 = 500;
/// A cell that is undecided runs again, this many times as long.
const GROWTH: u64 = 4;
/// No default length is above this, or above `BUDGET` over the network's nodes and edges.
const LONGEST: u64 = 100_000;
const BUDGET: u64 = 25_000_000;

/// What `ss-iter stress` takes besides its config.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StressOptions {
    /// Each as `algorithm.rule` would name it. By default, the config's rule.
    pub rules: Vec<String>,
    /// The rows of the card, by name. By default, all twelve.
    pub faults: Vec<String>,
    /// The length of every run. By default, enough for the rule without faults, many times over.
    pub rounds: Option<u64>,
    /// By default 8, or the config's if those are fewer.
    pub trials: Option<u64>,
}

/// A cell that has been run.
struct Outcome<'a> {
    probe: Probe<'a>,
    verdict: Verdict,
    note: Option<String>,
    rows: Vec<Cell>,
}

type Reporter<'a> = &'a (dyn Fn(f64) -> bool + Sync);

struct Search<'a> {
    study: StressStudy<'a>,
    rounds: Option<u64>,
    longest: u64,
    progress: Reporter<'a>,
}

/// `progress` gets about the share of the work that is done, and says whether to go on.
pub fn stress(design: &Design, options: &StressOptions, progress: Reporter) -> Result<Card> {
    Ok(card_and_config(design, options, progress)?.0)
}

/// A config with a case for each cell of the card, which `run` repeats.
pub fn config_of_cells(
    design: &Design,
    options: &StressOptions,
    progress: Reporter,
) -> Result<String> {
    card_and_config(design, options, progress)?.1
}

fn card_and_config(
    design: &Design,
    options: &StressOptions,
    progress: Reporter,
) -> Result<(Card, Result<String>)> {
    check(design, options)?;
    let faults = faults::named(&options.faults)?;
    let trials = options.trials.unwrap_or(design.points[0].trials.min(TRIALS));
    let study = StressStudy::new(design, trials)?;
    let rules = study.rules(&options.rules)?;

    let experiment = Experiment::new(design.config(0)?)?;
    let figures = Figures::of(&experiment.network.system);
    let mut notes = experiment.notes.clone();
    notes.warnings.extend(verdict::disconnection(&experiment.network, &figures));
    notes.warnings.extend(study.warning.clone());
    notes.warnings.extend(rules.iter().flat_map(|rule| rule.warnings.clone()));
    let longest = (BUDGET / (figures.n + figures.edges) as u64).clamp(SHORTEST, LONGEST);
    drop(experiment);

    let search = Search { study, rounds: options.rounds, longest, progress };
    let (mut cells, outcomes) = search.run(&rules, &faults)?;
    cells.extend(outcomes.iter().map(Outcome::cell));
    cells.sort_by_key(|cell| {
        let rule = rules.iter().position(|rule| rule.name == cell.rule);
        (rule, faults.iter().position(|fault| fault.name == cell.fault))
    });
    let probes: Vec<Probe> = outcomes.iter().map(|outcome| outcome.probe).collect();
    let tolerance = search.study.tolerance;
    let card = Card { name: design.name.clone(), tolerance: Some(tolerance), cells, notes };
    Ok((card, search.study.config_text(&probes)))
}

fn check(design: &Design, options: &StressOptions) -> Result<()> {
    if design.points.len() > 1 {
        return Err(invalid!(
            "stress takes one network, and this config is a study of {} points; pick one with --set, and name the rules with --rules",
            design.points.len()
        ));
    }
    if options.rounds.is_some_and(|rounds| rounds < FEWEST_ROUNDS) {
        return Err(invalid!(
            "--rounds must be at least {FEWEST_ROUNDS}, since faults come until round {LAST_EVENT}"
        ));
    }
    if options.trials.is_some_and(|trials| !(1..=limits::TRIALS).contains(&trials)) {
        return Err(invalid!("--trials must be from 1 to {}", limits::TRIALS));
    }
    Ok(())
}

impl Search<'_> {
    /// The cells that do not apply, and the others.
    fn run<'p>(
        &self,
        rules: &'p [TestedRule],
        faults: &[&'p StressFault],
    ) -> Result<(Vec<CardCell>, Vec<Outcome<'p>>)> {
        let mut probes = Vec::new();
        for rule in rules {
            probes.extend(faults.iter().map(|fault| Probe { rule, fault, length: LAST_EVENT }));
        }
        let refused = self.take_out_refused(&mut probes)?;

        let length = self.rounds.unwrap_or(SHORTEST);
        let mut unharmed: Vec<Probe> =
            probes.iter().map(|probe| Probe { fault: &NONE, length, ..*probe }).collect();
        unharmed.dedup_by_key(|probe| &probe.rule.name);
        let pilots = self.until_decided(unharmed, |_| true, [0.03, 0.08])?;
        let pilot_of = |probe: &Probe| {
            let found = pilots.iter().find(|pilot| pilot.probe.rule.name == probe.rule.name);
            found.expect("each rule has one")
        };
        for probe in &mut probes {
            let length = self.length_after(pilot_of(probe)) / probe.fault.turns_in_a_round;
            probe.length = self.rounds.unwrap_or(length.next_multiple_of(100));
        }

        // A rule that is too slow without faults cannot show where it would come to rest with them.
        let is_too_slow = |probe: &Probe| pilot_of(probe).verdict == Verdict::Undecided;
        let mut outcomes = self.until_decided(probes, |probe| !is_too_slow(probe), [0.08, 1.0])?;
        for outcome in outcomes.iter_mut().filter(|outcome| is_too_slow(&outcome.probe)) {
            let is_vast = outcome.rows.last().is_some_and(|last| last.error_mean > trend::VAST);
            if outcome.verdict != Verdict::Recovers && !is_vast {
                outcome.verdict = Verdict::Undecided;
                outcome.note = None;
            }
        }
        Ok((refused, outcomes))
    }

    /// Tries the probes, which are short, and leaves those that can run. Returns a cell for each of the others.
    fn take_out_refused(&self, probes: &mut Vec<Probe>) -> Result<Vec<CardCell>> {
        let refusal = |probes: &[Probe]| match self.study.run(probes, |_| (self.progress)(0.0)) {
            Ok(_) => Ok(None),
            Err(Error::Invalid(message)) => Ok(Some(message)),
            Err(error) => Err(error),
        };
        if refusal(probes)?.is_none() {
            return Ok(Vec::new());
        }
        let mut cells = Vec::new();
        for probe in std::mem::take(probes) {
            let Some(message) = refusal(&[probe])? else {
                probes.push(probe);
                continue;
            };
            let place = format!("case = {}: ", case_name(&probe));
            let reason = message.split_once(&place).map_or(&*message, |(_, reason)| reason);
            cells.push(CardCell::not_applicable(&probe.rule.name, probe.fault.name, reason));
        }
        match cells.first().and_then(|cell| cell.note.as_ref()) {
            Some(reason) if probes.is_empty() => Err(invalid!("{reason}")),
            _ => Ok(cells),
        }
    }

    fn length_after(&self, pilot: &Outcome) -> u64 {
        let settled = pilot.rows.last().and_then(|last| last.rounds_to_settle);
        let Some(rounds) = settled else { return pilot.probe.length };
        let hundreds = (rounds * TIMES_OVER / 100.0).ceil() as u64;
        (100 * hundreds).clamp(SHORTEST, self.longest)
    }

    /// Runs the `probes`, and again for longer those that are undecided and `may_grow`. It takes the progress
    /// from one share to another.
    fn until_decided<'p>(
        &self,
        mut probes: Vec<Probe<'p>>,
        may_grow: impl Fn(&Probe) -> bool,
        [mut from, to]: [f64; 2],
    ) -> Result<Vec<Outcome<'p>>> {
        let mut outcomes = Vec::new();
        while !probes.is_empty() {
            let stretch = (to - from) * if self.rounds.is_some() { 1.0 } else { 0.8 };
            let all_rows =
                self.study.run(&probes, |share| (self.progress)(from + stretch * share))?;
            from += stretch;
            for (probe, rows) in std::mem::take(&mut probes).into_iter().zip(all_rows) {
                let (verdict, note) = trend::read(&rows, self.study.tolerance);
                let has_room = self.rounds.is_none() && probe.length < self.longest;
                if verdict == Verdict::Undecided && has_room && may_grow(&probe) {
                    probes.push(Probe { length: self.longest.min(probe.length * GROWTH), ..probe });
                } else {
                    outcomes.push(Outcome { probe, verdict, note, rows });
                }
            }
        }
        Ok(outcomes)
    }
}

impl Outcome<'_> {
    fn cell(&self) -> CardCell {
        let last = self.rows.last();
        let settled = last.and_then(|last| last.rounds_to_settle);
        CardCell {
            rule: self.probe.rule.name.clone(),
            fault: self.probe.fault.name.into(),
            verdict: self.verdict,
            rounds: if self.verdict == Verdict::Recovers { settled } else { None },
            error: last.map(|last| last.error_mean),
            trials: last.map_or(0, |last| last.trials),
            length: Some(self.probe.length),
            note: self.note.clone(),
        }
    }
}
