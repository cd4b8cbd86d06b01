//! The networks that a trial runs on, one after another. Each is an ordinary system over the live nodes.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};

use super::faults::{Corruption, Faults, OnChange, Victims, share_of};
use super::liars::Liars;
use super::motion::{Path, Recording};
use super::scenario::Scenario;
use super::strike::{Aim, ScheduledFault};
use crate::base::error::{Error, Result, invalid};
use crate::base::limits;
use crate::base::random::{Purpose, Stream, edge_salt, own_salt, salt};
use crate::base::wording::{quoted, suggestion};
use crate::numerics::network::{Csr, Names, System, WeightRule};

/// Where the inverses of all the changed networks would take more than about this, none is made.
const FACTORISED_BYTES: usize = 16_000_000;

/// The network before anything befalls it.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub system: &'a System,
    pub names: &'a Names,
    pub rule: Option<WeightRule>,
    pub recording: Option<&'a Recording>,
    /// Of what is drawn once for all trials: the victims of crashes, cuts, lies and jumps, and the errors of the weights.
    pub seed: u64,
    /// Whose draws those are: 0, unless each trial has its own.
    pub trial: u64,
}

pub struct Stage<'a> {
    /// It holds from the round after this one. The first holds from the start.
    pub after: u64,
    /// The live nodes' numbers in the whole network, ascending.
    pub nodes: Vec<u32>,
    /// Errors are measured from its solution.
    pub exact: Cow<'a, System>,
    /// What the nodes use, if their weights are off.
    pub perturbed: Option<System>,
    /// Whether its solution may come from a factorisation. Otherwise it comes from an iteration, which keeps no memory.
    pub may_factorise: bool,
}

impl Stage<'_> {
    /// The one in use.
    pub fn system(&self) -> &System {
        self.perturbed.as_ref().unwrap_or(&self.exact)
    }

    /// Whether it is the first stage over again.
    pub fn is_whole(&self) -> bool {
        matches!(self.exact, Cow::Borrowed(_))
    }

    /// Says when an error arose, unless this is the first stage.
    pub fn locate(&self, index: usize, error: Error) -> Error {
        if index == 0 { error } else { error.at(format_args!("after round {}", self.after)) }
    }
}

/// Finds nodes by name.
struct NodeLookup<'a> {
    site: Site<'a>,
    given: OnceCell<HashMap<&'a str, u32>>,
}

impl<'a> NodeLookup<'a> {
    fn new(site: Site<'a>) -> Self {
        Self { site, given: OnceCell::new() }
    }

    fn find(&self, name: &str, key: &str) -> Result<u32> {
        let n = self.site.system.len();
        let found = match self.site.names {
            Names::Numbers { first } => {
                let node = name.parse::<usize>().ok().and_then(|number| number.checked_sub(*first));
                node.filter(|&node| node < n).map(|node| node as u32)
            }
            Names::Given(names) => {
                let given =
                    self.given.get_or_init(|| names.iter().map(String::as_str).zip(0..).collect());
                given.get(name).copied()
            }
        };
        found.ok_or_else(|| {
            let hint = match self.site.names {
                Names::Given(names) => suggestion(name, names.iter().map(String::as_str)),
                Names::Numbers { first } => format!("the nodes are {first} to {}", first + n - 1),
            };
            invalid!("{key}: the network has no node {}; {hint}", quoted(name))
        })
    }

    fn all(&self, names: &[String], key: &str) -> Result<Vec<u32>> {
        names.iter().map(|name| self.find(name, key)).collect()
    }

    /// Those of the item in place `index` of the list at `key`.
    fn victims(
        &self,
        victims: &Victims<String>,
        key: &str,
        purpose: Purpose,
        index: usize,
    ) -> Result<Vec<u32>> {
        match *victims {
            Victims::Named(ref names) => self.all(names, &format!("{key}.{index}.nodes")),
            Victims::Fraction(share) => {
                let salts: Vec<u32> = (0..self.site.system.len() as u32).map(salt).collect();
                Ok(self
                    .draw(purpose, index, &salts, share)
                    .into_iter()
                    .map(|node| node as u32)
                    .collect())
            }
        }
    }

