//! A diff's tables: what changed, and then the rest.

use super::Diff;
use super::curves::{CurveMovement, written};
use super::inputs::DERIVED_TRAITS;
use super::points::Movement;
use super::verdict::{Aspect, Finding, Verdict};
use super::words::{arrow, some_of};
use crate::report::figure::grouped;
use crate::report::table::{Row, Table, counted, fixed, optional, or_blank, row, scientific};
use crate::results::{Change, User};
use nltc_core::channel::Unit;
use nltc_core::numeric::significant;
use serde_json::Value;

/// The most characters of a value that a table shows. The JSON has the whole value.
const MOST_CHARACTERS: usize = 60;
/// The number of names that a long list is shortened to.
const MOST_NAMES: usize = 3;

impl Diff<'_> {
    /// The significant changes, the losses first.
    pub(super) fn findings_tables(&self) -> Vec<Table> {
        let curves = gravest_first(&self.curves, |curve| curve.verdict);
        let points = gravest_first(&self.points, |point| point.verdict);
        let is_other = |finding: &&Finding| {
            matches!(
                finding.aspect,
                Aspect::Target | Aspect::Coverage | Aspect::Code
            )
        };
        let other = |finding: &Finding| {
            let change = match finding.aspect {
                Aspect::Target => format!("target loosened: {}", finding.detail),
                _ => finding.detail.clone(),
            };
            row! {"Result" => finding.subject, "Change" => change, "Verdict" => finding.verdict.word()}
        };
        filled([
            curve_table("Curves that changed significantly", curves),
            point_table("Points that changed significantly", points),
            Table::new(
                "Other results that changed",
                self.findings.iter().filter(is_other).map(other),
            ),
        ])
    }

    /// Tables of the inputs and codes that changed and the points that were added, which may
    /// explain the findings.
    pub(super) fn cause_tables(&self) -> Vec<Table> {
        let input = |(key, change, scope): (&str, &Change, String)| {
            row! {"Input" => key, "In" => scope, "Old" => show(&change.old), "New" => show(&change.new)}
        };
        let mut codes = Vec::new();
        for code in &self.codes {
            let mut add = |change: &str, old: &str, new: &str| {
                codes.push(
                    row! {"Code" => code.name, "Change" => change, "Old" => old, "New" => new},
                );
            };
            if code.changes.is_empty() {
                add(code.status, "", "");
            }
            for Change { path, old, new } in &code.changes {
                add(path, &show(old), &show(new));
            }
        }
        let added = |point: &String| row! {"Point" => point, "Change" => "added"};
        filled([
            Table::new(
                "Inputs that changed",
                self.shared_inputs().into_iter().map(input),
            ),
            Table::new("Codes that changed", codes),
            Table::new("Points that are new", self.added_points.iter().map(added)),
        ])
    }

    /// Tables of the curves and points that did not change significantly.
    pub(super) fn quiet_tables(&self) -> Vec<Table> {
        let curves = self.curves.iter();
        let points = self.points.iter();
        filled([
            curve_table(
                "Other curves in both",
                curves.filter(|curve| !curve.verdict.is_significant()),
            ),
            point_table(
                "Other points in both",
                points.filter(|point| !point.verdict.is_significant()),
            ),
        ])
    }

    /// Each changed input once: its key, its change, and the simulations that share it.
    fn shared_inputs(&self) -> Vec<(&str, &Change, String)> {
        let alike = grouped(&self.inputs, |input| {
            let Change { old, new, .. } = &input.change;
            (&*input.key, old, new, input.simulation.is_some())
        });
        let mut shared = Vec::new();
        for ((key, ..), inputs) in alike {
            let names = inputs.iter().filter_map(|input| input.simulation);
            let names: Vec<String> = names.map(str::to_owned).collect();
            let scope = if names.len() > 1 && names.len() == self.simulations.len() {
                "every simulation".to_owned()
            } else {
                some_of(&names, MOST_NAMES, ", ")
            };
            shared.push((key, &inputs[0].change, scope));
        }
        shared
    }

    /// A short phrase for each kind of input that changed, settings and codes alike.
    pub(super) fn inputs_in_words(&self) -> Vec<String> {
        let mut phrases = Vec::new();
        let values = |changes: &[&Change]| {
            let [old, new] = [&changes[0].old, &changes[0].new];
            let are_alike = changes.iter().all(|own| own.old == *old && own.new == *new);
            let is_plain = |value: &Value| !value.is_array() && !value.is_object();
            if are_alike && is_plain(old) && is_plain(new) {
                format!(" {} → {}", show(old), show(new))
            } else {
                String::new()
            }
        };
        let settings = grouped(&self.inputs, |input| {
            (&input.key, input.simulation.is_some())
        });
        for ((key, is_own), inputs) in settings {
            let changes: Vec<&Change> = inputs.iter().map(|input| &input.change).collect();
            let simulations = counted(inputs.len(), "simulation");
            phrases.push(match &**key {
                "name" => format!("{simulations} renamed"),
                "codes" => format!("other codes in {simulations}"),
                _ if is_own => format!("{key}{} in {simulations}", values(&changes)),
                _ => format!("{key}{}", values(&changes)),
            });
        }
        for (status, codes) in grouped(&self.codes, |code| code.status) {
            let changes = codes.iter().flat_map(|code| &code.changes);
            let is_asked = |change: &&Change| {
                let top = change.path.split('.').next().unwrap_or_default();
                top != "name" && !DERIVED_TRAITS.contains(&top)
            };
            let keys = grouped(changes.filter(is_asked), |change| &change.path);
            let phrase =
                |(key, changes): &(&String, Vec<&Change>)| format!("{key}{}", values(changes));
            let keys: Vec<String> = keys.iter().map(phrase).collect();
            let mut phrase = format!("{} {status}", counted(codes.len(), "code"));
            if !keys.is_empty() {
                phrase += &format!(" ({})", some_of(&keys, MOST_NAMES, ", "));
            }
            phrases.push(phrase);
        }
        phrases
    }
}

