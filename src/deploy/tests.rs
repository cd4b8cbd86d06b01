use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use super::addresses::AddressBook;
use super::input::{InputRules, LatestReading};
use super::link::{Accepted, Link};
use super::sensor::Sensor;
use super::setup::Setup;
use super::station::{Method, Presence, Station};
use super::wire::{MOST_DATAGRAM_BYTES, Payload, Rubbish, SharedKey};
use crate::base::random::Sequence;
use crate::files::networks::peers::Address;
use crate::node::Memory;
use crate::sensors::stream::Host;
use crate::testing::random;
use crate::{Config, Experiment, Rule, Update};

const KEY: &[u8] = b"sixteen bytes at least";
const TIMEOUT: u64 = 10;
const TRIANGLE: &str = "topology = { kind = 'complete', n = 3 }\nweights.rule = 'laplacian'\n";
const READINGS: [Option<f64>; 3] = [Some(4.0), Some(8.0), Some(12.0)];
/// W is 4 I − J, where J is all ones. So u = (v + Σ v) / 4.
const SOLUTION: [f64; 3] = [7.0, 8.0, 9.0];

fn setup(config: &str, node: usize) -> crate::base::error::Result<Setup> {
    Setup::new(&Experiment::new(Config::parse(config)?)?, &node.to_string())
}

fn station(config: &str, node: usize) -> Station {
    Station::new(&setup(config, node).unwrap(), SharedKey::new(KEY).unwrap(), TIMEOUT, 1)
}

fn sensor_of(station: &mut Station) -> &mut Sensor {
    let Method::Sum { sensor, .. } = &mut station.method else { panic!("it runs a formula") };
    sensor
}

/// Stations that take turns, with no sockets between them.
struct Air {
    stations: Vec<Station>,
    /// Each datagram that was sent, with its recipient.
    recorded: Vec<(usize, Vec<u8>)>,
    clock: u64,
    loss: f64,
    draws: Sequence,
}

impl Air {
    /// Of a complete graph.
    fn new(config: &str, nodes: usize, seed: u64) -> Self {
        Self {
            stations: (0..nodes).map(|node| station(config, node)).collect(),
            recorded: Vec::new(),
            clock: 1_000_000,
            loss: 0.0,
            draws: random(seed),
        }
    }

    fn word(&mut self) -> u64 {
        self.draws.unit().to_bits()
    }

    /// Runs the first nodes, one for each reading, and returns their last outputs.
    fn run(&mut self, readings: &[Option<f64>], periods: usize) -> Vec<Option<f64>> {
        let mut outputs = vec![None; readings.len()];
        for _ in 0..periods {
            for (node, &reading) in readings.iter().enumerate() {
                outputs[node] = self.stations[node].end_period(reading);
                self.clock += 1;
                let challenge = self.word();
                let datagrams = self.stations[node].begin_period(challenge, self.clock);
                let others = (0..self.stations.len()).filter(|&other| other != node);
                for (other, datagram) in others.zip(datagrams) {
                    if self.draws.unit() >= self.loss {
                        let outcome = self.stations[other].receive(&datagram);
                        assert!(matches!(outcome, Ok(_) | Err(Rubbish::Unlike(..))), "{outcome:?}");
                    }
                    self.recorded.push((other, datagram));
                }
            }
        }
        outputs
    }

    fn any_count(&mut self) -> u64 {
        [0, 1, u64::MAX, self.word()][self.draws.below(4)]
    }

    fn any_value(&mut self) -> f64 {
        [f64::NAN, f64::INFINITY, -1e30, self.draws.unit()][self.draws.below(4)]
    }

    fn corrupt(&mut self, node: usize) {
        for neighbour in 0..self.stations[node].links.len() {
            let accepted = Accepted {
                challenge: self.any_count(),
                stamp: self.any_count(),
                echo_age: self.any_count(),
                silence: self.any_count(),
            };
            self.stations[node].last_said[neighbour] = Payload::Output(Some(self.any_value()));
            self.stations[node].links[neighbour] = Link {
                accepted: Some(accepted),
                offered: self.any_count(),
                offered_stamp: Some(self.any_count()),
            };
        }
        self.stations[node].challenges.recent = (0..5).map(|_| self.any_count()).collect();
        let memory = Memory { output: self.any_value(), previous: self.any_value() };
        sensor_of(&mut self.stations[node]).memory = memory;
    }
}

