//! What the unit tests share.

use crate::base::error::Result;
use crate::base::random::{Purpose, Sequence, Stream};
use crate::experiment::Experiment;
use crate::experiment::config::{Config, DEFAULT_RULE};
use crate::numerics::network::{Csr, Entry, Names, System};
use crate::simulate::sweep::{Cell, Listener, Sweep, Threads};
use crate::simulate::{Plan, Scenario, Site, Tuning};

pub fn random(seed: u64) -> Sequence {
    Stream::new(seed, 0, Purpose::Probe).sequence()
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, relative: f64) {
    assert!(
        actual == expected || (actual - expected).abs() <= relative * expected.abs(),
        "{actual} is not {expected}"
    );
}

pub fn from_entries(n: usize, entries: &[Entry], relaxation: f64) -> System {
    System::from_matrix(
        Csr::from_entries(n, entries, |a, b| a + b),
        relaxation,
        &Names::Numbers { first: 1 },
    )
    .unwrap()
}

pub fn from_rows<const N: usize>(rows: [[f64; N]; N]) -> System {
    let entries: Vec<Entry> =
        (0..N * N).map(|k| ((k / N) as u32, (k % N) as u32, rows[k / N][k % N])).collect();
    from_entries(N, &entries, 1.0)
}

/// Signed, directed and dominant, with diagonals of either sign and on either side of 1.
pub fn random_dominant(random: &mut Sequence, n: usize, density: f64, relaxation: f64) -> System {
    let mut entries = Vec::new();
    for i in 0..n as u32 {
        let mut sum = 0.0;
        for j in (0..n as u32).filter(|&j| j != i) {
            if random.unit() < density {
                let weight = 2.0 * random.unit() - 1.0;
                sum += weight.abs();
                entries.push((i, j, weight));
            }
        }
        let sign = if random.unit() < 0.3 { -1.0 } else { 1.0 };
        entries.push((i, i, sign * (0.05 + sum * (1.1 + random.unit()))));
    }
    from_entries(n, &entries, relaxation)
}

/// Signed and directed, with ‖B‖ > 1 > ρ(|B|): a dominant system whose unknowns have other units.
pub fn random_contracting(random: &mut Sequence, n: usize, relaxation: f64) -> System {
    loop {
        let dominant = random_dominant(random, n, 0.6, 1.0);
        let units: Vec<f64> = (0..n).map(|_| 30f64.powf(random.unit())).collect();
        let diagonal = dominant.diagonal().iter().enumerate().map(|(i, &w)| (i, i, w));
        let entries = dominant.links().entries().chain(diagonal);
        let entries: Vec<Entry> =
            entries.map(|(i, j, w)| (i as u32, j as u32, w * units[j])).collect();
        let system = from_entries(n, &entries, relaxation);
        if system.norm_b() > 1.0 {
            return system;
        }
    }
}

pub fn experiment(config: &str) -> Experiment {
    Experiment::new(Config::parse(config).unwrap()).unwrap()
}

/// The system of a `[topology]` table given inline, and any further keys.
pub fn generated(topology: &str, rest: &str) -> System {
    let network = experiment(&format!("topology = {{ {topology} }}\n{rest}")).network;
    std::sync::Arc::into_inner(network).unwrap().system
}

/// From a config that leaves out the topology.
pub fn scenario(keys: &str) -> Scenario {
    Config::parse(&format!("topology = {{ kind = 'ring', n = 3 }}\n{keys}")).unwrap().scenario
}

/// Nodes are named from 0. A W that has max-degree weights gets them again after a change.
pub fn site(system: &System) -> Site<'_> {
    let rule = Some(DEFAULT_RULE)
        .filter(|rule| rule.diagonal_for(system.links()).as_deref() == Some(system.diagonal()));
    Site { system, names: &Names::Numbers { first: 0 }, rule, recording: None, seed: 1, trial: 0 }
}

pub fn sweep<'a>(
    system: &'a System,
    scenario: &'a Scenario,
    trials: u64,
    tuning: Tuning,
) -> Sweep<'a> {
    Sweep::new(Plan::new(site(system), scenario, tuning).unwrap(), 0..trials, Threads::All).unwrap()
}

pub fn cells(system: &System, scenario: &Scenario, trials: u64) -> Vec<Cell> {
    sweep(system, scenario, trials, Tuning::default())
        .run_whole(&())
        .unwrap()
        .rows(scenario, trials)
}

/// Each trial's error in each cell.
pub fn trial_errors(
    system: &System,
    scenario: &Scenario,
    trials: u64,
    tuning: Tuning,
) -> Vec<Vec<f64>> {
    struct Collector(Vec<Vec<f64>>);
    impl Listener for Collector {
        fn wants_errors(&self) -> bool {
            true
        }

        fn trial(&mut self, _: u64, errors: &[f64]) -> Result<()> {
            self.0.push(errors.to_vec());
            Ok(())
        }
    }
    let sweep = sweep(system, scenario, trials, tuning);
    let mut collector = Collector(Vec::new());
    sweep.run(&mut sweep.empty_tally(), &(), &mut collector).unwrap();
    collector.0
}