fn gravest_first<T>(items: &[T], verdict: impl Fn(&T) -> Verdict) -> Vec<&T> {
    let significant = items.iter().filter(|item| verdict(item).is_significant());
    let mut items: Vec<&T> = significant.collect();
    items.sort_by_key(|item| std::cmp::Reverse(verdict(item)));
    items
}

fn filled(tables: impl IntoIterator<Item = Table>) -> Vec<Table> {
    let tables = tables.into_iter().filter(|table| !table.rows.is_empty());
    tables.map(Table::without_empty_columns).collect()
}

fn show(value: &Value) -> String {
    let text = match value {
        Value::Null => "none".to_owned(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            match significant(number.as_f64().unwrap_or_default(), 6) {
                tiny if tiny != 0.0 && tiny.abs() < 1e-3 => format!("{tiny:e}"),
                plain => plain.to_string(),
            }
        }
        other => other.to_string(),
    };
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

fn p_value(p: f64) -> String {
    if p < 0.001 {
        "< 0.001".to_owned()
    } else {
        format!("{p:.3}")
    }
}

/// Names the quantities that decided a point's verdict. Other columns have their values.
fn causes(findings: &[Finding], verdict: Verdict) -> String {
    let cause = |finding: &Finding| match finding.aspect {
        Aspect::Threshold => "threshold",
        Aspect::Efficiency => "efficiency",
        Aspect::Rate => "rate",
        Aspect::Channel => "channel",
        Aspect::Standing => "target",
        Aspect::Iterations => "iterations",
        _ => "errors",
    };
    let agreeing = findings.iter().filter(|finding| finding.verdict == verdict);
    agreeing.map(cause).collect::<Vec<_>>().join(", ")
}

fn curve_table<'a>(title: &str, curves: impl IntoIterator<Item = &'a CurveMovement<'a>>) -> Table {
    let row = |curve: &CurveMovement| {
        let value = |value: f64| written(value, curve.unit);
        let signed = |shift: f64| match value(shift) {
            text if shift > 0.0 => format!("+{text}"),
            text => text,
        };
        let unit = if curve.unit == Unit::Decibels {
            " dB"
        } else {
            ""
        };

        let rate = curve.findings.iter().find(|own| own.aspect == Aspect::Rate);
        row! {
            "Curve" => curve.curve,
            ">User" => or_blank(curve.new_points[0].user_number(curve.user)),
            "Along" => curve.parameter,
            ">Shift" => optional(curve.shift, |shift| format!("{}{unit}", signed(shift))),
            ">95% interval" => optional(curve.shift_interval, |ends| ends.map(signed).join(" to ")),
            ">At FER" => optional(curve.fer, |fer| format!("{fer:e}")),
            ">It needs" => optional(curve.needs, |needs| arrow(needs.map(value))),
            ">Adjusted p" => p_value(curve.p_value),
            "Change" => or_blank(rate.map(|finding| &finding.detail)),
            "Verdict" => curve.verdict.word(),
        }
    };
    Table::new(title, curves.into_iter().map(row))
}

fn point_table<'a>(title: &str, points: impl IntoIterator<Item = &'a Movement<'a>>) -> Table {
    let mut table = Table::new(title, points.into_iter().map(point_row));
    // These columns are blanked unless their value changed in some row.
    for heading in ["Rate", "Efficiency", "Gap", "Target"] {
        let column = table.columns.iter().position(|own| own.heading == heading);
        if let Some(column) = column
            && table.rows.iter().all(|row| !row[column].contains('→'))
        {
            for row in &mut table.rows {
                row[column].clear();
            }
        }
    }
    table
}

fn point_row(point: &Movement) -> Row {
    let moved = |show: fn(&User) -> String| arrow([point.old, point.new].map(show));
    let efficiency = |own| optional(own, |own: f64| format!("{own:.3}"));
    let verdict = if point.has_too_few_errors() {
        "too few errors"
    } else {
        point.verdict.word()
    };
    row! {
        ">No." => point.number,
        "Point" => point.point,
        ">User" => or_blank(point.pair.points[1].user_number(point.user)),
        ">Rate" => moved(|user| fixed(user.rate)),
        ">Efficiency" => arrow(point.efficiency.map(efficiency)),
        ">Gap" => arrow(point.gap.map(|gap| optional(gap, fixed))),
        ">Wrong frames" => moved(|user| format!("{}/{}", user.frame_errors, user.frames)),
        ">BER" => moved(|user| scientific(user.ber)),
        "Target" => arrow(point.pair.points.map(|own| own.standing().name().to_owned())),
        ">Iterations" => moved(|user| format!("{:.1}", user.mean_iterations)),
        "Frames" => if point.paired { "same" } else { "other" },
        ">Adjusted p" => optional(point.p_value, p_value),
        "Changed in" => causes(&point.findings, point.verdict),
        "Verdict" => verdict,
    }
}
