//! `ss-iter node`.

use std::path::PathBuf;
use std::time::Duration;

use super::arguments::rounds;
use super::config::ConfigArgs;
use super::console::{self, Console};
use super::interrupt;
use super::readings::GapArgs;
use crate::base::error::{Result, invalid};
use crate::deploy::{self, InputRules, NodeSettings, Setup, SharedKey};
use crate::experiment::Experiment;
use crate::files::networks::peers::Peers;
use crate::files::time::Span;

/// Run one real node, which talks to its neighbours over UDP
#[derive(clap::Args)]
#[command(
    after_help = "Standard input has a reading on each line, and the latest is used. Each period writes a row of \
time,output,neighbours. Values are authenticated but not encrypted, and whoever has the key can lie.

Examples:
  read-sensor | ss-iter node net.toml --name attic --peers peers.csv --key-file key
  ss-iter init live && bash live.sh"
)]
pub struct Args {
    /// The network, in TOML or JSON; the same for every node
    #[arg(value_name = "CONFIG")]
    file: Option<PathBuf>,
    #[command(flatten)]
    config: ConfigArgs,
    /// Which of the network's nodes this is
    #[arg(long, value_name = "NODE")]
    name: String,
    /// A table of node,address, with each address as host:port
    #[arg(long, value_name = "FILE")]
    peers: PathBuf,
    /// Listen here, such as on 0.0.0.0 in a container [default: the node's own address in the peers]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// The key that all nodes share, of 16 bytes or more. Needed unless every address is loopback
    #[arg(long, value_name = "FILE")]
    key_file: Option<PathBuf>,
    /// The time between two updates, such as 50ms or 1min
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = duration)]
    period: Duration,
    /// A neighbour that is silent for this long counts as crashed [default: ten periods]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    timeout: Option<Duration>,
    /// After this long without a new reading, the node has none [default: the last one holds for ever]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    stale_after: Option<Duration>,
    #[command(flatten)]
    gaps: GapArgs,
    /// Stop after this many periods [default: go on until stopped]
    #[arg(long, value_name = "N", value_parser = rounds)]
    rounds: Option<u64>,
}

fn duration(text: &str) -> std::result::Result<Duration, &'static str> {
    let allowed = Duration::from_millis(1)..=Duration::from_secs(366 * 86_400);
    let nanos = text.parse::<Span>().ok().and_then(|Span(nanos)| u64::try_from(nanos).ok());
    let duration = nanos.map(Duration::from_nanos).filter(|duration| allowed.contains(duration));
    duration.ok_or("give a length from 1ms to 366d, such as 50ms, 1s or 5min")
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let timeout = args.timeout.unwrap_or(10 * args.period);
    if timeout <= args.period {
        return Err(invalid!(
            "--timeout must be longer than --period, or neighbours would count as crashed between their messages; the default is ten periods"
        ));
    }
    let (setup, peers) = read_network(args, console)?;
    let key = args.key_file.as_deref().map(SharedKey::read).transpose()?.unwrap_or_default();
    setup.warnings.iter().for_each(console::warn);
    let rounds = args.rounds.unwrap_or(u64::MAX);
    interrupt::defer();
    interrupt::watch_lightly();
    let input =
        InputRules { table: args.gaps.options(), stale_after: args.stale_after, largest: None };
    let settings = NodeSettings {
        period: args.period,
        timeout,
        rounds,
        key,
        listen: args.listen.clone(),
        input,
    };
    deploy::run(&setup, &peers, settings, console)
}

/// Keeps only this node's part of it.
fn read_network(args: &Args, console: Console) -> Result<(Setup, Peers)> {
    let design = args.config.load(args.file.as_deref())?;
    design.need_single("node")?;
    let experiment = Experiment::new(design.config(0)?)?;
    console.report(&experiment.notes);
    let setup = Setup::new(&experiment, &args.name)?;
    let peers =
        console.reading(|notes| Peers::read(&args.peers, &experiment.node_names(), notes))?;
    Ok((setup, peers))
}
