//! The node's loop, around a socket and a clock.

use std::io::{self, ErrorKind};
use std::net::UdpSocket;
use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use super::addresses::{self, AddressBook};
use super::input::{InputRules, LatestReading};
use super::log::Log;
use super::outlet::{Outlet, QueuedHost};
use super::setup::Setup;
use super::station::{Presence, Station};
use super::wire::{MOST_DATAGRAM_BYTES, SharedKey};
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::{count, quoted};
use crate::files::networks::peers::{Address, Peers};
use crate::files::table::CsvWriter;
use crate::sensors::stream::Host;

/// Between two looks at whether to stop.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

pub struct NodeSettings {
    pub period: Duration,
    pub timeout: Duration,
    /// The periods to run for.
    pub rounds: u64,
    pub key: SharedKey,
    /// In place of the node's own address in the peers.
    pub listen: Option<String>,
    pub input: InputRules,
}

/// The time, the output, and the neighbours that count.
type Row = (Duration, Option<f64>, usize);

/// Takes readings from standard input, and writes a row to standard output in each period.
pub fn run(
    setup: &Setup,
    peers: &Peers,
    settings: NodeSettings,
    host: impl Host + Clone + Send + 'static,
) -> Result<()> {
    let (socket, book) = connect(setup, peers, &settings, &host)?;
    let host = Arc::new(QueuedHost::new(host)?);
    book.keep_fresh(Arc::clone(&host))?;
    let input_rules = InputRules { largest: setup.largest_reading, ..settings.input.clone() };
    let reading = LatestReading::follow(io::stdin(), input_rules, Arc::clone(&host))?;
    let timeout_periods = settings.timeout.as_nanos().div_ceil(settings.period.as_nanos()) as u64;
    let mut station = Station::new(setup, settings.key, timeout_periods, random_word()?);
    let mut log = Log::new(&host, &setup.neighbours, settings.timeout);

    let cannot_write = |error| Error::writing(Path::new("standard output"), error);
    let mut csv = CsvWriter::new(io::stdout());
    csv.texts(["time", "output", "neighbours"]);
    csv.end_row().map_err(cannot_write)?;
    let rows = Outlet::new(move |row: Option<Row>| write_row(&mut csv, row))?;
    rows.offer(None);
    let mut end = Instant::now();
    let mut periods = 0;
    while periods < settings.rounds {
        send(&socket, &book, &mut station, &mut log)?;
        // A node that was held up does not catch up in a burst, and always has time to listen.
        let now = Instant::now();
        end = (end + settings.period).clamp(now + settings.period / 2, now + settings.period);
        listen(&socket, end, &mut station, &mut log, &host);
        if host.should_stop() {
            break;
        }
        let latest = reading.get(settings.input.stale_after);
        log.reading(latest.is_some());
        let output = station.end_period(latest);
        log.output(output);
        let presence = station.presence();
        periods += 1;
        log.presence(&presence, periods < timeout_periods);
        let heard = presence.iter().filter(|&&presence| presence == Presence::Heard).count();
        if !rows.offer(Some((unix_time(), output, heard))) {
            log.dropped_row();
        }
        rows.check().map_err(cannot_write)?;
    }
    for _ in 0..rows.drain() {
        log.dropped_row();
    }
    log.finish(periods);
    host.drain();
    rows.check().map_err(cannot_write)
}

fn random_word() -> Result<u64> {
    getrandom::u64().map_err(|error| invalid!("the system gives no random numbers: {error}"))
}

fn connect(
    setup: &Setup,
    peers: &Peers,
    settings: &NodeSettings,
    host: &dyn Host,
) -> Result<(UdpSocket, AddressBook)> {
    let own = peers.find(&setup.name, "this node")?;
    let mut listed = Vec::new();
    for name in &setup.neighbours {
        listed.push(peers.find(name, "the neighbour")?.address.clone());
    }
    if settings.key.is_empty()
        && let Some(peer) = peers.all.iter().find(|peer| !peer.address.is_loopback())
    {
        return Err(peers.error(peer, SharedKey::lacking(&peer.address)));
    }
    let socket = match &settings.listen {
        Some(address) => addresses::bind_as_told(address, own, !settings.key.is_empty())?,
        None => addresses::bind(peers, own, settings.timeout, host)?,
    };
    let address = socket.local_addr().map_err(|error| peers.error(own, error))?;
    if address.ip().is_loopback()
        && settings.listen.is_none()
        && !listed.iter().all(Address::is_loopback)
    {
        let cause = if own.address.is_loopback() { "is" } else { "resolves here to" };
        host.warn(&format!(
            "this node's address, {}, {cause} the loopback address {}, where no other machine can reach it; add --listen 0.0.0.0, or list the node's IP address",
            own.address,
            address.ip()
        ));
    }
    let book = AddressBook::new(listed, address).map_err(|error| peers.error(own, error))?;
    let neighbours = count(setup.neighbours.len(), "neighbour");
    host.say(&format!("{} listens on {address}, and has {neighbours}", quoted(&setup.name)));
    Ok((socket, book))
}

fn send(
    socket: &UdpSocket,
    book: &AddressBook,
    station: &mut Station,
    log: &mut Log,
) -> Result<()> {
    let datagrams = station.begin_period(random_word()?, unix_time().as_micros() as u64);
    for (neighbour, datagram) in datagrams.iter().enumerate() {
        if let Some(address) = book.get(neighbour)
            && let Err(error) = socket.send_to(datagram, address)
        {
            log.failed_to_send(neighbour, &error);
        }
    }
    Ok(())
}

fn listen(socket: &UdpSocket, end: Instant, station: &mut Station, log: &mut Log, host: &dyn Host) {
    // The byte more shows a datagram that is too long.
    let mut buffer = [0; MOST_DATAGRAM_BYTES + 1];
    while !host.should_stop() {
        let wait = end.saturating_duration_since(Instant::now()).min(LONGEST_WAIT);
        if wait.is_zero() {
            break;
        }
        match socket.set_read_timeout(Some(wait)).and_then(|()| socket.recv_from(&mut buffer)) {
            Ok((length, from)) => log.received(station.receive(&buffer[..length]), from),
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {}
            // Such as a signal, or word that a neighbour's port is closed. It may repeat at once.
            Err(_) => thread::sleep(wait.min(Duration::from_millis(1))),
        }
    }
}

/// With no `row`, it only sends off the header.
fn write_row(csv: &mut CsvWriter<io::Stdout>, row: Option<Row>) -> io::Result<()> {
    if let Some((time, output, heard)) = row {
        csv.text(&format!("{}.{:03}", time.as_secs(), time.subsec_millis()));
        match output.filter(|output| output.is_finite()) {
            Some(output) => csv.number(output),
            None => csv.empty(),
        }
        csv.count(heard as u64);
        csv.end_row()?;
    }
    csv.flush()
}

fn unix_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}
