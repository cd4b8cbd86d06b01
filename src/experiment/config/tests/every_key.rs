//! No key is read and then forgotten: each changes the results under every schedule, or is spoken of by name.

use std::fs;
use std::path::Path;

use crate::experiment::config::keys;
use crate::experiment::config::variation::covers;
use crate::{Column, Error, Study};

const SCHEDULES: [&str; 5] = ["sync", "round-robin", "random", "stragglers", "adversarial"];

const CONFIG: &str = "trials = 3
topology = { kind = 'unit-disc', n = 12, side = 2 }
sweep = { delta = 0.1, iterations = [3, 5, 8] }";

const FILES: [(&str, &str); 4] = [
    ("edges.txt", "0 1 0.1\n1 2 0.2\n2 3 0.3\n3 0 0.1\n0 2 0.2\n"),
    ("other.txt", "0 1\n1 2\n2 3\n"),
    ("places.csv", "id,x,y\na,0,60\nb,1,60\nc,0,60.8\nd,2,61.5\ne,3,63\n"),
    ("readings.csv", "time,0,1,2\n1,5,6,7\n2,8,3,1\n"),
];

/// Each line has a key, its new value, and after `|` the settings that both runs need.
const CHANGES_THE_ERROR: &str = "
trials=4
seed=2
topology.kind=path | topology={kind='ring',n=9}
topology.n=13
topology.rows=4 | topology={kind='grid',rows=3,cols=3}
topology.cols=4 | topology={kind='grid',rows=3,cols=3}
topology.side=2.5
topology.radius=1.2
topology.p=0.6 | topology={kind='erdos-renyi',n=12,p=0.4}
topology.m=3 | topology={kind='barabasi-albert',n=12,m=2}
topology.nearest=3 | topology={kind='positions',file='FOLDER/places.csv',nearest=1}
topology.coordinates=degrees | topology={kind='positions',file='FOLDER/places.csv',nearest=1}
topology.directed=true | topology={kind='edge-list',file='FOLDER/edges.txt'}
topology.file=FOLDER/other.txt | topology={kind='edge-list',file='FOLDER/edges.txt'}
topology.sha256=abc | topology={kind='graph',file='FOLDER/edges.txt'}
topology.seed=5
topology.samples=2
weights.rule=laplacian
weights.coupling=2 | weights.rule=laplacian
weights.weighted=true | topology={kind='edge-list',file='FOLDER/edges.txt'}
sweep.delta.from=0.2 | sweep.delta={from=0.1,to=1,points=2}
sweep.delta.to=2 | sweep.delta={from=0.1,to=1,points=2}
sweep.delta.points=3 | sweep.delta={from=0.1,to=1,points=2}
sweep.iterations.step=3 | sweep.iterations={from=1,to=7,step=2}
input.model=corners
input.period=7 | input.model=sine
input.step=0.5 | input.model=random-walk
input.center=[2,3]
input.drift=0.1
input.centers=[1,5,2] | topology={kind='ring',n=3}
input.file=FOLDER/readings.csv | topology={kind='ring',n=3}
input.jump.0.round=4 | input.jump=[{round=2,size=1}]
input.jump.0.size=2 | input.jump=[{round=2,size=1}]
input.jump.0.nodes=[1] | input.jump=[{round=2,size=1}]
input.jump.0.fraction=0.5 | input.jump=[{round=2,size=1}]
start.range=[5,6]
schedule.share=0.5 | schedule.factor=3
schedule.factor=3 | schedule.share=0.5
schedule.order=compute-first
algorithm.guard=true | start.range=[50,60]
algorithm.relaxation=0.8
algorithm.momentum=0.1
algorithm.trim=1
algorithm.rule=unknown
algorithm.rule=gabp
algorithm.params.f=2 | algorithm.rule=w-msr
start.arbitrary=true | algorithm.rule=gabp
rule.start=x=2 | rule.start=x=1
rule.send=x=2 | rule.start=x=1
rule.update=x=2 | rule.start=x=1
rule.output=x+1 | rule.start=x=1
rule.params.a=2 | rule.start=x=a rule.params.a=1
rule.goal=input | rule.start=x=1
messages.delay=1
messages.delay=[0,2] | messages.delay=2
messages.bits=4
messages.range=[-2,2] | messages.bits=4
messages.rounding=stochastic | messages.bits=4
messages.noise=0.1
messages.noise=0.1 | messages.delay=1
messages.noise=0.1 | messages.bits=4
messages.flip=0.5
faults.both_ways=true | faults.loss=0.3
faults.both_ways=true | faults.loss=0.3 faults.burst=3
faults.redraw=true | faults.crash=[{round=1,fraction=0.5}]
faults.redraw=true | faults.weight_error=0.1
faults.corrupt.0.rate=0.3 | faults.corrupt=[{round=2}]
faults.corrupt.0.until=3 | faults.corrupt=[{rate=0.3}]
faults.corrupt.0.round=4 | faults.corrupt=[{rate=0.3}]
faults.liar.0.offset=5 | faults.liar=[{nodes=[1],value=9}]
faults.liar.0.value=nan | faults.liar=[{nodes=[1],value=9}]
faults.loss=0.3
faults.burst=4 | faults.loss=0.3
faults.on_loss=drop | faults.loss=0.3
faults.on_change=keep | faults.crash=[{round=1,fraction=0.5}]
faults.weight_error=0.1
faults.corrupt.0.round=4 | faults.corrupt=[{round=2}]
faults.corrupt.0.nodes=[1,2] | faults.corrupt=[{round=2}]
faults.corrupt.0.fraction=0.9 | faults.corrupt=[{round=2}]
faults.corrupt.0.kind=nan | faults.corrupt=[{round=2}]
faults.corrupt.0.magnitude=9 | faults.corrupt=[{round=2}]
faults.crash.0.round=4 | faults.crash=[{round=2,nodes=[1]}]
faults.crash.0.until=4 | faults.crash=[{round=2,nodes=[1]}]
faults.crash.0.nodes=[2] | faults.crash=[{round=2,nodes=[1]}]
faults.crash.0.fraction=0.5 | faults.crash=[{round=2,nodes=[1]}]
faults.cut.0.round=4 | faults.cut=[{round=2,fraction=0.3}]
faults.cut.0.until=4 | faults.cut=[{round=2,fraction=0.3}]
faults.cut.0.fraction=0.6 | faults.cut=[{round=2,fraction=0.3}]
faults.cut.0.edges=[[0,1]] | topology={kind='ring',n=5} faults.cut=[{round=2,fraction=0.6}]
faults.liar.0.round=4 | faults.liar=[{nodes=[1],value=9}]
faults.liar.0.until=4 | faults.liar=[{nodes=[1],value=9}]
faults.liar.0.nodes=[2] | faults.liar=[{nodes=[1],value=9}]
faults.liar.0.fraction=0.5 | faults.liar=[{nodes=[1],value=9}]
faults.liar.0.value=5 | faults.liar=[{nodes=[1],value=9}]
faults.liar.0.magnitude=5 | faults.liar=[{nodes=[1],value=9}]
measure.norm=rms
measure.relative=true
measure.goal=average
";

