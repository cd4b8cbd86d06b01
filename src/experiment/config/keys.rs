//! Every config key: its name, what it takes, and its default.
//!
//! The check for unknown keys and the resolved config, in this order, both follow from the list.
//! A key with no default is stored only when it is given, so adding one changes no stored config.

use super::kinds::{
    Columns, Count, CountRange, Flag, Kind, Lines, Nested, NodeNames, Number, Numbers, OrAuto,
    OrNan, Pairs, Params, Range, Shares, Text, Words,
};
use crate::base::limits;
use crate::simulate::Interval;

pub struct Key<K: Kind> {
    /// Dotted. `*` stands for any one part.
    pub path: &'static str,
    pub kind: K,
    pub default: Option<K::Value>,
}

impl<K: Kind> Key<K> {
    pub fn name(&self) -> &'static str {
        self.path.rsplit('.').next().unwrap_or(self.path)
    }
}

/// Makes a constant of each `NAME: Kind = path, kind, default;`, and lists the paths in `ALL`.
macro_rules! keys {
    ($($name:ident: $type:ty = $path:literal, $kind:expr, $default:expr;)*) => {
        $(pub const $name: Key<$type> = Key { path: $path, kind: $kind, default: $default };)*
        pub const ALL: &[&str] = &[$($path),*];
        const WHOLE: &[bool] = &[$(<$type>::WHOLE),*];
    };
}

const POSITIVE: Number = Number(|x| x > 0.0, "a number above 0");
const ANY_NUMBER: Number = Number(|x| x.abs() <= 1e100, "a number from -1e100 to 1e100");
const ANY_LIE: Number = Number(f64::is_finite, "a finite number");
const AT_LEAST_ONE: Number = Number(|x| x >= 1.0, "a number, 1 or more");
const NOT_NEGATIVE: Number = Number(|x| x >= 0.0, "a number, 0 or more");
const UP_TO_ONE: Number = Number(|x| (0.0..=1.0).contains(&x), "a number from 0 to 1");
const BELOW_ONE: Number =
    Number(|x| (0.0..1.0).contains(&x), "a number from 0 up to, but below, 1");
const UP_TO_TWO: Number = Number(|x| (0.0..=2.0).contains(&x), "a number from 0 to 2");
const SLOWDOWN: Number = Number(|x| (1.0..=1e6).contains(&x), "a number from 1 to 1000000");
const OMEGA: Number =
    Number(|x| x > 0.0 && x < 2.0, "above 0 and below 2, as no other value can converge");
pub const LENGTH: Number =
    Number(|x| (1e-100..=1e100).contains(&x), "a number above 0 (from 1e-100 to 1e100)");
const SIZE: Count = Count(1, limits::NODES as u64);
const ANY_ROUND: Count = Count(0, limits::ROUNDS);
const ANY_SEED: Count = Count(0, i64::MAX as u64);

