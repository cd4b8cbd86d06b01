//! `[faults]` and the lists in it.

use toml::Value;

use super::keys::{self, Key};
use super::kinds::{Count, Kind, Nested, Number};
use super::section::{Choice, Section};
use crate::base::error::{Result, invalid};
use crate::base::limits;
use crate::base::wording::short;
use crate::simulate::{Corruption, Damage, Faults, Liar, Lie, OnChange, OnLoss, Outage, Victims};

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
    let mut corrupt = list(section, &keys::CORRUPT, corruption)?;
    corrupt.sort_by_key(|(corruption, _)| corruption.round);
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
        corrupt: keep(section, &keys::CORRUPT, corrupt),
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
    let lie = match section.one_of(&keys::LIE_VALUE, &keys::LIE_MAGNITUDE)? {
        (Some(value), None) => Lie::Value(section.keep(&keys::LIE_VALUE, value)),
        (None, Some(magnitude)) => Lie::Random(section.keep(&keys::LIE_MAGNITUDE, magnitude)),
        _ => {
            return Err(invalid!(
                "a liar needs either {} or a magnitude to draw its lies from; give exactly one",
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

fn corruption(section: &mut Section) -> Result<Corruption> {
    Ok(Corruption {
        round: round(section, &keys::ROUND)?,
        victims: victims(section, &keys::NODES, &keys::FRACTION)?,
        kind: section.choose(&keys::DAMAGE, &DAMAGES)?,
        magnitude: section.get(&keys::MAGNITUDE)?,
    })
}

fn outage<T, K: Kind<Value = Vec<T>>>(
    section: &mut Section,
    [start, end]: [&Key<Count>; 2],
    named: &Key<K>,
    fraction: &Key<Number>,
) -> Result<Outage<T>> {
    let round = round(section, start)?;
    let until = section.optional(end)?;
    if let Some(until) = until.filter(|&until| until < round) {
        return Err(invalid!(
            "{} is {until}, which is before its round, {round}; make it later, or leave it out",
            section.name(end)
        ));
    }
    Ok(Outage { round, until, victims: victims(section, named, fraction)? })
}
