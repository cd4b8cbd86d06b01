//! `[input]`, `[start]`, `[schedule]`, `[algorithm]`, `[messages]` and `[measure]`.

use std::path::Path;

use super::rule::{self, GOALS, RuleChoice};
use super::rule_texts::RuleTexts;
use super::section::{Choice, Section};
use super::{axis, faults, keys, motion};
use crate::base::error::{Result, invalid};
use crate::base::limits;
use crate::rules::Goal;
use crate::simulate::{
    Algorithm, Daemon, Input, InputModel, Interval, Measure, Messages, Motion, Norm, OnLoss, Order,
    Rounding, Scenario, Schedule, Start,
};

const MODELS: [Choice<InputModel>; 6] = [
    ("uniform", |_| Ok(InputModel::Uniform)),
    ("corners", |_| Ok(InputModel::Corners)),
    ("constant", |_| Ok(InputModel::Constant)),
    ("sine", |input| Ok(InputModel::Sine { period: input.get(&keys::PERIOD)? })),
    ("random-walk", |input| Ok(InputModel::RandomWalk { step: input.get(&keys::STEP)? })),
    ("gaussian", |_| Ok(InputModel::Gaussian)),
];
const DAEMONS: [Choice<Daemon>; 5] = [
    ("sync", |_| Ok(Daemon::Sync)),
    ("round-robin", |_| Ok(Daemon::RoundRobin)),
    ("random", |_| Ok(Daemon::Random)),
    ("stragglers", |schedule| {
        let share = schedule.get(&keys::SHARE)?;
        let factor = schedule.get(&keys::FACTOR)?;
        Ok(Daemon::Stragglers { share, factor })
    }),
    ("adversarial", |_| Ok(Daemon::Adversarial)),
];
const ORDERS: [Choice<Order>; 2] =
    [("write-first", |_| Ok(Order::WriteFirst)), ("compute-first", |_| Ok(Order::ComputeFirst))];
const ROUNDINGS: [Choice<Rounding>; 2] =
    [("nearest", |_| Ok(Rounding::Nearest)), ("stochastic", |_| Ok(Rounding::Stochastic))];
const NORMS: [Choice<Norm>; 2] = [("max", |_| Ok(Norm::Max)), ("rms", |_| Ok(Norm::Rms))];

pub fn scenario(
    top: &mut Section,
    seed: u64,
    folder: &Path,
    texts: &RuleTexts,
) -> Result<Scenario> {
    let sweep = top.within(&keys::SWEEP, axis::grid)?;
    let (input, motion) = top.within(&keys::INPUT, |section| input(section, folder))?;
    let (algorithm, choice) = top.within(&keys::ALGORITHM, algorithm)?;
    let (rule, goal) = rule::choose(top, choice, texts)?;
    let scenario = Scenario {
        seed,
        sweep,
        input,
        motion,
        start: top.within(&keys::START, start)?,
        schedule: top.within(&keys::SCHEDULE, schedule)?,
        algorithm,
        rule,
        messages: top.within(&keys::MESSAGES, messages)?,
        faults: top.within(&keys::FAULTS, faults::faults)?,
        measure: top.within(&keys::MEASURE, |section| measure(section, goal))?,
    };
    top.forget_if_empty(&keys::MEASURE);
    top.forget_if_empty(&keys::MESSAGES);
    refuse_senseless_mixes(&scenario)?;
    if scenario.measure.settle && scenario.measure.tolerance.is_none() {
        return Err(invalid!(
            "measure.settle needs an error to settle within; add measure.tolerance, such as 1e-3"
        ));
    }
    if scenario.measure.relative
        && scenario.input.center == Interval(0.0, 0.0)
        && !scenario.motion.moves()
    {
        return Err(invalid!(
            "measure.relative divides by the size of u, which is 0 when input.center is; change one of them"
        ));
    }
    if scenario.measure.relative && scenario.measure.goal == Goal::Agreement {
        return Err(invalid!(
            "measure.relative divides by the size of the right answer, and the goal `agreement` has no one answer; remove it, or set measure.goal"
        ));
    }
    if scenario.faults.events() * scenario.sweep.delta.len() > limits::CELLS {
        return Err(invalid!(
            "the number of faults times sweep.delta is over the limit of {}; use fewer of either",
            limits::CELLS
        ));
    }
    Ok(scenario)
}

