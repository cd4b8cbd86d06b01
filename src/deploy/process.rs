//! The node's loop, around a socket and a clock.

use std::io::{self, ErrorKind};
use std::net::UdpSocket;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use super::addresses::{self, AddressBook};
use super::input::LatestReading;
use super::log::Log;
use super::setup::Setup;
use super::station::{Presence, Station};
use super::wire::{DATAGRAM_BYTES, SharedKey};
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::{count, quoted};
use crate::files::networks::peers::Peers;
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
}

/// Takes readings from standard input, and writes a row to standard output in each period.
pub fn run(
    setup: &Setup,
    peers: &Peers,
    settings: NodeSettings,
    host: impl Host + Copy + Send + 'static,
) -> Result<()> {
    let (socket, book) = connect(setup, peers, &settings, &host)?;
    book.keep_fresh(host)?;
    let reading = LatestReading::follow(io::stdin(), setup.largest_reading, host)?;
    let timeout_periods = settings.timeout.as_nanos().div_ceil(settings.period.as_nanos()) as u64;
    let mut station = Station::new(setup, settings.key, timeout_periods);
    let mut log = Log::new(&host, &setup.neighbours);

    let cannot_write = |error| Error::writing(Path::new("standard output"), error);
    let mut csv = CsvWriter::new(io::stdout());
    csv.texts(["time", "output", "neighbours"]);
    csv.end_row().and_then(|()| csv.flush()).map_err(cannot_write)?;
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
        let output = station.end_period(reading.get());
        let presence = station.presence();
        periods += 1;
        log.presence(&presence, periods < timeout_periods);
        write_row(&mut csv, output, &presence).map_err(cannot_write)?;
    }
    log.finish(periods);
    Ok(())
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
    let socket = addresses::bind(peers, own, settings.timeout, host)?;
    let address = socket.local_addr().map_err(|error| peers.error(own, error))?;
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
    let challenge = getrandom::u64()
        .map_err(|error| invalid!("the system gives no random numbers: {error}"))?;
    let datagrams = station.begin_period(challenge, unix_time().as_micros() as u64);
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
    let mut buffer = [0; DATAGRAM_BYTES + 1];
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

fn write_row(
    csv: &mut CsvWriter<io::Stdout>,
    output: Option<f64>,
    presence: &[Presence],
) -> io::Result<()> {
    let time = unix_time();
    csv.text(&format!("{}.{:03}", time.as_secs(), time.subsec_millis()));
    match output {
        Some(output) => csv.number(output),
        None => csv.empty(),
    }
    csv.count(presence.iter().filter(|&&presence| presence == Presence::Heard).count() as u64);
    csv.end_row()?;
    csv.flush()
}

fn unix_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}
