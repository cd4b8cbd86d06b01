//! What theory says of a config, in words: for `analyze`, and for the warnings of `run` and `track`.

use super::config::Config;
use crate::base::wording::{count, listed, short};
use crate::numerics::network::{Network, System, connectivity};
use crate::numerics::theory::{
    Convergence, Delivery, Figures, Ground, Radius, Regime, Timing, WorkBudget, outweighs,
};

/// Past this many nodes and edges, even a rough radius takes too long for a warning.
const MOST_FOR_A_WARNING: usize = 600_000;

/// What to say of a network that is in several pieces.
pub fn disconnection(network: &Network, figures: &Figures) -> Option<String> {
    if figures.components <= 1 {
        return None;
    }
    let mut message = format!(
        "the network is disconnected: it has {} components, which iterate independently",
        figures.components
    );
    if figures.isolated_nodes > 0 {
        let components = connectivity::weak(network.system.links());
        let names = listed(components.isolated().map(|node| network.names.get(node)));
        message += &format!(", and {} ({names})", count(figures.isolated_nodes, "isolated node"));
    }
    Some(message)
}

/// What becomes of the iteration and why, as a clause.
pub fn fate(system: &System, regime: Regime, convergence: &Convergence) -> String {
    let Convergence { spectrum, rate, ground, converges, .. } = convergence;
    if regime.momentum > 0.0 && !matches!(ground, Ground::Loss | Ground::Uncovered) {
        return fate_with_momentum(convergence);
    }
    let absolute = format!("the spectral radius of |B| is {}", spectrum.absolute);
    let (subject, rate_name) = match regime.timing {
        Timing::Synchronous => ("the synchronous iteration", "spectral radius"),
        _ => ("this schedule", "rate"),
    };
    let rate = rate.map(|rate| format!(" ({rate_name} {rate})")).unwrap_or_default();
    let this = if regime.delivery == Delivery::Reliable {
        "this schedule"
    } else {
        "this pattern of loss or delay"
    };
    match (ground, converges) {
        (Ground::Theorem, _) => "the iteration converges from any state, under any fair schedule".into(),
        (Ground::Contraction, _) => {
            format!("{subject} still converges{rate}, as does every fair schedule, since {absolute}")
        }
        (Ground::Rate, Some(true)) => format!("{subject} still converges{rate}, though other schedules may not"),
        (Ground::Rate, Some(false)) => format!("{subject} diverges{rate}"),
        (Ground::Rate, None) if convergence.rate.is_some_and(Radius::is_exact) => {
            format!("{subject} is too close to the edge to call{rate}")
        }
        (Ground::Rate, None) => format!("it is not known whether {subject} converges{rate}"),
        (Ground::Growth, _) => {
            format!("every schedule diverges, since no entry of B is negative and {absolute}")
        }
        (Ground::Loss, _) if system.c1().is_some() => {
            "the iteration does not converge: the outputs stay bounded, but lost terms keep them from u".into()
        }
        (Ground::Loss, _) => "the iteration does not converge: lost terms keep the outputs from u".into(),
        (Ground::Uncovered, _) => "only `run` shows what becomes of the error".into(),
        (Ground::Open, _) => {
            let some = if spectrum.absolute.is_below_one() == Some(false) { "do" } else { "may" };
            format!("it is not known whether {this} converges: {absolute}, so some schedules {some} diverge")
        }
    }
}

fn fate_with_momentum(
    Convergence { spectrum, rate, ground, converges, momentum, .. }: &Convergence,
) -> String {
    let rate = rate.map(|rate| format!(" (rate {rate})")).unwrap_or_default();
    let sum = format!(
        "(1 + β) ρ(|B|) + β is {}",
        short((1.0 + momentum) * spectrum.absolute.value + momentum)
    );
    let fate = match (ground, converges) {
        (Ground::Contraction, _) => {
            format!("the iteration converges{rate}, as does every fair schedule, since {sum}")
        }
        (_, Some(true)) => format!("the iteration converges{rate}, though other schedules may not"),
        (_, Some(false)) => format!("the iteration diverges{rate}"),
        (_, None) => {
            format!("convergence is not guaranteed{rate}: {sum}, not below 1, so it may diverge")
        }
    };
    format!("with momentum β = {}, {fate}", short(*momentum))
}

/// What "auto" came to.
pub fn picks(config: &Config) -> Option<String> {
    let describe = |(key, value): (&str, f64)| {
        let plain = if key == "momentum" { 0.0 } else { 1.0 };
        if value == plain {
            format!("{key} {value} (the spectrum gives no better choice that is safe here)")
        } else {
            format!("{key} {value}")
        }
    };
    let picks: Vec<String> = config.picks().into_iter().map(describe).collect();
    (!picks.is_empty()).then(|| format!("\"auto\" picked {}", picks.join(" and ")))
}

/// A warning, if the paper's theorem does not cover `system`. Momentum that is known to converge needs none.
pub fn doubt(system: &System, regime: Regime) -> Option<String> {
    if outweighs(system.norm_b(), regime.momentum) {
        return None;
    }
    let convergence = (system.len() + system.edges() <= MOST_FOR_A_WARNING)
        .then(|| Convergence::of(system, regime, &WorkBudget::quick()));
    let fate = convergence
        .as_ref()
        .map_or("`ss-iter analyze` tells whether the iteration converges".into(), |found| {
            fate(system, regime, found)
        });
    match convergence {
        _ if regime.momentum == 0.0 => Some(format!(
            "‖B‖ = {} is not below 1, so the paper's theorem does not apply; {fate}",
            short(system.norm_b())
        )),
        Some(Convergence { converges: Some(true), .. }) => None,
        Some(_) => Some(fate),
        None => Some(format!("with momentum, convergence is not guaranteed; {fate}")),
    }
}
