//! A diff for a terminal, a pull request, a program or a browser.

use super::significance::LEVEL;
use super::{Diff, Movement, Verdict};
use crate::report::Templates;
use crate::report::figure::{Highlight, compared};
use crate::report::table::{Table, fixed, optional, scientific};
use crate::results::User;
use nltc_core::error::Result;
use serde_json::{Value, json};

/// On a page, a longer table is folded away, and so are further figures that have no significant
/// change.
const MOST_ROWS: usize = 12;
const MOST_FIGURES: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Format {
    Table,
    Markdown,
    Json,
    Html,
}

impl Diff<'_> {
    pub fn render(&self, format: Format) -> Result<String> {
        let summary = self.summary();
        let tables = self.tables();
        match format {
            Format::Json => {
                Ok(serde_json::to_string_pretty(self).expect("plain data serialises") + "\n")
            }
            Format::Table => Ok(tables
                .iter()
                .map(|table| format!("{table}\n"))
                .collect::<String>()
                + &summary
                + "\n"),
            Format::Markdown => Templates::load(None)?
                .render("diff.md.j2", &json!({"summary": summary, "tables": tables})),
            Format::Html => self.page(&summary),
        }
    }

    /// What changed, on the report's own figures, with the rest folded away.
    fn page(&self, summary: &str) -> Result<String> {
        let highlight = |name: &'static str, verdict: Verdict, colour: usize| {
            let points = self
                .points
                .iter()
                .filter(|movement| movement.verdict == verdict)
                .map(|movement| movement.number);
            Highlight {
                name,
                points: points.collect(),
                colour,
            }
        };
        let highlights = [
            highlight("Significantly worse", Verdict::Worse, 1),
            highlight("Significantly better", Verdict::Better, 2),
        ];
        let mut figures = compared(self.reports[0], self.reports[1], &highlights)?;
        if figures.ringed.is_empty() {
            let shown = figures.changed.len().min(MOST_FIGURES);
            figures.ringed.extend(figures.changed.drain(..shown));
        }
        let is_significant =
            |movement: &Movement| matches!(movement.verdict, Verdict::Worse | Verdict::Better);
        let (short, mut folded): (Vec<Table>, Vec<Table>) = self
            .changes()
            .into_iter()
            .partition(|table| table.rows.len() <= MOST_ROWS);
        let mut tables = vec![self.movements("Points that changed significantly", is_significant)];
        tables.extend(short);
        folded.push(self.movements("Other points in both", |movement| !is_significant(movement)));
        let filled = |tables: Vec<Table>| {
            tables
                .into_iter()
                .filter(|table| !table.rows.is_empty())
                .collect::<Vec<_>>()
        };
        let context = json!({
            "summary": summary,
            "figures": figures.ringed,
            "tables": filled(tables),
            "folded_figures": [
                {"title": "Other figures that differ", "figures": figures.changed},
                {"title": "Figures that are the same", "figures": figures.unchanged},
            ],
            "folded_tables": filled(folded),
        });
        Templates::load(None)?.render("diff.html.j2", &context)
    }

    fn summary(&self) -> String {
        let count = |verdict| {
            self.points
                .iter()
                .filter(|movement| movement.verdict == verdict)
                .count()
        };
        let worse = count(Verdict::Worse);
        let better = count(Verdict::Better);
        let compared = self.points.len();
        let percent = LEVEL * 100.0;
        let of_all =
            format!("of {compared} compared, at the {percent}% level over all comparisons");
        let blind = self
            .points
            .iter()
            .filter(|movement| self.is_blind(movement))
            .count();
        let advice = "too few wrong frames to show a doubling of the FER; raise `max_frames` or `frame_errors`";
        if self.significant {
            let rest = if blind > 0 {
                format!(" Of the rest, {blind} had {advice}.")
            } else {
                String::new()
            };
            format!("Significant change: {worse} worse and {better} better, {of_all}.{rest}")
        } else if blind == 0 {
            format!("No significant change, {of_all}.")
        } else if blind == compared {
            format!("Cannot tell: {blind} of {compared} compared had {advice}.")
        } else {
            format!(
                "No significant change in {} {of_all}. The other {blind} had {advice}.",
                compared - blind
            )
        }
    }

    /// Whether finding no change says little. A run that only repeats the other had none to find.
    fn is_blind(&self, movement: &Movement) -> bool {
        let is_repeat =
            movement.verdict == Verdict::Same && self.inputs.is_empty() && self.codes.is_empty();
        let is_quiet = matches!(movement.verdict, Verdict::Same | Verdict::Noise);
        is_quiet && !is_repeat && movement.could_show_doubling == Some(false)
    }

    fn tables(&self) -> Vec<Table> {
        let tables = self
            .changes()
            .into_iter()
            .chain([self.movements("Points in both", |_| true)]);
        tables.filter(|table| !table.rows.is_empty()).collect()
    }

    fn movements(&self, title: &str, is_wanted: impl Fn(&Movement) -> bool) -> Table {
        let rows = self
            .points
            .iter()
            .filter(|movement| is_wanted(movement))
            .map(|movement| row(movement, self.is_blind(movement)));
        Table::new(
            title,
            &[
                "Point",
                ">User",
                ">Gap",
                ">Wrong frames",
                ">BER",
                "Frames",
                ">Adjusted p",
                "Verdict",
            ],
            rows,
        )
    }

    /// What differs besides the counts.
    fn changes(&self) -> [Table; 3] {
        let show = |value: &Value| match value {
            Value::Null => "none".to_owned(),
            Value::String(text) => text.clone(),
            Value::Number(number) if number.is_f64() => {
                nltc_core::numeric::significant(number.as_f64().unwrap_or_default(), 6).to_string()
            }
            other => other.to_string(),
        };
        let inputs = self
            .inputs
            .iter()
            .map(|change| vec![change.path.clone(), show(&change.old), show(&change.new)]);
        let mut codes = Vec::new();
        for code in &self.codes {
            codes.extend(
                code.changes
                    .is_empty()
                    .then(|| [code.name, code.status, "", ""].map(str::to_owned).to_vec()),
            );
            codes.extend(code.changes.iter().map(|change| {
                vec![
                    code.name.to_owned(),
                    change.path.clone(),
                    show(&change.old),
                    show(&change.new),
                ]
            }));
        }
        let came_and_went = [
            ("added", &self.added_points),
            ("removed", &self.removed_points),
        ];
        let came_and_went = came_and_went.into_iter().flat_map(|(status, points)| {
            points
                .iter()
                .map(move |point| vec![point.clone(), status.to_owned()])
        });
        [
            Table::new("Inputs that changed", &["Input", "Old", "New"], inputs),
            Table::new(
                "Codes that changed",
                &["Code", "Change", "Old", "New"],
                codes,
            ),
            Table::new(
                "Points that came or went",
                &["Point", "Change"],
                came_and_went,
            ),
        ]
    }
}

fn row(movement: &Movement, is_blind: bool) -> Vec<String> {
    let moved = |show: fn(&User) -> String| {
        let old = show(movement.old);
        let new = show(movement.new);
        if old == new {
            old
        } else {
            format!("{old} → {new}")
        }
    };
    let verdict = match movement.verdict {
        Verdict::Same | Verdict::Noise if is_blind => "too few errors",
        Verdict::Same => "same",
        Verdict::Noise => "within noise",
        Verdict::Better => "BETTER",
        Verdict::Worse => "WORSE",
    };
    vec![
        movement.point.clone(),
        movement.user.to_string(),
        moved(|user| user.gap.map(fixed).unwrap_or_default()),
        moved(|user| format!("{}/{}", user.frame_errors, user.frames)),
        moved(|user| scientific(user.ber)),
        if movement.paired { "same" } else { "other" }.to_owned(),
        optional(movement.p_value, |p| {
            if p < 0.001 {
                "< 0.001".to_owned()
            } else {
                format!("{p:.3}")
            }
        }),
        verdict.to_owned(),
    ]
}
