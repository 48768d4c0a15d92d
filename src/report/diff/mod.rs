//! Comparing two reports.

mod output;
mod significance;

pub(crate) use output::Format;

use crate::results::{Change, CodeResult, EncoderResult, Point, Results, User, changes};
use serde::Serialize;
use serde_json::json;
use significance::{Sample, Test};
use std::collections::BTreeMap;

#[derive(Debug, Serialize)]
pub(crate) struct Diff<'a> {
    format: u64,
    pub significant: bool,
    inputs: Vec<Change>,
    codes: Vec<CodeChange<'a>>,
    added_points: Vec<String>,
    removed_points: Vec<String>,
    points: Vec<Movement<'a>>,
    #[serde(skip)]
    reports: [&'a Results; 2],
}

#[derive(Debug, Serialize)]
struct CodeChange<'a> {
    name: &'a str,
    /// "added", "removed" or "changed".
    status: &'static str,
    changes: Vec<Change>,
}

/// One user at a point that both reports have.
#[derive(Debug, Serialize)]
struct Movement<'a> {
    point: String,
    /// The point's number in the new report's tables.
    #[serde(skip)]
    number: usize,
    user: usize,
    old: &'a User,
    new: &'a User,
    /// The chance of a difference this large from noise alone, in any of the comparisons made.
    /// Thresholds that moved are judged by their intervals, and have none.
    p_value: Option<f64>,
    /// Whether both ran the same frames, which were compared one by one.
    paired: bool,
    verdict: Verdict,
    /// Whether these budgets had the frames to show a doubling of the old FER. Null for a threshold
    /// that moved.
    could_show_doubling: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Same,
    Noise,
    Better,
    Worse,
}

/// A threshold search is one point wherever it ends.
fn same_point(a: &Point, b: &Point) -> bool {
    let [searched, other] = [a, b].map(|point| point.searched().map(|parameter| parameter.name));
    let is_same_search = searched.is_some() && searched == other && a.family() == b.family();
    let agrees =
        |name: &String| Some(&**name) == searched || a.channel.value(name) == b.channel.value(name);
    a.simulation == b.simulation
        && (is_same_search && a.channel.parameters.keys().all(agrees) || a.channel == b.channel)
}

impl<'a> Diff<'a> {
    pub fn new(old: &'a Results, new: &'a Results) -> Self {
        let pairs: Vec<(&Point, &Point)> = new
            .points
            .iter()
            .filter_map(|after| {
                Some((
                    old.points.iter().find(|before| same_point(before, after))?,
                    after,
                ))
            })
            .collect();
        let unmatched = |these: &Results, those: &Results| {
            these
                .points
                .iter()
                .filter(|point| !those.points.iter().any(|other| same_point(point, other)))
                .map(Point::label)
                .collect()
        };
        let settings = |results: &Results, side: usize| {
            let simulations = pairs.iter().map(|pair| [pair.0, pair.1][side]).map(|point| {
                let search = point.threshold.as_ref();
                let codes: Vec<&str> = point.users.iter().map(|user| &*user.code).collect();
                (point.simulation.clone(), json!({"codes": codes, "decoder": point.decoder, "stop": point.stop, "target_ber": search.and_then(|found| found.target_ber), "target_fer": search.and_then(|found| found.target_fer)}))
            });
            let stages = old.algorithms.keys().chain(new.algorithms.keys());
            let algorithms: BTreeMap<_, _> = stages
                .map(|stage| (stage, results.algorithms.get(stage).unwrap_or(&1)))
                .collect();
            json!({"algorithms": algorithms, "seed": results.seed, "effort": results.effort, "target_ber": results.target_ber, "simulations": simulations.collect::<serde_json::Map<_, _>>()})
        };
        let points = movements([old, new], &pairs);
        Self {
            format: 1,
            significant: points
                .iter()
                .any(|movement| matches!(movement.verdict, Verdict::Better | Verdict::Worse)),
            inputs: changes(&settings(old, 0), &settings(new, 1)),
            codes: code_changes(old, new),
            added_points: unmatched(new, old),
            removed_points: unmatched(old, new),
            points,
            reports: [old, new],
        }
    }
}