fn refuse_senseless_mixes(scenario: &Scenario) -> Result<()> {
    let Scenario { algorithm, rule, faults, schedule, .. } = scenario;
    if rule.is_some() && (algorithm.momentum > 0.0 || algorithm.auto_momentum) {
        return Err(invalid!(
            "algorithm.momentum is part of the weighted sum, which algorithm.rule replaces; keep an older output in the rule's memory instead"
        ));
    }
    let drops = faults.loss > 0.0 && faults.on_loss == OnLoss::Drop && schedule.is_synchronous();
    if drops && (algorithm.trim > 0 || rule.is_some()) {
        let other = if rule.is_some() { keys::OWN_RULE.path } else { keys::TRIM.path };
        return Err(invalid!(
            "faults.on_loss = \"drop\" leaves a term out of the plain sum, and {other} needs a value from every neighbour; use \"hold\""
        ));
    }
    Ok(())
}

fn input(section: &mut Section, folder: &Path) -> Result<(Input, Motion)> {
    let model = section.choose(&keys::MODEL, &MODELS)?;
    let (center, motion) = motion::centers(section, folder)?;
    section.finish(&keys::MODEL)?;
    Ok((Input { model, center }, motion))
}

fn messages(section: &mut Section) -> Result<Messages> {
    let range = section.optional(&keys::LEVELS_RANGE)?;
    if range.is_some_and(|range| range.0 == range.1) {
        return Err(invalid!(
            "messages.range holds only one value; give [low, high], with low below high"
        ));
    }
    Ok(Messages {
        delay: section.optional(&keys::DELAY)?.unwrap_or([0, 0]),
        bits: section.optional(&keys::BITS)?.map(|bits| bits as u32),
        range,
        rounding: section
            .choose_if_given(&keys::ROUNDING, &ROUNDINGS)?
            .unwrap_or(Rounding::Nearest),
        noise: section.optional(&keys::NOISE)?.unwrap_or(0.0),
        flip: section.optional(&keys::FLIP)?.unwrap_or(0.0),
    })
}

fn start(section: &mut Section) -> Result<Start> {
    Ok(Start {
        range: section.get(&keys::START_RANGE)?,
        arbitrary: section.optional(&keys::ARBITRARY)?.unwrap_or(false),
    })
}

fn schedule(section: &mut Section) -> Result<Schedule> {
    let kind = section.choose(&keys::DAEMON, &DAEMONS)?;
    let order = section.choose(&keys::ORDER, &ORDERS)?;
    section.finish(&keys::DAEMON)?;
    Ok(Schedule { kind, order })
}

fn algorithm(section: &mut Section) -> Result<(Algorithm, RuleChoice)> {
    let guard = section.get(&keys::GUARD)?;
    let relaxation = section.get(&keys::RELAXATION)?;
    let momentum = section.optional(&keys::MOMENTUM)?.unwrap_or(Some(0.0));
    let choice = RuleChoice {
        label: section.optional(&keys::OWN_RULE)?.map(String::from),
        params: section.optional(&keys::PARAMS)?.unwrap_or_default(),
    };
    let algorithm = Algorithm {
        guard,
        trim: section.optional(&keys::TRIM)?.unwrap_or(0) as usize,
        relaxation: relaxation.unwrap_or(1.0),
        momentum: momentum.unwrap_or(0.0),
        auto_relaxation: relaxation.is_none(),
        auto_momentum: momentum.is_none(),
    };
    Ok((algorithm, choice))
}

fn measure(section: &mut Section, goal_of_rule: Goal) -> Result<Measure> {
    Ok(Measure {
        quantiles: section.optional(&keys::QUANTILES)?.unwrap_or_default(),
        tolerance: section.optional(&keys::TOLERANCE)?,
        settle: section.optional(&keys::SETTLE)?.unwrap_or(false),
        messages: section.optional(&keys::COUNT_MESSAGES)?.unwrap_or(false),
        norm: section.choose_if_given(&keys::NORM, &NORMS)?.unwrap_or(Norm::Max),
        goal: section.choose_if_given(&keys::GOAL, &GOALS)?.unwrap_or(goal_of_rule),
        relative: section.optional(&keys::RELATIVE)?.unwrap_or(false),
    })
}
