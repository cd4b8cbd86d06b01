//! `track --plot`.

use crate::base::error::{Result, invalid};
use crate::base::wording::{quoted, suggestion};
use crate::files::readings::{Reader, StepSource};
use crate::pictures::chart::{times_of, with_unit};
use crate::pictures::plot::series::{self, Panel};
use crate::pictures::plot::{Caption, Figure, MOST_PANELS, Sheet};
use crate::sensors::track::{History, Summary};

/// The nodes drawn when none are named.
const DEFAULT_NODES: usize = 3;
/// Which nodes top the summary is known only at the end, so up to this many series are kept.
const MOST_KEPT: usize = 512;

/// The nodes named by `--nodes`.
pub fn choose(wanted: &[String], names: &[String]) -> Result<Vec<usize>> {
    if wanted.len() > MOST_PANELS {
        return Err(invalid!("--nodes takes at most {MOST_PANELS} names"));
    }
    let find = |name: &String| {
        names.iter().position(|other| other == name.trim()).ok_or_else(|| {
            let hint = suggestion(name, names.iter().map(String::as_str));
            invalid!("--nodes: the network has no node {}; {hint}", quoted(name))
        })
    };
    wanted.iter().map(find).collect()
}

pub struct Chart {
    quantities: usize,
    chosen: Vec<usize>,
    /// Without chosen nodes, the first this many are kept.
    kept: usize,
    sheet: Sheet,
}

impl Chart {
    pub fn new(chosen: Vec<usize>, nodes: usize, quantities: usize, sheet: Sheet) -> Self {
        let kept =
            if chosen.is_empty() { nodes.min(MOST_KEPT / quantities.min(MOST_PANELS)) } else { 0 };
        Self { quantities, chosen, kept, sheet }
    }

    /// It keeps the series that may be drawn.
    pub fn empty_history(&self) -> History {
        let mut places = Vec::new();
        for node in self.chosen.iter().copied().chain(0..self.kept) {
            let first = node * self.quantities;
            places.extend(first..first + self.quantities.min(MOST_PANELS));
        }
        History::new(places)
    }

    pub fn draw(
        &self,
        title: &str,
        names: &[String],
        reader: &Reader,
        history: &History,
        summary: &Summary,
    ) -> Figure {
        let quantities = reader.quantities();
        let units = reader.units();
        let mut nodes = self.chosen.clone();
        if nodes.is_empty() {
            let shifts = summary.shifts(0).into_iter().map(|shift| shift.node);
            nodes.extend(shifts.filter(|&node| node < self.kept).take(DEFAULT_NODES));
        }
        if nodes.is_empty() {
            nodes.push(0);
        }
        let panel = |node: usize, quantity: usize| {
            let [readings, outputs] = history.series(node * quantities.len() + quantity)?;
            Some(Panel {
                caption: Caption { title: names[node].clone(), detail: String::new() },
                quantity: with_unit(&quantities[quantity], &units[quantity]),
                marks: Vec::new(),
                readings,
                outputs,
                trusted: 0,
                band: None,
            })
        };
        let pairs = (0..quantities.len())
            .filter(|&quantity| quantity == 0 || !quantities[quantity].is_empty())
            .flat_map(|quantity| nodes.iter().map(move |&node| (node, quantity)));
        let panels: Vec<Panel> =
            pairs.filter_map(|(node, quantity)| panel(node, quantity)).take(MOST_PANELS).collect();
        series::draw(&panels, title, "output", times_of(history), self.sheet)
    }
}
