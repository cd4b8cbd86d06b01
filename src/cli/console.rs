//! Printing. Data goes to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::network::{Network, connectivity};
use crate::theory::{Figures, Spectrum};
use crate::wording::{count, listed, short};

#[derive(Clone, Copy)]
pub struct Console {
    pub quiet: bool,
}

impl Console {
    /// A line of a summary.
    pub fn say(self, message: impl Display) {
        if !self.quiet {
            tell(message);
        }
    }

    /// Says nothing if there are no `paths`.
    pub fn wrote<'a>(self, paths: impl IntoIterator<Item = &'a Path>) {
        let mut paths = paths.into_iter().peekable();
        if paths.peek().is_some() {
            self.say(format_args!("wrote {}", listed(paths.map(Path::display))));
        }
    }
}

pub fn tell(message: impl Display) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes())
        .and_then(|()| out.flush())
        .map_err(|error| Error::writing(Path::new("standard output"), error))
}

pub fn norms(figures: &Figures) -> String {
    format!("‖A‖ = {}, ‖B‖ = {}", short(figures.norm_a), short(figures.norm_b))
}

/// What to say of a network that is in several pieces.
pub fn disconnection(network: &Network, figures: &Figures) -> Option<String> {
    let pieces = format!(
        "the network is disconnected: it has {} components, which iterate independently",
        figures.components
    );
    (figures.components > 1).then(|| match figures.isolated_nodes {
        0 => pieces,
        isolated => {
            let components = connectivity::weak(network.system.links());
            let names = listed(components.isolated().map(|node| network.names.get(node)));
            format!("{pieces}, and {} ({names})", count(isolated, "isolated node"))
        }
    })
}

pub fn radius(spectrum: &Spectrum) -> String {
    format!(
        "spectral radius {}{}",
        if spectrum.exact { "" } else { "estimated at " },
        short(spectrum.radius)
    )
}

/// Warns of a disconnected network, and of one outside the theorem.
pub fn warn_about(network: &Network, figures: &Figures) {
    disconnection(network, figures).into_iter().for_each(warn);
    if figures.c1.is_none() {
        let spectrum = Spectrum::of(&network.system);
        let fate = match spectrum.converges {
            Some(true) => "still converges",
            Some(false) => "diverges",
            None => "is too close to the edge to call",
        };
        warn(format_args!(
            "‖B‖ = {} is not below 1, so the theorem does not apply and gives no bounds; the synchronous iteration {fate} ({})",
            short(figures.norm_b),
            radius(&spectrum)
        ));
    }
}