#[track_caller]
fn assert_outputs(outputs: &[Option<f64>], expected: &[f64]) {
    assert_eq!(outputs.len(), expected.len());
    for (output, wanted) in outputs.iter().zip(expected) {
        assert!((output.unwrap() - wanted).abs() < 1e-9, "{outputs:?} is not {expected:?}");
    }
}

#[test]
fn nodes_come_right_from_any_values_of_their_variables() {
    let config = format!("{TRIANGLE}algorithm = {{ relaxation = 0.9, momentum = 0.05 }}");
    for seed in 0..30 {
        let mut air = Air::new(&config, 3, seed);
        air.loss = 0.1;
        air.run(&READINGS, 5);
        for node in 0..3 {
            air.corrupt(node);
        }
        // Their clocks go back too.
        air.clock = 0;
        assert_outputs(&air.run(&READINGS, 400), &SOLUTION);
    }
}

#[test]
fn no_replay_is_believed_even_by_a_node_that_has_restarted() {
    let mut air = Air::new(TRIANGLE, 3, 1);
    air.run(&[Some(-50.0); 3], 30);
    let recorded = air.recorded.clone();
    let replay = |air: &mut Air| {
        for (node, datagram) in &recorded {
            assert_eq!(air.stations[*node].receive(datagram), Ok(None));
        }
    };
    replay(&mut air);
    air.stations[0] = station(TRIANGLE, 0);
    for _ in 0..100 {
        replay(&mut air);
        air.run(&READINGS, 1);
    }
    assert_outputs(&air.run(&READINGS, 1), &SOLUTION);
}

#[test]
fn a_datagram_with_any_bit_flipped_or_another_key_or_reader_is_rubbish() {
    let mut air = Air::new(TRIANGLE, 3, 1);
    air.run(&READINGS, 3);
    let (node, datagram) = air.recorded.pop().unwrap();
    for bit in 0..8 * datagram.len() {
        let mut damaged = datagram.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(air.stations[node].receive(&damaged).is_err());
        assert_eq!(air.stations[node].receive(&datagram[..bit / 8]), Err(Rubbish::Malformed));
    }
    assert_eq!(air.stations[0].receive(&datagram), Err(Rubbish::Misdirected));
    let key = SharedKey::new(KEY).unwrap();
    let mut message = key.open(&datagram).unwrap();
    assert_eq!(key.open(&SharedKey::default().seal(&message)), Err(Rubbish::Unauthentic));
    message.payload = Payload::Output(Some(f64::NAN));
    assert_eq!(key.open(&key.seal(&message)), Err(Rubbish::Malformed));
}

#[test]
fn a_silent_neighbour_counts_as_crashed_until_it_returns() {
    // Reweighed, W is [2 −1; −1 2]. Kept, it is [3 −1; −1 3].
    for (on_change, expected) in [("reweigh", [16.0 / 3.0, 20.0 / 3.0]), ("keep", [2.5, 3.5])] {
        let mut air = Air::new(&format!("{TRIANGLE}faults.on_change = '{on_change}'"), 3, 1);
        air.run(&READINGS, 60);
        assert_outputs(&air.run(&READINGS[..2], TIMEOUT as usize), &SOLUTION[..2]);
        assert_outputs(&air.run(&READINGS[..2], 60), &expected);
        assert_eq!(air.stations[0].presence(), [Presence::Heard, Presence::Silent]);
        assert_outputs(&air.run(&READINGS, 60), &SOLUTION);
    }
}

#[test]
fn a_node_with_no_reading_follows_its_neighbours() {
    let mut air = Air::new(TRIANGLE, 3, 1);
    assert_eq!(air.run(&[None; 3], 20), [None; 3]);
    // 3 x = 4 + y + 6 and 3 y = 8 + x + 6.
    assert_outputs(&air.run(&[Some(4.0), Some(8.0), None], 100), &[5.5, 6.5, 6.0]);
}

#[test]
fn the_update_trims_and_guards_what_it_hears() {
    let complete = "topology = { kind = 'complete', n = 4 }\nweights.rule = 'laplacian'\n";
    let heard = [Some(1.0), Some(2.0), Some(1e6)];
    let mut trimming = station(&format!("{complete}algorithm.trim = 1"), 0);
    assert_eq!(sensor_of(&mut trimming).update(Some(6.0), &heard), Some((6.0 + 3.0 * 2.0) / 4.0));
    let guard = "algorithm.guard = true\ninput.center = [-8, 8]\nsweep.delta = 1";
    let mut guarded = station(&format!("{complete}{guard}"), 0);
    let output = sensor_of(&mut guarded).update(Some(6.0), &heard).unwrap();
    assert!((output - (6.0 + 1.0 + 2.0 + 9.0) / 4.0).abs() < 1e-6);
}

