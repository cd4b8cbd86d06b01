//! `[faults]` and the lists in it.

use toml::Value;

use super::keys::{self, Key};
use super::kinds::{Count, Kind, Nested, Number};
use super::section::{Choice, Section};
use crate::base::error::{Result, invalid};
use crate::base::limits;
use crate::base::wording::short;
use crate::simulate::{
    Corruption, Damage, Faults, Liar, Lie, OnChange, OnLoss, Outage, RecurringCorruption, Victims,
};

const ON_LOSS: [Choice<OnLoss>; 2] =
    [("hold", |_| Ok(OnLoss::Hold)), ("drop", |_| Ok(OnLoss::Drop))];
const DAMAGES: [Choice<Damage>; 3] = [
    ("random", |_| Ok(Damage::Random)),
    ("bit-flip", |_| Ok(Damage::BitFlip)),
    ("nan", |_| Ok(Damage::Nan)),
];
const ON_CHANGE: [Choice<OnChange>; 2] =
    [("reweigh", |_| Ok(OnChange::Reweigh)), ("keep", |_| Ok(OnChange::Keep))];

pub fn faults(section: &mut Section) -> Result<Faults> {
    let loss = section.get(&keys::LOSS)?;
    let on_loss = section.choose(&keys::ON_LOSS, &ON_LOSS)?;
    let on_change = section.choose_if_given(&keys::ON_CHANGE, &ON_CHANGE)?;
    let (corrupt, recurring) = corruptions(section)?;
    let crash = list(section, &keys::CRASH, |item| {
        outage(
            item,
            [&keys::CRASH_ROUND, &keys::CRASH_UNTIL],
            &keys::CRASH_NODES,
            &keys::CRASH_FRACTION,
        )
    })?;
    let cut = list(section, &keys::CUT, |item| {
        outage(item, [&keys::CUT_ROUND, &keys::CUT_UNTIL], &keys::CUT_EDGES, &keys::CUT_FRACTION)
    })?;
    let liar = optional_list(section, &keys::LIAR, liar)?;
    let burst = section.optional(&keys::BURST)?;
    // An edge that is up must stay so for a round at least.
    if let Some(burst) = burst
        && loss > burst * (1.0 - loss) * (1.0 + 1e-12)
    {
        return Err(invalid!(
            "faults.loss can be at most {} when faults.burst is {burst}; lower it, or make the bursts longer",
            short(burst / (1.0 + burst))
        ));
    }
    let faults = Faults {
        loss,
        burst,
        liar,
        on_loss,
        on_change,
        weight_error: section.optional(&keys::WEIGHT_ERROR)?.unwrap_or(0.0),
        corrupt,
        recurring,
        both_ways: section.optional(&keys::BOTH_WAYS)?.unwrap_or(false),
        redraw: section.optional(&keys::REDRAW)?.unwrap_or(false),
        crash: if crash.is_empty() { Vec::new() } else { keep(section, &keys::CRASH, crash) },
        cut: if cut.is_empty() { Vec::new() } else { keep(section, &keys::CUT, cut) },
    };
    if faults.crash.len() + faults.cut.len() > limits::OUTAGES {
        return Err(invalid!(
            "faults.crash and faults.cut are over the limit of {} in all; use fewer",
            limits::OUTAGES
        ));
    }
    Ok(faults)
}

/// A list that is stored only if it has items.
pub fn optional_list<T>(
    section: &mut Section,
    key: &Key<Nested>,
    read: impl Fn(&mut Section) -> Result<T>,
) -> Result<Vec<T>> {
    let items = list(section, key, read)?;
    if items.len() > limits::OUTAGES {
        return Err(invalid!(
            "{} is over the limit of {} items; use fewer",
            key.path,
            limits::OUTAGES
        ));
    }
    Ok(if items.is_empty() { Vec::new() } else { keep(section, key, items) })
}

fn liar(section: &mut Section) -> Result<Liar> {
    let when = outage(
        section,
        [&keys::LIAR_ROUND, &keys::LIAR_UNTIL],
        &keys::LIAR_NODES,
        &keys::LIAR_FRACTION,
    )?;
    section.keep_latest(&[
        keys::LIE_VALUE.name(),
        keys::LIE_MAGNITUDE.name(),
        keys::LIE_OFFSET.name(),
    ]);
    let value = section.optional(&keys::LIE_VALUE)?;
    let magnitude = section.optional(&keys::LIE_MAGNITUDE)?;
    let offset = section.optional(&keys::LIE_OFFSET)?;
    let lie = match (value, magnitude, offset) {
        (Some(value), None, None) => value.map_or(Lie::Nan, Lie::Value),
        (None, Some(magnitude), None) => Lie::Random(magnitude),
        (None, None, Some(offset)) => Lie::Offset(offset),
        _ => {
            return Err(invalid!(
                "a liar needs {}, a magnitude to draw its lies from, or an offset to add; give exactly one",
                section.name(&keys::LIE_VALUE)
            ));
        }
    };
    Ok(Liar { when, lie })
}