keys! {
    NAME: Text = "name", Text, None;
    TRIALS: Count = "trials", Count(1, limits::TRIALS), Some(1000);

    TOPOLOGY: Nested = "topology", Nested, None;
    KIND: Text = "topology.kind", Text, None;
    N: Count = "topology.n", SIZE, None;
    ROWS: Count = "topology.rows", SIZE, None;
    COLS: Count = "topology.cols", SIZE, None;
    SIDE: Number = "topology.side", LENGTH, Some(3.0);
    RADIUS: Number = "topology.radius", POSITIVE, None;
    P: Number = "topology.p", UP_TO_ONE, None;
    M: Count = "topology.m", SIZE, None;
    NEAREST: Count = "topology.nearest", SIZE, None;
    DIRECTED: Flag = "topology.directed", Flag, Some(false);
    COORDINATES: Text = "topology.coordinates", Text, None;
    HEADER: Flag = "topology.header", Flag, None;
    COLUMNS: Columns = "topology.columns", Columns, None;
    ENCODING: Text = "topology.encoding", Text, None;
    LAYOUT_SEED: Count = "topology.seed", ANY_SEED, None;
    SAMPLES: Count = "topology.samples", Count(1, limits::SAMPLES), None;
    FILE: Text = "topology.file", Text, None;
    SHA256: Text = "topology.sha256", Text, None;

    WEIGHTS: Nested = "weights", Nested, None;
    RULE: Text = "weights.rule", Text, Some(Text::of("max-degree"));
    COUPLING: Number = "weights.coupling", NOT_NEGATIVE, Some(1.0);
    WEIGHTED: Flag = "weights.weighted", Flag, Some(false);

    SEED: Count = "seed", ANY_SEED, Some(1);

    SWEEP: Nested = "sweep", Nested, None;
    DELTA: Nested = "sweep.delta", Nested, None;
    ITERATIONS: Nested = "sweep.iterations", Nested, None;
    FROM: Number = "sweep.*.from", NOT_NEGATIVE, None;
    TO: Number = "sweep.*.to", NOT_NEGATIVE, None;
    POINTS: Count = "sweep.*.points", Count(1, limits::CELLS as u64), None;
    SPACING: Number = "sweep.*.step", POSITIVE, None;

    INPUT: Nested = "input", Nested, None;
    MODEL: Text = "input.model", Text, Some(Text::of("uniform"));
    PERIOD: Number = "input.period", POSITIVE, Some(50.0);
    STEP: Number = "input.step", UP_TO_TWO, Some(0.1);
    CENTER: Range = "input.center", Range, Some(Interval(0.0, 1.0));
    CENTERS: Numbers = "input.centers", Numbers, None;
    DRIFT: Number = "input.drift", ANY_NUMBER, None;
    RECORDING: Text = "input.file", Text, None;
    QUANTITY: Text = "input.quantity", Text, None;
    MISSING: Words = "input.missing", Words, None;
    INTERVAL: Text = "input.interval", Text, None;
    NAMES: Text = "input.names", Text, None;
    TIME_FORMAT: Text = "input.time_format", Text, None;
    TIME_COLUMN: Words = "input.time_column", Words, None;
    NODE_COLUMN: Words = "input.node_column", Words, None;
    QUANTITY_COLUMN: Words = "input.quantity_column", Words, None;
    VALUE_COLUMNS: Words = "input.value_columns", Words, None;
    RECORDING_HEADER: Flag = "input.header", Flag, None;
    RECORDING_ENCODING: Text = "input.encoding", Text, None;
    SKIP_BAD_LINES: Flag = "input.skip_bad_lines", Flag, None;
    JUMP: Nested = "input.jump", Nested, None;
    JUMP_ROUND: Count = "input.jump.*.round", ANY_ROUND, None;
    JUMP_SIZE: Number = "input.jump.*.size", ANY_NUMBER, None;
    JUMP_NODES: NodeNames = "input.jump.*.nodes", NodeNames, None;
    JUMP_FRACTION: Number = "input.jump.*.fraction", UP_TO_ONE, None;

    START: Nested = "start", Nested, None;
    START_RANGE: Range = "start.range", Range, Some(Interval(-1.0, 1.0));
    ARBITRARY: Flag = "start.arbitrary", Flag, None;

    SCHEDULE: Nested = "schedule", Nested, None;
    DAEMON: Text = "schedule.kind", Text, Some(Text::of("sync"));
    SHARE: Number = "schedule.share", UP_TO_ONE, Some(0.1);
    FACTOR: Number = "schedule.factor", SLOWDOWN, Some(10.0);
    ORDER: Text = "schedule.order", Text, Some(Text::of("write-first"));

    ALGORITHM: Nested = "algorithm", Nested, None;
    GUARD: Flag = "algorithm.guard", Flag, Some(false);
    RELAXATION: OrAuto = "algorithm.relaxation", OrAuto(OMEGA), Some(Some(1.0));
    MOMENTUM: OrAuto = "algorithm.momentum", OrAuto(BELOW_ONE), None;
    TRIM: Count = "algorithm.trim", Count(0, limits::NODES as u64), None;
    OWN_RULE: Text = "algorithm.rule", Text, None;
    PARAMS: Params = "algorithm.params", Params, None;

    FORMULA: Nested = "rule", Nested, None;
    FORMULA_NAME: Text = "rule.name", Text, None;
    FORMULA_GOAL: Text = "rule.goal", Text, None;
    FORMULA_PARAMS: Params = "rule.params", Params, None;
    FORMULA_START: Lines = "rule.start", Lines, None;
    FORMULA_SEND: Lines = "rule.send", Lines, None;
    FORMULA_UPDATE: Lines = "rule.update", Lines, None;
    FORMULA_OUTPUT: Lines = "rule.output", Lines, None;
    RULE_COPIES: Nested = "rule_copies", Nested, None;

    MESSAGES: Nested = "messages", Nested, None;
    DELAY: CountRange = "messages.delay", CountRange(Count(0, limits::DELAY)), None;
    BITS: Count = "messages.bits", Count(1, 52), None;
    LEVELS_RANGE: Range = "messages.range", Range, None;
    ROUNDING: Text = "messages.rounding", Text, None;
    NOISE: Number = "messages.noise", NOT_NEGATIVE, None;
    FLIP: Number = "messages.flip", UP_TO_ONE, None;

    FAULTS: Nested = "faults", Nested, None;
    LOSS: Number = "faults.loss", UP_TO_ONE, Some(0.0);
    BURST: Number = "faults.burst", AT_LEAST_ONE, None;
    BOTH_WAYS: Flag = "faults.both_ways", Flag, None;
    ON_LOSS: Text = "faults.on_loss", Text, Some(Text::of("hold"));
    ON_CHANGE: Text = "faults.on_change", Text, None;
    WEIGHT_ERROR: Number = "faults.weight_error", BELOW_ONE, None;
    REDRAW: Flag = "faults.redraw", Flag, None;
    CORRUPT: Nested = "faults.corrupt", Nested, None;
    ROUND: Count = "faults.corrupt.*.round", ANY_ROUND, None;
    UNTIL: Count = "faults.corrupt.*.until", ANY_ROUND, None;
    NODES: NodeNames = "faults.corrupt.*.nodes", NodeNames, None;
    FRACTION: Number = "faults.corrupt.*.fraction", UP_TO_ONE, Some(0.1);
    RATE: Number = "faults.corrupt.*.rate", UP_TO_ONE, None;
    DAMAGE: Text = "faults.corrupt.*.kind", Text, Some(Text::of("random"));
    MAGNITUDE: Number = "faults.corrupt.*.magnitude", NOT_NEGATIVE, Some(1e6);
    CRASH: Nested = "faults.crash", Nested, None;
    CRASH_ROUND: Count = "faults.crash.*.round", ANY_ROUND, None;
    CRASH_UNTIL: Count = "faults.crash.*.until", ANY_ROUND, None;
    CRASH_NODES: NodeNames = "faults.crash.*.nodes", NodeNames, None;
    CRASH_FRACTION: Number = "faults.crash.*.fraction", UP_TO_ONE, None;
    CUT: Nested = "faults.cut", Nested, None;
    CUT_ROUND: Count = "faults.cut.*.round", ANY_ROUND, None;
    CUT_UNTIL: Count = "faults.cut.*.until", ANY_ROUND, None;
    CUT_EDGES: Pairs = "faults.cut.*.edges", Pairs, None;
    CUT_FRACTION: Number = "faults.cut.*.fraction", UP_TO_ONE, None;
    LIAR: Nested = "faults.liar", Nested, None;
    LIAR_ROUND: Count = "faults.liar.*.round", ANY_ROUND, Some(0);
    LIAR_UNTIL: Count = "faults.liar.*.until", ANY_ROUND, None;
    LIAR_NODES: NodeNames = "faults.liar.*.nodes", NodeNames, None;
    LIAR_FRACTION: Number = "faults.liar.*.fraction", UP_TO_ONE, None;
    LIE_VALUE: OrNan = "faults.liar.*.value", OrNan(ANY_LIE), None;
    LIE_OFFSET: Number = "faults.liar.*.offset", ANY_LIE, None;
    LIE_MAGNITUDE: Number = "faults.liar.*.magnitude", NOT_NEGATIVE, None;

    MEASURE: Nested = "measure", Nested, None;
    QUANTILES: Shares = "measure.quantiles", Shares, None;
    TOLERANCE: Number = "measure.tolerance", POSITIVE, None;
    SETTLE: Flag = "measure.settle", Flag, None;
    COUNT_MESSAGES: Flag = "measure.messages", Flag, None;
    NORM: Text = "measure.norm", Text, None;
    RELATIVE: Flag = "measure.relative", Flag, None;
    GOAL: Text = "measure.goal", Text, None;

    VARY: Nested = "vary", Nested, None;
    CASE: Nested = "case", Nested, None;
}

pub fn matches(pattern: &str, path: &str) -> bool {
    let mut parts = path.split('.');
    pattern.split('.').all(|ours| parts.next().is_some_and(|part| ours == "*" || ours == part))
        && parts.next().is_none()
}

pub fn is_key(path: &str) -> bool {
    ALL.iter().any(|key| matches(key, path))
}

/// Whether the key at `path` takes whole numbers.
pub fn is_whole(path: &str) -> bool {
    path == ITERATIONS.path
        || ALL.iter().zip(WHOLE).any(|(key, &whole)| whole && matches(key, path))
}

/// The names of the keys in the table at `path`, in order.
pub fn within(path: &str) -> impl Iterator<Item = &'static str> + Clone {
    ALL.iter().filter_map(move |key| {
        let (table, name) = key.rsplit_once('.').unwrap_or(("", key));
        matches(table, path).then_some(name)
    })
}