const CHANGES_OTHER_COLUMNS: &str = "
name=other
measure.quantiles=[0.5]
measure.tolerance=0.5
measure.settle=true | measure.tolerance=0.5
measure.messages=true
";

/// These are what the test varies, labels, and those that say how a file is read, which no engine sees.
const NOT_WALKED: &str = "schedule.kind rule.name rule_copies topology.header topology.columns topology.encoding input.quantity \
input.missing input.interval input.names input.time_format input.time_column input.node_column \
input.quantity_column input.value_columns input.header input.encoding input.skip_bad_lines";

/// The columns, and the warnings.
fn run(folder: &Path, settings: &[&str]) -> Result<(Vec<Column>, String), Error> {
    let in_folder = |setting: &&str| setting.replace("FOLDER", &folder.to_string_lossy());
    let settings: Vec<String> = settings.iter().map(in_folder).collect();
    let settings: Vec<&str> = settings.iter().map(String::as_str).collect();
    let results = Study::load(folder.join("config.toml"), &settings)?.results(|_| true)?;
    Ok((results.columns(), results.warnings().join("\n")))
}

fn key_of(line: &str) -> &str {
    line.split('=').next().unwrap()
}

/// `always` has settings for every run.
fn walk(lines: &str, always: &[&str], is_compared: fn(&Column) -> bool) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in FILES.into_iter().chain([("config.toml", CONFIG)]) {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let compared = |columns: Vec<Column>| {
        format!("{:?}", columns.into_iter().filter(is_compared).collect::<Vec<_>>())
    };
    for line in lines.trim().lines() {
        let (change, shared) = line.split_once(" | ").unwrap_or((line, ""));
        let key = key_of(change);
        let table = key.split('.').next().unwrap();
        for schedule in SCHEDULES {
            let schedule = format!("schedule.kind={schedule}");
            let mut before = always.to_vec();
            before.extend(shared.split_whitespace().chain([schedule.as_str()]));
            let after = [&before[..], &[change]].concat();
            match run(folder.path(), &after) {
                Ok((columns, warnings)) => {
                    let (earlier, _) = run(folder.path(), &before).unwrap();
                    let is_changed = compared(columns) != compared(earlier);
                    assert!(is_changed || warnings.contains(key), "{line} is idle with {schedule}");
                }
                Err(error) => {
                    let may_be_refused = table == "schedule" || REFUSED.contains(&key);
                    let named = if table == "schedule" { "does not apply when" } else { key };
                    let message = error.to_string();
                    assert!(may_be_refused && message.contains(named), "{line}: {message}");
                }
            }
        }
    }
}

const REFUSED: [&str; 2] = ["algorithm.rule", "topology.sha256"];

#[test]
fn each_key_changes_the_error_under_every_schedule_or_is_spoken_of_by_name() {
    walk(CHANGES_THE_ERROR, &[], |column| column.name == "error_mean");
}

#[test]
fn so_does_each_key_with_a_formula() {
    let is_for_any_rule =
        |line: &&str| !["algorithm.", "rule.", "on_loss"].iter().any(|part| line.contains(part));
    let lines: Vec<&str> = CHANGES_THE_ERROR.lines().filter(is_for_any_rule).collect();
    let always = ["algorithm.rule=on-change", "messages.range=[-1,1]"];
    walk(&lines.join("\n"), &always, |column| column.name == "error_mean");
}

#[test]
fn each_key_of_the_report_changes_it_under_every_schedule() {
    walk(CHANGES_OTHER_COLUMNS, &[], |_| true);
}

#[test]
fn no_key_is_left_out() {
    let lines = CHANGES_THE_ERROR.lines().chain(CHANGES_OTHER_COLUMNS.lines());
    let known: Vec<&str> = lines.map(key_of).chain(NOT_WALKED.split(' ')).collect();
    for pattern in keys::ALL {
        let is_table = keys::within(pattern).next().is_some()
            || keys::within(&format!("{pattern}.0")).next().is_some()
            || [keys::VARY.path, keys::CASE.path].contains(pattern);
        let is_known = known.iter().any(|key| keys::matches(pattern, key) || covers(pattern, key));
        assert!(is_table || is_known, "add a line for {pattern}");
    }
}