/// Adds up its inputs, and outputs that plus the weighted sum of what it hears.
struct Accumulator;

impl Rule for Accumulator {
    fn name(&self) -> &str {
        "accumulator"
    }

    fn memory(&self) -> usize {
        1
    }

    fn update(&self, node: &Update, memory: &mut [f64]) -> f64 {
        memory[0] += node.input;
        memory[0] + node.weights.iter().zip(node.heard).map(|(w, x)| w * x).sum::<f64>()
    }
}

#[test]
fn an_own_rule_gets_the_live_neighbours_and_a_memory_that_is_finite() {
    let mut constants = setup(TRIANGLE, 0).unwrap().constants;
    constants.rule = Some(Arc::new(Accumulator));
    let mut sensor = Sensor::new(constants);
    sensor.rule_memory[0] = f64::NAN;
    // The one neighbour that is left weighs a half.
    assert_eq!(sensor.update(Some(1.0), &[None, Some(8.0)]), Some(5.0));
    assert_eq!(sensor.update(Some(f64::MAX), &[None, Some(f64::MAX)]), None);
}

#[test]
fn what_may_diverge_is_refused() {
    // ‖B‖ is 2/3 without relaxation.
    for (algorithm, is_safe) in [
        ("momentum = 0.19", true),
        ("momentum = 0.21", false),
        ("relaxation = 1.19", true),
        ("relaxation = 1.21", false),
    ] {
        let outcome = setup(&format!("{TRIANGLE}algorithm.{algorithm}"), 0);
        assert_eq!(outcome.is_ok(), is_safe, "{algorithm}");
    }
}

#[derive(Default)]
struct Warnings(Mutex<Vec<String>>);

impl Host for Warnings {
    fn say(&self, _: &str) {}

    fn warn(&self, message: &str) {
        self.0.lock().unwrap().push(message.into());
    }

    fn announce(&self, _: &str) {}

    fn should_stop(&self) -> bool {
        false
    }
}

#[test]
fn a_bad_reading_is_a_gap_and_many_make_few_warnings() {
    let input = format!(
        "\u{feff}1\r\n\n 2.5 \r{}{}",
        "nan\n1e999\n3,5\n-9999.0\nERR\n".repeat(50),
        "1".repeat(999)
    );
    let latest = LatestReading::default();
    let warnings = Warnings::default();
    let mut rules = InputRules { largest: Some(2.0), ..InputRules::default() };
    rules.table.missing = vec!["-9999".into(), "err".into()];
    latest.read_to_end(input.as_bytes(), &rules, &warnings);
    assert_eq!(latest.get(None), Some(2.5));
    let warnings = warnings.0.into_inner().unwrap();
    assert_eq!(warnings.len(), 4);
    assert!(warnings[0].contains("2.5 is outside the guard's range"));
    assert!(warnings[3].ends_with("(100 so far)"));
}

#[test]
fn a_name_is_known_from_when_it_first_resolves() {
    let address = |text: &str| text.parse::<SocketAddr>().unwrap();
    let listed = vec![Address::parse("attic.test:7").unwrap()];
    let book = AddressBook::new(listed, address("127.0.0.1:1")).unwrap();
    assert_eq!(book.refresh(|_| vec![address("[::1]:7")]).len(), 1);
    assert_eq!(book.get(0), None);
    assert!(book.refresh(|_| vec![address("[::1]:7"), address("127.0.0.2:7")]).is_empty());
    assert!(book.refresh(|_| Vec::new()).is_empty());
    assert_eq!(book.get(0), Some(address("127.0.0.2:7")));
}

fn with_rule(rule: &str) -> String {
    format!("{TRIANGLE}algorithm.rule = '{rule}'\n")
}

#[test]
fn formulas_reach_the_solution_through_loss_a_crash_and_a_restart() {
    for rule in ["jacobi-formula", "gabp"] {
        let config = with_rule(rule);
        let mut air = Air::new(&config, 3, 1);
        air.loss = 0.1;
        assert_outputs(&air.run(&READINGS, 200), &SOLUTION);
        assert_outputs(&air.run(&READINGS[..2], 200), &[16.0 / 3.0, 20.0 / 3.0]);
        air.stations[2] = station(&config, 2);
        assert_outputs(&air.run(&READINGS, 200), &SOLUTION);
        // A node with no reading counts as crashed too.
        let outputs = air.run(&[READINGS[0], READINGS[1], None], 200);
        assert_outputs(&outputs[..2], &[16.0 / 3.0, 20.0 / 3.0]);
        assert_eq!(outputs[2], None);
    }
}

