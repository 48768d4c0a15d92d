//! A diff for a terminal, a pull request, a program or a browser.

use super::significance::LEVEL;
use super::{Diff, Movement, Verdict};
use crate::error::Result;
use crate::formats::escape::Slugs;
use crate::report::Templates;
use crate::report::figure::{Curve, waterfalls};
use crate::report::table::{Table, fixed, optional, scientific};
use crate::results::User;
use serde_json::{Value, json};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Format {
    Table,
    Markdown,
    Json,
    Html,
}

impl Diff<'_> {
    pub fn render(&self, format: Format) -> Result<String> {
        let (summary, tables) = (self.summary(), self.tables());
        match format {
            Format::Json => Ok(serde_json::to_string_pretty(self).expect("plain data serialises") + "\n"),
            Format::Table => Ok(tables.iter().map(|table| format!("{table}\n")).collect::<String>() + &summary + "\n"),
            Format::Markdown => {
                Templates::load(None)?.render("diff.md.j2", &json!({"summary": summary, "tables": tables}))
            }
            Format::Html => {
                let curves: Vec<Curve> = self
                    .reports
                    .into_iter()
                    .zip(["old", "new"])
                    .flat_map(|(results, version)| Curve::all(results, version))
                    .collect();
                let mut slugs = Slugs::default();
                let figures: Vec<_> = waterfalls(&curves, &[])
                    .into_iter()
                    .map(|figure| figure.draw(&mut slugs))
                    .collect::<Result<_>>()?;
                Templates::load(None)?
                    .render("diff.html.j2", &json!({"summary": summary, "tables": tables, "figures": figures}))
            }
        }
    }

    fn summary(&self) -> String {
        let count = |verdict| self.points.iter().filter(|movement| movement.verdict == verdict).count();
        let (worse, better, compared, percent) =
            (count(Verdict::Worse), count(Verdict::Better), self.points.len(), LEVEL * 100.0);
        let of_all = format!("of {compared} compared, at the {percent}% level over all comparisons");
        let blind = self.points.iter().filter(|movement| self.is_blind(movement)).count();
        let advice = "too few wrong frames to show a doubling of the FER; raise `max_frames` or `frame_errors`";
        if self.significant {
            let rest = if blind > 0 { format!(" Of the rest, {blind} had {advice}.") } else { String::new() };
            format!("Significant change: {worse} worse and {better} better, {of_all}.{rest}")
        } else if blind == 0 {
            format!("No significant change, {of_all}.")
        } else if blind == compared {
            format!("Cannot tell: {blind} of {compared} compared had {advice}.")
        } else {
            format!("No significant change in {} {of_all}. The other {blind} had {advice}.", compared - blind)
        }
    }

    /// Whether finding no change says little. A run that only repeats the other had none to find.
    fn is_blind(&self, movement: &Movement) -> bool {
        let is_repeat = movement.verdict == Verdict::Same && self.inputs.is_empty() && self.codes.is_empty();
        let is_quiet = matches!(movement.verdict, Verdict::Same | Verdict::Noise);
        is_quiet && !is_repeat && movement.could_show_doubling == Some(false)
    }

    fn tables(&self) -> Vec<Table> {
        let show = |value: &Value| match value {
            Value::Null => "none".to_owned(),
            Value::String(text) => text.clone(),
            Value::Number(number) if number.is_f64() => {
                crate::numeric::significant(number.as_f64().unwrap_or_default(), 6).to_string()
            }
            other => other.to_string(),
        };
        let inputs = self.inputs.iter().map(|change| vec![change.path.clone(), show(&change.old), show(&change.new)]);
        let mut codes = Vec::new();
        for code in &self.codes {
            codes.extend(code.changes.is_empty().then(|| [code.name, code.status, "", ""].map(str::to_owned).to_vec()));
            codes.extend(
                code.changes.iter().map(|change| {
                    vec![code.name.to_owned(), change.path.clone(), show(&change.old), show(&change.new)]
                }),
            );
        }
        let came_and_went = [("added", &self.added_points), ("removed", &self.removed_points)];
        let came_and_went = came_and_went
            .into_iter()
            .flat_map(|(status, points)| points.iter().map(move |point| vec![point.clone(), status.to_owned()]));
        let tables = [
            Table::new("Inputs that changed", &["Input", "Old", "New"], inputs),
            Table::new("Codes that changed", &["Code", "Change", "Old", "New"], codes),
            Table::new("Points that came or went", &["Point", "Change"], came_and_went),
            Table::new(
                "Points in both",
                &["Point", ">User", ">Gap", ">Wrong frames", ">BER", "Frames", ">Adjusted p", "Verdict"],
                self.points.iter().map(|movement| row(movement, self.is_blind(movement))),
            ),
        ];
        tables.into_iter().filter(|table| !table.rows.is_empty()).collect()
    }
}

fn row(movement: &Movement, is_blind: bool) -> Vec<String> {
    let moved = |show: fn(&User) -> String| {
        let (old, new) = (show(movement.old), show(movement.new));
        if old == new { old } else { format!("{old} → {new}") }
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
        moved(|user| fixed(user.gap)),
        moved(|user| format!("{}/{}", user.frame_errors, user.frames)),
        moved(|user| scientific(user.ber)),
        if movement.paired { "same" } else { "other" }.to_owned(),
        optional(movement.p_value, |p| if p < 0.001 { "< 0.001".to_owned() } else { format!("{p:.3}") }),
        verdict.to_owned(),
    ]
}
