//! Tells the text formats of graphs and matrices apart by their first lines, so that none is ever
//! read as another.

use std::collections::HashSet;
use std::path::Path;

use super::gml;
use super::matrix_market::is_banner;
use crate::base::error::{Error, Result, invalid};
use crate::files::text::Lines;

const COMMENTS: [&str; 4] = ["#", "%", "//", "/*"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NetworkFormat {
    MatrixMarket,
    GraphMl,
    Gml,
    /// Anything else that may be rows of fields.
    Table,
}

impl NetworkFormat {
    /// For a reader that does not take this format.
    pub fn refusal(self, path: &Path) -> Error {
        let path = path.display();
        match self {
            Self::MatrixMarket => invalid!(
                "{path}, line 1: this is a Matrix Market file; set topology.kind = \"matrix\" if it is W, or \"graph\" if it is an adjacency matrix"
            ),
            Self::GraphMl => invalid!("{path}: this is GraphML; set topology.kind = \"graph\""),
            Self::Gml => invalid!("{path}: this is GML; set topology.kind = \"graph\""),
            Self::Table => invalid!("{path}: this is a plain table"),
        }
    }
}

/// Refuses by name the formats that we do not read.
pub fn recognise(lines: &mut Lines) -> Result<NetworkFormat> {
    let head = lines.head()?;
    if head.iter().take(100).any(|line| is_banner(line)) {
        return Ok(NetworkFormat::MatrixMarket);
    }
    let is_comment = |line: &str| line.is_empty() || COMMENTS.iter().any(|c| line.starts_with(c));
    let content: Vec<String> = head
        .iter()
        .map(|line| line.trim())
        .filter(|line| !is_comment(line))
        .map(str::to_lowercase)
        .collect();
    let rows: Vec<Vec<&str>> =
        content.iter().map(|line| line.split_whitespace().collect()).collect();
    let start: String =
        content.iter().take(12).flat_map(|line| line.chars().take(2000).chain([' '])).collect();
    let packed = start.replace([' ', '\t'], "");
    let networkx = |format: &str, read: &str| {
        format!(
            "{format}; convert it with `networkx.write_graphml({read}, 'g.graphml')`, and set topology.kind = \"graph\""
        )
    };
    let export_from_gephi = |format: &str| {
        format!("{format}; export it as GraphML, as Gephi can, and set topology.kind = \"graph\"")
    };
    let dot = ["graph", "digraph", "strict"].iter().any(|word| start.starts_with(word))
        && start.split_once('{').is_some_and(|(before, _)| {
            before.contains('"') || before.split_whitespace().count() <= 3
        })
        && !packed.contains("{}")
        && !packed.contains("{'");
    let dimacs = rows.iter().find(|row| row[0] != "c").is_some_and(
        |row| matches!(row[..], ["p", kind, a, b] if !is_whole(kind) && is_whole(a) && is_whole(b)),
    ) || (rows.len() > 1
        && rows.iter().all(|row| matches!(row[..], ["c", ..] | ["e", _, _] | ["a", _, _, _]))
        && rows
            .iter()
            .filter(|row| row[0] != "c" && row[1..].iter().all(|word| is_whole(word)))
            .count()
            > 2);
    let is_xml = start.starts_with('<');
    if is_xml && head.iter().any(|line| line.contains("<graphml")) {
        return Ok(NetworkFormat::GraphMl);
    }
    if gml::is_gml(&head.join("\n")) {
        return Ok(NetworkFormat::Gml);
    }
    let begins = |openings: &[&str]| openings.iter().any(|opening| packed.starts_with(opening));
    let is_petsc = |line: &String| {
        line.contains("Mat Object:")
            || line.contains("Vec Object:")
            || line.starts_with("zzz = zeros(")
    };
    let what = if is_xml && start.contains("<gexf") {
        networkx("GEXF", "networkx.read_gexf(FILE)")
    } else if begins(&["<?xml", "<!doctype", "<html"]) {
        "XML or HTML, and not GraphML; export it as CSV or GraphML".into()
    } else if begins(&["{\"", "[{", "[[", "{'"]) {
        networkx(
            "JSON; export a table as CSV, or for a graph",
            "networkx.node_link_graph(json.load(open(FILE)))",
        )
    } else if dot {
        networkx("Graphviz's DOT format", "networkx.nx_pydot.read_dot(FILE)")
    } else if begins(&["*vertices", "*network"]) {
        networkx("Pajek's format", "networkx.read_pajek(FILE)")
    } else if begins(&["nodedef>", "edgedef>"]) {
        export_from_gephi("GDF")
    } else if begins(&["*nodedata", "*tiedata", "*nodeproperties"]) {
        export_from_gephi("Netdraw's VNA format")
    } else if begins(&["(tlp"]) {
        export_from_gephi("Tulip's TLP format")
    } else if lines.path().extension().is_some_and(|ending| ending.eq_ignore_ascii_case("tgf")) {
        "the Trivial Graph Format; keep its edges with `sed '1,/^#/d' FILE | cut -d' ' -f1,2 > edges.txt`".into()
    } else if begins(&["leda.graph"]) {
        networkx("LEDA's format", "networkx.read_leda(FILE)")
    } else if begins(&["dln="]) {
        "UCINET's DL format; convert it with `igraph.Graph.Read(FILE, 'dl').write_graphml('g.graphml')`, and set topology.kind = \"graph\"".into()
    } else if head.iter().take(8).any(is_petsc) {
        "PETSc's own text format; write it with the viewer format ascii_matrixmarket".into()
    } else if dimacs {
        "the DIMACS format; convert it with `awk '$1 == \"e\" || $1 == \"a\" { print $2, $3, $4 }' FILE > edges.txt`".into()
    } else if rows.len() > 3 && is_harwell_boeing(&rows[2]) && content[3].starts_with('(') {
        "the Harwell-Boeing format; convert it with `scipy.io.mmwrite('W.mtx', scipy.io.hb_read(FILE))`".into()
    } else {
        return Ok(NetworkFormat::Table);
    };
    Err(invalid!("{}: this is {what}", lines.path().display()))
}

/// Refuses lists of each node's neighbours, which look much like a list of edges.
pub fn refuse_neighbour_lists(lines: &mut Lines) -> Result<()> {
    let head = lines.head()?;
    let ends = |endings: &[&str]| {
        let name = lines.path().to_string_lossy().to_lowercase();
        endings.iter().any(|ending| name.trim_end_matches(".gz").ends_with(ending))
    };
    let content = head.iter().filter(|line| !line.trim_start().starts_with(['#', '%']));
    let all: Vec<Vec<&str>> = content
        .map(|line| line.split(" #").next().unwrap_or(line).split_whitespace().collect())
        .collect();
    let rows: Vec<&Vec<&str>> = all.iter().filter(|row| !row.is_empty()).collect();
    let widths: HashSet<usize> = rows.iter().skip(1).map(|row| row.len()).collect();
    let numbered = rows.iter().all(|row| row.iter().all(|word| is_whole(word)));
    let firsts: HashSet<&str> = rows.iter().map(|row| row[0]).collect();
    let later = || rows.iter().flat_map(|row| row.iter().skip(2));
    let of_nodes =
        numbered || 2 * later().filter(|word| firsts.contains(**word)).count() > later().count();
    let ragged = widths.len() > 1
        && (widths.iter().any(|&width| width > 3) || (widths.contains(&1) && later().count() > 0));
    let what = if numbered
        && (is_metis(&all, head.len() < 300) || (ends(&[".graph", ".metis"]) && ragged))
    {
        "the METIS format; without weights, convert it with `grep -v '^%' FILE | awk 'NR > 1 { for (k = 1; k <= NF; k++) print NR - 1, $k }' > edges.txt`"
    } else if is_multiline(&rows) {
        "NetworkX's multiline adjacency list; convert it with `networkx.write_edgelist(networkx.read_multiline_adjlist(FILE), 'edges.txt')`"
    } else if ends(&[".sif"]) || is_sif(&rows) {
        "Cytoscape's SIF, with a relation between the nodes; convert it with `awk '{ for (k = 3; k <= NF; k++) print $1, $k }' FILE > edges.txt`"
    } else if ends(&[".lgl"]) {
        "the LGL format; convert it with `igraph.Graph.Read_Lgl(FILE).write_ncol('edges.txt')`"
    } else if ends(&[".adjlist"]) || (ragged && of_nodes && firsts.len() == rows.len()) {
        "an adjacency list (or METIS), with each node's neighbours on one line; convert it with `networkx.write_edgelist(networkx.read_adjlist(FILE), 'edges.txt')`"
    } else {
        return Ok(());
    };
    Err(invalid!(
        "{}: this is {what}. If it is a list of edges, name their columns with topology.columns",
        lines.path().display()
    ))
}

fn is_whole(word: &str) -> bool {
    word.parse::<u64>().is_ok()
}

/// As in `a pp b`: the second word is no node, and some third is.
fn is_sif(rows: &[&Vec<&str>]) -> bool {
    let firsts: HashSet<&str> = rows.iter().map(|row| row[0]).collect();
    let is_word = |word: &str| word.chars().all(char::is_alphabetic);
    rows.iter().all(|row| row.len() > 2 && is_word(row[1]) && !firsts.contains(row[1]))
        && rows.iter().any(|row| firsts.contains(row[2]) && !is_whole(row[2]))
}

/// Each `node k` is followed by k lines of `neighbour {…}`.
fn is_multiline(rows: &[&Vec<&str>]) -> bool {
    let is_neighbour = |row: &&Vec<&str>| row.get(1).is_some_and(|data| data.starts_with('{'));
    rows.len() > 1
        && matches!(rows[0][..], [_, count] if is_whole(count))
        && rows.iter().any(is_neighbour)
}

/// The third line has a type such as `RUA`, and then sizes.
fn is_harwell_boeing(row: &[&str]) -> bool {
    let kind = matches!(
        row[0].as_bytes(),
        [b'r' | b'c' | b'p' | b'i', b's' | b'u' | b'h' | b'z' | b'r', b'a' | b'e']
    );
    kind && row.len() > 3 && row[1..].iter().all(|word| is_whole(word))
}

/// After `n m [format]`, line i lists the neighbours of node i, and each of those lists i in turn.
fn is_metis(rows: &[Vec<&str>], whole_file: bool) -> bool {
    let numbers = |row: &Vec<&str>| row.iter().filter_map(|word| word.parse().ok()).collect();
    let rows: Vec<Vec<usize>> = rows.iter().map(numbers).collect();
    let Some((sizes @ [n, _, ..], lists)) =
        rows.split_first().map(|(first, rest)| (&first[..], rest))
    else {
        return false;
    };
    let format = sizes.get(2).copied().unwrap_or(0);
    let skipped = usize::from(format >= 100)
        + if format / 10 % 10 == 1 { sizes.get(3).copied().unwrap_or(1) } else { 0 };
    let neighbours = |node: usize| {
        lists[node - 1].iter().copied().skip(skipped).step_by(1 + usize::from(format % 10 == 1))
    };
    let pairs = || (1..=lists.len()).flat_map(|i| neighbours(i).map(move |j| (i, j)));
    let mutual = |(i, j): (usize, usize)| {
        j != i && (1..=*n).contains(&j) && (j > lists.len() || neighbours(j).any(|back| back == i))
    };
    let seen = pairs().filter(|&(_, j)| j <= lists.len()).count();
    seen > 3 && pairs().all(mutual) && (!whole_file || seen == sizes[1].saturating_mul(2))
}
