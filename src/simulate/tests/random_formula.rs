//! Seeded rules that use all of the language.

use crate::base::random::Sequence;

const OF_NODES: &str =
    "x y input round degree out_degree diagonal input_weight nodes 0 1 2.5 random()";
const OF_EDGES: &str = "heard.a heard.b heard.a kept fresh entry weight their_degree";
const OPERATORS: &str = "+ + - - * * / ** % < <= > >= == != and or";
const FUNCTIONS: &str = "abs sqrt exp log tanh sign floor finite - not";
const REDUCTIONS: &str = "sum sum mean min max median";

fn pick(random: &mut Sequence, words: &'static str) -> &'static str {
    let words: Vec<&str> = words.split(' ').collect();
    words[random.below(words.len())]
}

fn expression(random: &mut Sequence, depth: usize, may_be_of_edges: bool) -> String {
    if depth == 0 {
        let is_of_edges = may_be_of_edges && random.below(3) > 0;
        return pick(random, if is_of_edges { OF_EDGES } else { OF_NODES }).into();
    }
    let part = |random: &mut Sequence, may_be_of_edges: bool| {
        let depth = random.below(depth);
        expression(random, depth, may_be_of_edges)
    };
    let a = part(random, may_be_of_edges);
    let b = part(random, may_be_of_edges);
    match random.below(12) {
        0 => format!("({}({a}))", pick(random, FUNCTIONS)),
        1 => format!("({a} if {} else {b})", part(random, may_be_of_edges)),
        2 => format!("{}({a}, {b})", pick(random, "min max")),
        3 | 4 => format!("{}({})", pick(random, REDUCTIONS), part(random, true)),
        5 => format!("sum({} * {})", part(random, true), part(random, true)),
        6 if may_be_of_edges => format!("rank({a})"),
        _ => format!("({a} {} {b})", pick(random, OPERATORS)),
    }
}

/// Lines that set some of these `names`, of which those with a `*` are an edge's.
fn lines(random: &mut Sequence, names: &'static str) -> String {
    let mut text = String::new();
    for _ in 0..random.below(4) {
        let name = pick(random, names);
        let depth = random.below(5);
        let value = expression(random, depth, name.ends_with('*'));
        text += &format!("{} = {value}\n", name.trim_end_matches('*'));
    }
    text
}

/// A `[rule]` table.
pub fn random_rule(random: &mut Sequence) -> String {
    let mut send = lines(random, "x y kept*");
    let is_addressed = random.below(3) == 0;
    for name in ["message.a", "message.b", "sends"].into_iter().take(2 + random.below(2)) {
        let depth = random.below(4);
        send += &format!("{name} = {}\n", expression(random, depth, is_addressed));
    }
    let mut update = lines(random, "x x y kept* heard.b*");
    if random.below(4) == 0 {
        update += "old = x\nx = y\ny = old\n";
    }
    // A NaN would hide all else in the error.
    let parts = ["x", "y", "sum(kept)", "sum(heard.a * entry)", "sum(heard.b)"];
    let output = parts.map(|part| format!("(tanh({part}) if finite({part}) else 2)")).join(" + ");
    format!(
        "[rule]\ngoal = 'input'\noutput = '{output}'\nsend = '''\n{send}'''\nupdate = '''\n{update}'''
start = '''\nx = arbitrary()\ny = input\nheard.a = arbitrary()\nheard.b = x\nkept = weight * arbitrary()'''"
    )
}