/// Each item, with its resolved table.
fn list<T>(
    section: &mut Section,
    key: &Key<Nested>,
    read: impl Fn(&mut Section) -> Result<T>,
) -> Result<Vec<(T, toml::Table)>> {
    let items = match section.take(key)? {
        Some(Value::Array(items)) => items,
        other => other.into_iter().collect(),
    };
    let read_item = |(index, item): (usize, Value)| {
        let Value::Table(table) = item else {
            return Err(section.wrong(key, &item, &format!("tables, each under [[{}]]", key.path)));
        };
        let mut item = section.child(&format!("{}.{index}", key.name()), table)?;
        Ok((read(&mut item)?, item.into_resolved()))
    };
    items.into_iter().enumerate().map(read_item).collect()
}

fn keep<T>(section: &mut Section, key: &Key<Nested>, items: Vec<(T, toml::Table)>) -> Vec<T> {
    let (items, resolved): (Vec<_>, Vec<_>) = items.into_iter().unzip();
    section.keep(key, resolved.into());
    items
}

pub fn round(section: &mut Section, key: &Key<Count>) -> Result<u64> {
    let name = section.name(key);
    section
        .optional(key)?
        .ok_or_else(|| invalid!("{name} is missing; say after which round the fault strikes"))
}

pub fn victims<T, K: Kind<Value = Vec<T>>>(
    section: &mut Section,
    named: &Key<K>,
    fraction: &Key<Number>,
) -> Result<Victims<T>> {
    let one = section.name(named);
    let other = fraction.name();
    match section.one_of(named, fraction)? {
        (Some(_), Some(_)) => {
            Err(invalid!("{one} and {other} both say what the fault strikes; keep one"))
        }
        (Some(names), None) => Ok(Victims::Named(section.keep(named, names))),
        (None, share) => match share.or(fraction.default) {
            Some(share) => Ok(Victims::Fraction(section.keep(fraction, share))),
            None => Err(invalid!("{one} is missing; give it, or a {other} to be drawn at random")),
        },
    }
}

/// An item of `faults.corrupt`.
enum CorruptItem {
    Once(Corruption),
    Recurring(RecurringCorruption),
}

/// The resolved config has those that strike once in order of round, and then the others.
fn corruptions(section: &mut Section) -> Result<(Vec<Corruption>, Vec<RecurringCorruption>)> {
    let mut items = list(section, &keys::CORRUPT, corruption)?;
    items.sort_by_key(|(item, _)| match item {
        CorruptItem::Once(corruption) => corruption.round,
        CorruptItem::Recurring(_) => u64::MAX,
    });
    let mut once = Vec::new();
    let mut recurring = Vec::new();
    for item in keep(section, &keys::CORRUPT, items) {
        match item {
            CorruptItem::Once(corruption) => once.push(corruption),
            CorruptItem::Recurring(corruption) if corruption.rate == 0.0 => {}
            CorruptItem::Recurring(corruption) => recurring.push(corruption),
        }
    }
    Ok((once, recurring))
}

fn corruption(section: &mut Section) -> Result<CorruptItem> {
    section.keep_latest(&[keys::NODES.name(), keys::FRACTION.name(), keys::RATE.name()]);
    let kind = section.choose(&keys::DAMAGE, &DAMAGES)?;
    let magnitude = section.get(&keys::MAGNITUDE)?;
    let Some(rate) = section.optional(&keys::RATE)? else {
        if section.has(&keys::UNTIL) {
            return Err(invalid!(
                "{} ends a corruption that strikes again and again; give its rate, or remove it",
                section.name(&keys::UNTIL)
            ));
        }
        let round = round(section, &keys::ROUND)?;
        let victims = victims(section, &keys::NODES, &keys::FRACTION)?;
        return Ok(CorruptItem::Once(Corruption { round, victims, kind, magnitude }));
    };
    if section.has(&keys::NODES) || section.has(&keys::FRACTION) {
        return Err(invalid!(
            "{} says by itself which nodes are struck; remove it, or remove nodes and fraction",
            section.name(&keys::RATE)
        ));
    }
    let round = section.optional(&keys::ROUND)?.unwrap_or(0);
    let until = until(section, &keys::UNTIL, round)?;
    Ok(CorruptItem::Recurring(RecurringCorruption { round, until, rate, kind, magnitude }))
}

/// The last round of what begins after `round`.
fn until(section: &mut Section, key: &Key<Count>, round: u64) -> Result<Option<u64>> {
    match section.optional(key)? {
        Some(until) if until < round => Err(invalid!(
            "{} is {until}, which is before its round, {round}; make it later, or leave it out",
            section.name(key)
        )),
        until => Ok(until),
    }
}

fn outage<T, K: Kind<Value = Vec<T>>>(
    section: &mut Section,
    [start, end]: [&Key<Count>; 2],
    named: &Key<K>,
    fraction: &Key<Number>,
) -> Result<Outage<T>> {
    let round = round(section, start)?;
    let until = until(section, end, round)?;
    Ok(Outage { round, until, victims: victims(section, named, fraction)? })
}
