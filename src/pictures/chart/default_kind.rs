//! Whether a picture is a heatmap or curves, if the user does not say. The first rule that holds decides.

use super::request::ChartKind;

/// The values that an axis of a heatmap should have.
pub const SEVERAL: usize = 4;
/// The values that are too many for a curve each.
pub const MANY: usize = 9;

/// What the rules look at. A setting is a config key that a study varies.
pub struct Facts {
    pub asks_for_lines: bool,
    pub asks_for_contours: bool,
    pub names_x: bool,
    pub names_y: bool,
    /// Whether `--y` is something that was varied, or `--column` gives another column the colour.
    pub y_is_an_axis: bool,
    pub is_plain_run: bool,
    /// Whether δ or iterations were picked out, by `--delta` or `--panels`.
    pub splits_the_sweep: bool,
    /// The number of values of δ, of iterations, and of each setting that has no role yet.
    pub deltas: usize,
    pub rounds: usize,
    pub numeric_settings: Vec<usize>,
    pub text_settings: Vec<usize>,
}

struct KindRule {
    /// As docs/pictures.md gives it.
    #[cfg_attr(not(test), expect(dead_code, reason = "a test holds the manual against it"))]
    when: &'static str,
    holds: fn(&Facts) -> bool,
    kind: ChartKind,
}

const RULES: [KindRule; 10] = [
    KindRule {
        when: "`--series`, `--overlay` or `--bounds` is given",
        holds: |facts| facts.asks_for_lines,
        kind: ChartKind::Curves,
    },
    KindRule {
        when: "`--y` names something that was varied, or `--y` and `--column` differ",
        holds: |facts| facts.y_is_an_axis,
        kind: ChartKind::Heatmap,
    },
    KindRule {
        when: "`--contours` is given without `--y`",
        holds: |facts| facts.asks_for_contours && !facts.names_y,
        kind: ChartKind::Heatmap,
    },
    KindRule {
        when: "`--x` or `--y` is given",
        holds: |facts| facts.names_x || facts.names_y,
        kind: ChartKind::Curves,
    },
    KindRule {
        when: "nothing but δ and the rounds varies, and `--delta` or `--panels` picks from them",
        holds: |facts| facts.is_plain_run && facts.splits_the_sweep,
        kind: ChartKind::Curves,
    },
    KindRule {
        when: "nothing but the rounds varies",
        holds: |facts| facts.is_plain_run && facts.deltas == 1 && facts.rounds > 1,
        kind: ChartKind::Curves,
    },
    KindRule {
        when: "nothing but δ and the rounds varies",
        holds: |facts| facts.is_plain_run,
        kind: ChartKind::Heatmap,
    },
    KindRule {
        when: "two settings have 4 or more numbers each",
        holds: |facts| facts.numeric_settings.iter().filter(|&&count| count >= SEVERAL).count() > 1,
        kind: ChartKind::Heatmap,
    },
    KindRule {
        when: "one setting varies, over 4 or more numbers; and there are 9 or more δ, but only one number of rounds",
        holds: |facts| {
            matches!(facts.numeric_settings[..], [count] if count >= SEVERAL)
                && facts.text_settings.is_empty()
                && facts.deltas >= MANY
                && facts.rounds == 1
        },
        kind: ChartKind::Heatmap,
    },
    KindRule {
        when: "every setting has words for values, as a schedule has, and they make at most 4 combinations; and there are 9 or more δ and 9 or more numbers of rounds",
        holds: |facts| {
            facts.numeric_settings.is_empty()
                && facts.text_settings.iter().product::<usize>() <= SEVERAL
                && facts.deltas.min(facts.rounds) >= MANY
        },
        kind: ChartKind::Heatmap,
    },
];

pub fn default_kind(facts: &Facts) -> ChartKind {
    RULES.iter().find(|rule| (rule.holds)(facts)).map_or(ChartKind::Curves, |rule| rule.kind)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_shows_the_rules_in_order() {
        let row = |rule: &KindRule| format!("| {} | {:?} |\n", rule.when, rule.kind).to_lowercase();
        let table: String = RULES.iter().map(row).collect();
        assert!(
            include_str!("../../../docs/pictures.md").to_lowercase().contains(&table),
            "{table}"
        );
    }
}