    /// Each with its lower end first.
    fn severed(&self, victims: &Victims<[String; 2]>, index: usize) -> Result<Vec<[u32; 2]>> {
        let links = self.site.system.links();
        let key = format!("faults.cut.{index}.edges");
        let edge = |[a, b]: &[String; 2]| {
            let i = self.find(a, &key)?;
            let j = self.find(b, &key)?;
            let joined = links.get(i as usize, j as usize) != 0.0
                || links.get(j as usize, i as usize) != 0.0;
            joined.then_some([i.min(j), i.max(j)]).ok_or_else(|| {
                invalid!(
                    "{key}: no edge joins {} and {}; name two neighbours",
                    quoted(a),
                    quoted(b)
                )
            })
        };
        match *victims {
            Victims::Named(ref pairs) => pairs.iter().map(edge).collect(),
            Victims::Fraction(share) => {
                let once = links.entries().filter(|&(i, j, _)| i < j || links.get(j, i) == 0.0);
                let edges: Vec<[u32; 2]> =
                    once.map(|(i, j, _)| [i.min(j) as u32, i.max(j) as u32]).collect();
                let salts: Vec<u32> =
                    edges.iter().map(|&[i, j]| edge_salt(salt(i), salt(j))).collect();
                Ok(self
                    .draw(Purpose::Cut, index, &salts, share)
                    .into_iter()
                    .map(|edge| edges[edge])
                    .collect())
            }
        }
    }

    /// A larger share takes all that a smaller one does.
    fn draw(&self, purpose: Purpose, index: usize, salts: &[u32], share: f64) -> Vec<usize> {
        let count = if share == 0.0 { 0 } else { share_of(salts.len(), share) };
        Stream::new(self.site.seed, self.site.trial, purpose).key(index as u64).choose(salts, count)
    }
}

impl<'a> Site<'a> {
    pub(super) fn corruptions(self, faults: &Faults) -> Result<Vec<ScheduledFault>> {
        let lookup = NodeLookup::new(self);
        let fault = |corruption: &Corruption| {
            let aim = match &corruption.victims {
                Victims::Fraction(share) => Aim::Fraction(*share),
                Victims::Named(names) => {
                    let key =
                        format!("the nodes of the faults.corrupt at round {}", corruption.round);
                    let mut salts: Vec<u32> =
                        lookup.all(names, &key)?.into_iter().map(salt).collect();
                    salts.sort_unstable();
                    Aim::Salts(salts)
                }
            };
            Ok(ScheduledFault {
                round: corruption.round,
                aim,
                kind: corruption.kind,
                magnitude: corruption.magnitude,
            })
        };
        faults.corrupt.iter().map(fault).collect()
    }

    pub(super) fn liars(self, faults: &Faults) -> Result<Vec<Liars>> {
        let lookup = NodeLookup::new(self);
        let mut all = Vec::new();
        for (index, liar) in faults.liar.iter().enumerate() {
            let nodes = lookup.victims(&liar.when.victims, "faults.liar", Purpose::Liar, index)?;
            let mut salts: Vec<u32> = nodes.into_iter().map(salt).collect();
            salts.sort_unstable();
            all.push(Liars {
                salts,
                after: liar.when.round,
                until: liar.when.until.unwrap_or(u64::MAX),
                lie: liar.lie,
            });
        }
        Ok(all)
    }

    /// That of the whole network's centres.
    pub(super) fn path(self, scenario: &Scenario) -> Result<Path> {
        let n = self.system.len();
        let lookup = NodeLookup::new(self);
        let mut path = Path::default();
        if scenario.motion.drift != 0.0 {
            path.add_drift(scenario.motion.drift, n);
        }
        for (index, jump) in scenario.motion.jumps.iter().enumerate() {
            let mut sizes = vec![jump.size; n];
            if let Some(nodes) = &jump.nodes {
                sizes.fill(0.0);
                for node in lookup.victims(nodes, "input.jump", Purpose::Jump, index)? {
                    sizes[node as usize] = jump.size;
                }
            }
            path.add_jump(jump.round, sizes);
        }
        if let Some(centers) = &scenario.motion.centers {
            if centers.len() != n {
                return Err(invalid!(
                    "input.centers has {} numbers, and the network {n} nodes; give one for each",
                    centers.len()
                ));
            }
            path.add_recording(&Recording { rows: vec![centers.to_vec()] }, 1);
        }
        if let Some(recording) = self.recording {
            path.add_recording(recording, scenario.sweep.last_round());
        }
        Ok(path)
    }

