mod every_key;
mod reference;

use std::path::Path;

use super::Config;
use super::tree::Tree;
use crate::base::error::Result;

const RING: &str = "[topology]\nkind = 'ring'\nn = 5\n";

fn with(text: &str, overrides: &[&str]) -> Result<Config> {
    let mut tree = Tree::parse(text)?;
    overrides.iter().try_for_each(|assignment| tree.set(assignment))?;
    Config::from_tree(tree, "ring", Path::new("folder"))
}

fn resolved(config: &Config) -> String {
    serde_json::to_string(&config.resolved).unwrap()
}

#[test]
fn the_ring_example_shows_the_defaults() {
    let example = with(include_str!("../../../../configs/ring.toml"), &[]).unwrap();
    assert_eq!(resolved(&example), resolved(&with(RING, &["topology.n=100"]).unwrap()));
    let grid = example.scenario.sweep;
    assert_eq!((grid.delta.len(), grid.delta[4], grid.delta[24]), (25, 1e-5, 1.0));
    assert_eq!(grid.iterations[..9], [1, 2, 3, 4, 6, 7, 10, 13, 18]);
}

#[test]
fn a_resolved_config_reads_back_the_same_in_both_syntaxes() {
    let overrides = [
        "schedule.kind=stragglers",
        "input.model=Random_Walk",
        "faults.corrupt.0.round=9",
        "faults.corrupt.0.kind=nan",
        "weights.rule=laplacian",
    ];
    let config =
        with("[topology]\nkind = 'positions'\nfile = '/p.csv'\nnearest = 2", &overrides).unwrap();
    for text in [resolved(&config), toml::to_string(&config.resolved).unwrap()] {
        assert_eq!(resolved(&with(&text, &[]).unwrap()), resolved(&config));
    }
}

#[test]
fn json_with_comments_and_any_letter_case() {
    let json = "// a ring\n{ \"Topology\": { \"kind\": \"CIRCLE\", /* nodes */ \"n\": 5.0, }, }";
    assert_eq!(resolved(&with(json, &[]).unwrap()), resolved(&with(RING, &[]).unwrap()));
}

#[test]
fn axes_in_every_form() {
    let delta =
        |value: &str| with(RING, &[&format!("sweep.delta={value}")]).unwrap().scenario.sweep.delta;
    assert_eq!(delta("0"), [0.0]);
    assert_eq!(delta("0.5,0,0.5"), [0.0, 0.5]);
    assert_eq!(delta("{from=0,to=0.3,step=0.1}"), [0.0, 0.1, 0.2, 0.3]);
    assert_eq!(delta("{from=0.01,to=1,points=3}"), [0.01, 0.1, 1.0]);
}

#[test]
fn paths_are_relative_to_where_they_were_written() {
    let text = "topology = { kind = 'matrix', file = 'w.mtx' }";
    assert_eq!(with(text, &[]).unwrap().topology.file(), Some(Path::new("folder/w.mtx")));
    assert_eq!(with(text, &["topology.file=1.5"]).unwrap().topology.file(), Some(Path::new("1.5")));
    assert_eq!(with(text, &["topology.kind=path", "topology.n=3"]).unwrap().topology.file(), None);
}

#[test]
fn mistakes_name_the_key_and_the_fix() {
    let cases = [
        ("trails=5", "did you mean `trials`"),
        ("topology.trials=5", "goes at the top"),
        ("topolgy.n=5", "did you mean `topology`"),
        ("topology.kind=rnig", "did you mean `ring`"),
        ("topology.radius=2", "topology.radius does not apply"),
        ("topology.n=2.5", "topology.n (from --set) is `2.5`"),
        ("topology.n=10000000000", "limit of 50000000"),
        ("topology={kind='complete',n=1000000}", "edges is over the limit"),
        ("topology={kind='barabasi-albert',n=3,m=3}", "less than topology.n"),
        ("topology={kind='positions',file='p'}", "radius or topology.nearest"),
        ("sweep={delta={points=40000},iterations={from=1,to=25000,step=1}}", "1000000000 cells"),
        ("sweep.delta={from=0,to=1,step=1e-300}", "over the limit"),
        ("sweep.delta.from=0", "cannot start at 0"),
        ("sweep.delta=-1", "0 or more"),
        ("sweep.delta=nan", "sweep.delta"),
        ("sweep.iterations=[]", "sweep.iterations"),
        ("start.range=1,-1", "in that order"),
        ("trials=0", "from 1"),
        ("weights.rule=given", "edge list"),
        ("algorithm.relaxation=0", "above 0"),
        ("faults.loss=1.5", "from 0 to 1"),
        ("faults.corrupt=[{rond=3}]", "faults.corrupt.0.round"),
        ("trials", "key=value"),
    ];
    for (assignment, expected) in cases {
        let message = with(RING, &[assignment]).unwrap_err().to_string();
        assert!(message.contains(expected), "{assignment}: {message}");
    }
    assert!(with("a = 1\nb = “x”", &[]).unwrap_err().to_string().contains("line 2"));
    assert!(with("{\"seed\": 1, \"seed\": 2}", &[]).unwrap_err().to_string().contains("duplicate"));
}