fn code_changes<'a>(old: &'a Results, new: &'a Results) -> Vec<CodeChange<'a>> {
    let find =
        |results: &'a Results, name: &str| results.codes.iter().find(|code| code.name == name);
    let traits = |code: &CodeResult| {
        let part = |part: fn(&EncoderResult) -> serde_json::Value| {
            nltc_core::seed::fingerprint(&code.encoders.iter().map(part).collect::<Vec<_>>())[..8]
                .to_owned()
        };
        json!({
            "fingerprint": code.fingerprint.chars().take(8).collect::<String>(),
            "trellises": part(|encoder| json!([encoder.feedback, encoder.inputs])),
            "tables": part(|encoder| json!(encoder.tables)),
            "masks": part(|encoder| json!([encoder.masks, encoder.mask_count])),
            "rate": code.rate, "ones_density": code.ones_density, "info_bits": code.info_bits, "systematic": code.systematic, "scramble": code.scramble,
            "matcher": code.matcher, "polar": code.polar, "crc": code.crc, "sync_bits": code.sync_bits, "pad_bits": code.pad_bits,
            "distances": code.distances, "interleaver": code.interleaver, "design": code.design,
        })
    };
    let removed = old
        .codes
        .iter()
        .filter(|code| find(new, &code.name).is_none())
        .map(|code| CodeChange {
            name: &code.name,
            status: "removed",
            changes: Vec::new(),
        });
    let current = new.codes.iter().filter_map(|code| {
        match find(old, &code.name).map(|before| changes(&traits(before), &traits(code))) {
            None => Some(CodeChange {
                name: &code.name,
                status: "added",
                changes: Vec::new(),
            }),
            Some(changes) => (!changes.is_empty()).then_some(CodeChange {
                name: &code.name,
                status: "changed",
                changes,
            }),
        }
    });
    removed.chain(current).collect()
}

fn movements<'a>(reports: [&Results; 2], pairs: &[(&'a Point, &'a Point)]) -> Vec<Movement<'a>> {
    let mut compared = Vec::new();
    for &(before, after) in pairs {
        let users = if before.channel == after.channel {
            before.users.len().min(after.users.len())
        } else {
            1
        };
        compared.extend((0..users).map(|user| Compared::new(reports, before, after, user)));
    }
    // Runs that could not have differed would only weaken the test of the others.
    let tested: Vec<f64> = compared
        .iter()
        .filter(|pair| pair.could_differ)
        .map(|pair| pair.test.p_value)
        .collect();
    let mut adjusted = significance::holm(&tested).into_iter();
    let movement = |pair: Compared<'a>| {
        let p_value = if pair.could_differ {
            adjusted.next().unwrap_or(1.0)
        } else {
            1.0
        };
        let comparisons = tested.len() + usize::from(!pair.could_differ);
        pair.judged(p_value, significance::LEVEL / comparisons as f64)
    };
    compared.into_iter().map(movement).collect()
}

/// One user at a point that both reports have, tested as if it were the only one.
struct Compared<'a> {
    points: [&'a Point; 2],
    number: usize,
    user: usize,
    /// Absent for a threshold that moved, whose two runs are on different channels.
    samples: Option<[Sample<'a>; 2]>,
    test: Test,
    could_differ: bool,
}

impl<'a> Compared<'a> {
    fn new(reports: [&Results; 2], before: &'a Point, after: &'a Point, user: usize) -> Self {
        let points = [before, after];
        let number = 1 + reports[1]
            .points
            .iter()
            .position(|point| std::ptr::eq(point, after))
            .unwrap_or(0);
        if before.channel != after.channel {
            return Self {
                points,
                number,
                user,
                samples: None,
                test: significance::thresholds(before, after),
                could_differ: true,
            };
        }
        let old = Sample::new(reports[0], before, user);
        let new = Sample::new(reports[1], after, user);
        let test = significance::error_rates(&old, &new);
        let could_differ = significance::could_differ(&old, &new);
        Self {
            points,
            number,
            user,
            samples: Some([old, new]),
            test,
            could_differ,
        }
    }

    /// `p_value` is adjusted for the other comparisons, and `level` is what a lone change among
    /// them must pass.
    fn judged(self, p_value: f64, level: f64) -> Movement<'a> {
        let [before, after] = self.points;
        let old = &before.users[self.user];
        let new = &after.users[self.user];
        let counts = |user: &User| (user.frames, user.frame_errors, user.bit_errors, user.gap);
        let verdict = match (p_value < significance::LEVEL, self.test.is_worse) {
            (true, true) => Verdict::Worse,
            (true, false) => Verdict::Better,
            _ if counts(old) == counts(new) => Verdict::Same,
            _ => Verdict::Noise,
        };
        let point = match before
            .threshold
            .as_ref()
            .zip(after.threshold.as_ref())
            .filter(|_| self.samples.is_none())
        {
            Some((from, to)) => format!(
                "{}, threshold {} to {}",
                after.simulation, from.value, to.value
            ),
            None => after.label(),
        };
        let samples = self.samples.as_ref();
        Movement {
            point,
            number: self.number,
            user: self.user + 1,
            old,
            new,
            p_value: samples.map(|_| nltc_core::numeric::significant(p_value, 3)),
            paired: self.test.is_paired,
            verdict,
            could_show_doubling: samples
                .map(|[old, new]| significance::could_show_doubling(old, new, after.stop, level)),
        }
    }
}