    /// The whole network, and then what is left after each change before the last round.
    pub fn stages(self, scenario: &Scenario) -> Result<Vec<Stage<'a>>> {
        let faults = &scenario.faults;
        let n = self.system.len();
        let lookup = NodeLookup::new(self);
        let crashed: Vec<_> = faults
            .crash
            .iter()
            .zip(0..)
            .map(|(crash, index)| {
                lookup.victims(&crash.victims, "faults.crash", Purpose::Crash, index)
            })
            .collect::<Result<_>>()?;
        let severed: Vec<_> = faults
            .cut
            .iter()
            .zip(0..)
            .map(|(cut, index)| lookup.severed(&cut.victims, index))
            .collect::<Result<_>>()?;
        let mut rounds: Vec<u64> = faults.changes().into_iter().map(|(round, _)| round).collect();
        rounds.retain(|&round| round < scenario.sweep.last_round());
        limits::check_memory(
            rounds.len() as f64 * (40.0 * n as f64 + 24.0 * self.system.edges() as f64),
        )?;
        let mut stages =
            vec![self.stage(0, (0..n as u32).collect(), Cow::Borrowed(self.system), faults)?];
        for after in rounds {
            let down =
                faults.crash.iter().zip(&crashed).filter(|(crash, _)| crash.holds_after(after));
            let down: HashSet<u32> = down.flat_map(|(_, nodes)| nodes).copied().collect();
            let cut = faults.cut.iter().zip(&severed).filter(|(cut, _)| cut.holds_after(after));
            let cut: HashSet<[u32; 2]> = cut.flat_map(|(_, edges)| edges).copied().collect();
            let nodes: Vec<u32> = (0..n as u32).filter(|node| !down.contains(node)).collect();
            let stage = self
                .remainder(&nodes, &cut, faults)
                .and_then(|system| self.stage(after, nodes, system, faults));
            stages.push(stage.map_err(|error| error.at(format_args!("after round {after}")))?);
        }
        Ok(stages)
    }

    fn names_of(self, nodes: &[u32]) -> Names {
        Names::Given(nodes.iter().map(|&node| self.names.get(node as usize)).collect())
    }

    fn checked(self, diagonal: Vec<f64>, links: Csr, nodes: &[u32]) -> Result<System> {
        let relaxation = self.system.relaxation();
        let is_sound = diagonal.iter().all(|value| value.is_normal());
        // Names are only for an error, and cost more than the system.
        let names = if is_sound { Names::Numbers { first: 0 } } else { self.names_of(nodes) };
        System::new(diagonal, links, relaxation, &names)
    }

    fn remainder(
        self,
        nodes: &[u32],
        cut: &HashSet<[u32; 2]>,
        faults: &Faults,
    ) -> Result<Cow<'a, System>> {
        if nodes.is_empty() {
            return Err(invalid!(
                "every node is down, so there is no error to measure; crash fewer"
            ));
        }
        if nodes.len() == self.system.len() && cut.is_empty() {
            return Ok(Cow::Borrowed(self.system));
        }
        let links = Csr::from_rows(nodes.len(), 0, |place, row| {
            let i = nodes[place];
            let whole = self
                .system
                .links()
                .row(i as usize)
                .map(|(j, w)| (j as u32, w))
                .filter(|&(j, _)| !cut.contains(&[i.min(j), i.max(j)]));
            row.extend(whole.filter_map(|(j, w)| Some((nodes.binary_search(&j).ok()? as u32, w))));
        });
        let reweighed = if faults.on_change != Some(OnChange::Keep) {
            self.rule.and_then(|rule| rule.diagonal_for(&links))
        } else {
            None
        };
        let diagonal = reweighed.unwrap_or_else(|| {
            nodes.iter().map(|&node| self.system.diagonal()[node as usize]).collect()
        });
        self.checked(diagonal, links, nodes).map(Cow::Owned)
    }

    /// The weights in use are A's and those of B off its diagonal. An edge keeps its factor through every change.
    fn stage(
        self,
        after: u64,
        nodes: Vec<u32>,
        exact: Cow<'a, System>,
        faults: &Faults,
    ) -> Result<Stage<'a>> {
        let key = Stream::new(self.seed, self.trial, Purpose::Weight).key(0);
        let factor = |salt| 1.0 + faults.weight_error * key.signed(salt);
        let perturbed = (faults.weight_error > 0.0).then(|| {
            let own = |i: usize| factor(own_salt(salt(nodes[i])));
            let links = exact
                .links()
                .mapped(|i, j, w| w * factor(edge_salt(salt(nodes[i]), salt(nodes[j]))) / own(i));
            self.checked(
                exact.diagonal().iter().enumerate().map(|(i, w)| w / own(i)).collect(),
                links,
                &nodes,
            )
        });
        let mut stage =
            Stage { after, perturbed: perturbed.transpose()?, nodes, exact, may_factorise: true };
        // An iteration is sure to find the solution only of a dominant system.
        let is_small = (stage.nodes.len().pow(2) * size_of::<f64>())
            .saturating_mul(faults.crash.len() + faults.cut.len())
            <= FACTORISED_BYTES;
        stage.may_factorise = stage.is_whole()
            || is_small
            || !stage.system().is_dominant()
            || !stage.exact.is_dominant();
        Ok(stage)
    }
}
