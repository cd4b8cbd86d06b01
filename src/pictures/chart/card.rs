//! A stress card as a picture.

use super::request::Request;
use crate::base::error::{Result, invalid};
use crate::base::wording::rounded;
use crate::experiment::stress::{Card, CardCell, Verdict};
use crate::pictures::plot::table::{Shade, ShadedTable};
use crate::pictures::plot::{Caption, Figure, typeset};

const KEY: [(Verdict, Shade, &str); 5] = [
    (Verdict::Recovers, Shade::Light, "✓ recovers, in so many rounds"),
    (Verdict::Off, Shade::Middle, "stays off by this much"),
    (Verdict::Diverges, Shade::Dark, "∞ diverges"),
    (Verdict::Undecided, Shade::Blank, "? undecided"),
    (Verdict::NotApplicable, Shade::Blank, "– does not apply"),
];

pub fn figure_of_card(card: &Card, request: &Request) -> Result<Figure> {
    let Request { title, subtitle, sheet, .. } = request;
    if request.shapes_the_data() {
        return Err(invalid!(
            "a stress card has one layout; it takes only --title, --subtitle and a size"
        ));
    }
    let rules = card.rules();
    let faults = card.faults();
    let row = |fault: &&str| {
        let cell =
            |rule: &&str| card.cell(rule, fault).map_or((String::new(), Shade::Blank), entry);
        rules.iter().map(cell).collect()
    };
    let occurs = |verdict: Verdict| card.cells.iter().any(|cell| cell.verdict == verdict);
    let key = KEY.into_iter().filter(|&(verdict, ..)| occurs(verdict));
    let table = ShadedTable {
        caption: Caption {
            title: title.clone().unwrap_or(card.name.clone()),
            detail: subtitle.clone().unwrap_or(card.basis(typeset)),
        },
        cells: faults.iter().map(row).collect(),
        rows: &faults,
        columns: &rules,
        key: key.map(|(_, shade, words)| (shade, words)).collect(),
    };
    Ok(table.draw(*sheet))
}

fn entry(cell: &CardCell) -> (String, Shade) {
    let text = match cell.verdict {
        Verdict::Recovers => {
            cell.rounds.map_or("✓".into(), |rounds| format!("✓ {}", rounds.round()))
        }
        Verdict::Off => cell.error.map_or("off".into(), brief),
        Verdict::Diverges => "∞".into(),
        Verdict::Undecided => "?".into(),
        Verdict::NotApplicable => "–".into(),
    };
    let found = KEY.iter().find(|(verdict, ..)| *verdict == cell.verdict);
    (text, found.map_or(Shade::Blank, |&(_, shade, _)| shade))
}

/// In about five characters.
fn brief(error: f64) -> String {
    let digits = if (0.01..1e4).contains(&error) { 2 } else { 1 };
    let value: f64 = rounded(error, digits).parse().unwrap_or(error);
    if (1e-4..1e5).contains(&value) { value.to_string() } else { typeset(value) }
}
