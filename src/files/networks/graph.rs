//! A graph in any format that we read, told by its content.
//!
//! Nodes go by their labels if those all differ, and in GraphML only if the ids are `n0`, `n1` and so
//! on. Groups of nodes are flattened.

use super::edges::{EdgeCollector, EdgeOptions, chosen_weight};
use super::foreign::{self, NetworkFormat};
use super::{edge_list, gml, graphml, matrix, matrix_layout};
use crate::base::error::{Result, invalid};
use crate::files::notes::Notes;
use crate::files::table::{Choices, Problem};
use crate::files::text::Lines;
use crate::numerics::network::{Csr, Graph};

pub fn read(
    mut lines: Lines,
    options: EdgeOptions,
    choices: &Choices,
    notes: &mut Notes,
) -> Result<Graph> {
    let (name, parse): (_, fn(&str, Option<&str>, &mut EdgeCollector) -> _) =
        match foreign::recognise(&mut lines)? {
            NetworkFormat::GraphMl => ("GraphML", graphml::read),
            NetworkFormat::Gml => ("GML", gml::read),
            NetworkFormat::Table
                if !choices.columns.is_empty() || !matrix_layout::is_adjacency(&mut lines)? =>
            {
                return edge_list::read_table(lines, options, choices, notes);
            }
            _ => return adjacency(lines, options, choices, notes),
        };
    let text = lines.rest()?;
    let place = |(line, message): Problem| lines.error(line, message);
    let mut edges = EdgeCollector::new(options);
    let remarks =
        parse(&text, chosen_weight(choices).map_err(place)?, &mut edges).map_err(place)?;
    let (graph, size, doubts) = edges.build().map_err(place)?;
    notes.warnings.extend(doubts.into_iter().map(|doubt| place(doubt).to_string()));
    notes.warnings.extend(lines.doubt());
    notes.remarks.push(format!(
        "{}: {size}; {name}; {}",
        lines.path().display(),
        remarks.join("; ")
    ));
    Ok(graph)
}

/// Entry (i, j) is the weight with which i listens to j.
fn adjacency(
    lines: Lines,
    options: EdgeOptions,
    choices: &Choices,
    notes: &mut Notes,
) -> Result<Graph> {
    let path = lines.path().to_owned();
    let (matrix, names) = matrix::read_square(lines, choices, matrix::Use::Adjacency, notes)?;
    let mut adjacency = matrix.to_csr();
    let symmetric = adjacency.entries().all(|(i, j, _)| adjacency.get(j, i) != 0.0);
    if options.directed == Some(false) {
        let clash = adjacency
            .entries()
            .find(|&(i, j, weight)| ![0.0, weight].contains(&adjacency.get(j, i)));
        if options.weighted
            && let Some((i, j, _)) = clash
        {
            let [i, j] = [i, j].map(|node| names.get(node));
            return Err(invalid!(
                "{}: the two directions between {i} and {j} have different weights; set topology.directed = true",
                path.display()
            ));
        }
        let both = adjacency
            .entries()
            .flat_map(|(i, j, w)| [(i as u32, j as u32, w), (j as u32, i as u32, w)]);
        adjacency = Csr::from_entries(adjacency.len(), &both.collect::<Vec<_>>(), |first, _| first);
    } else if !symmetric && options.directed.is_none() {
        notes.warnings.push(format!(
            "{}: the matrix is not symmetric, so each row is taken to listen to its columns; if edges go both ways, set topology.directed = false",
            path.display()
        ));
    }
    if !options.weighted {
        adjacency = adjacency.mapped(|_, _, _| 1.0);
    }
    Ok(Graph { adjacency, names, positions: None })
}