#[test]
fn running_sums_reach_the_average_through_loss_however_late_a_node_begins() {
    for seed in 0..10 {
        let mut air = Air::new(&with_rule("running-sum"), 3, seed);
        air.loss = 0.2;
        air.run(&READINGS[..2], 7 * seed as usize);
        assert_outputs(&air.run(&[READINGS[0], READINGS[1], Some(18.0)], 200), &[10.0; 3]);
    }
}

#[test]
fn a_formula_is_given_its_round_its_degrees_and_what_is_fresh() {
    let rule = "[rule]\nstart = 'heard.x = 0; count = 0'\nsend = 'sends = round % 4 == 0; message.x = round'
        update = 'count = count + sum(fresh)'\noutput = '1e6 * count + 1e4 * round + 100 * sum(their_degree) + 10 * degree + nodes'";
    let mut air = Air::new(&format!("{TRIANGLE}{rule}"), 3, 1);
    // The first period runs `start`. Each neighbour then speaks in the rounds 4 and 8.
    assert_eq!(air.run(&READINGS, 11)[0], Some(4e6 + 10e4 + 423.0));
}

#[test]
fn a_neighbour_with_another_config_is_named_and_not_used() {
    let ours = with_rule("on-change");
    let commented =
        crate::rules::shipped::find("on-change").unwrap().text.replace("age + 1", "age+1  # older");
    for (theirs, difference) in [
        (with_rule("median"), Some("another rule")),
        (TRIANGLE.to_owned(), Some("another rule")),
        (format!("{ours}algorithm.params.refresh = 5"), Some("other parameters")),
        (format!("{ours}weights.coupling = 2"), Some("another network")),
        (format!("{TRIANGLE}trials = 3\n{commented}"), None),
    ] {
        let mut air = Air::new(&ours, 3, 1);
        air.stations[2] = station(&theirs, 2);
        air.run(&READINGS, 20);
        let (_, datagram) = air.recorded[air.recorded.len() - 2].clone();
        let expected = difference.map_or(Ok(None), |what| Err(Rubbish::Unlike(1, what)));
        assert_eq!(air.stations[0].receive(&datagram), expected);
        assert_eq!(air.stations[0].presence()[1] == Presence::Heard, difference.is_none());
    }
}

#[test]
fn no_datagram_in_the_second_format_upsets_a_node() {
    let mut air = Air::new(&with_rule("gabp"), 3, 1);
    air.run(&[Some(-50.0); 3], 30);
    let recorded = air.recorded.clone();
    air.run(&READINGS, 100);
    let key = SharedKey::new(KEY).unwrap();
    let mut draws = random(34);
    let mut accepted_by_the_parser = 0;
    for _ in 0..20_000 {
        let (node, mut datagram) = recorded[draws.below(recorded.len())].clone();
        assert_eq!(air.stations[node].receive(&datagram), Ok(None));
        let place = draws.below(datagram.len());
        match draws.below(3) {
            0 => datagram[place] ^= 1 << draws.below(8),
            1 => datagram.truncate(place),
            _ => datagram.extend(vec![place as u8; 8 * (1 + draws.below(40))]),
        }
        assert!(air.stations[node].receive(&datagram).is_err());
        // With a true tag the damage gets past the key, to the rest of the parser.
        datagram.truncate(datagram.len().saturating_sub(32));
        let signed = key.with_tag(datagram);
        if let Ok(message) = key.open(&signed) {
            accepted_by_the_parser += 1;
            assert!(signed.len() <= MOST_DATAGRAM_BYTES);
            assert_eq!(key.seal(&message), signed);
        }
        assert!(!matches!(air.stations[node].receive(&signed), Ok(Some(_))));
    }
    assert!(accepted_by_the_parser > 5000);
    assert_outputs(&air.run(&READINGS, 1), &SOLUTION);
}

#[test]
fn a_link_local_address_keeps_its_interface() {
    let address = Address::parse("[fe80::1%enP2s0]:7401").unwrap();
    assert_eq!(address.to_string(), "[fe80::1%enP2s0]:7401");
    assert!(Address::parse("[fe80::1]:7401").unwrap_err().contains("needs its interface"));
    if cfg!(target_os = "linux") {
        let found = super::addresses::look_up(&Address::parse("[fe80::1%lo]:7").unwrap());
        assert_eq!(found, ["[fe80::1%1]:7".parse().unwrap()]);
    }
}
