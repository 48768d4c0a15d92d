//! What differs between two reports besides their measurements: settings, targets and codes.

use super::matching::Matching;
use super::points::change_in;
use super::simulation::code_names;
use super::verdict::{Aspect, Finding};
use super::words::distinct;
use crate::results::{
    Change, CodeResult, EncoderResult, Point, Results, USUAL_LIMIT_FER, USUAL_TARGET_BER, changes,
};
use serde::Serialize;
use serde_json::{Value, json};

#[derive(Debug, Serialize)]
pub(super) struct Input<'a> {
    /// The new name of the simulation that this setting belongs to, if it belongs to one.
    pub simulation: Option<&'a str>,
    /// The setting's path within its simulation, or else within the report.
    #[serde(skip)]
    pub key: String,
    #[serde(flatten)]
    pub change: Change,
}

#[derive(Debug, Serialize)]
pub(super) struct CodeChange<'a> {
    pub name: &'a str,
    /// "added", "removed", "renamed" or "changed".
    pub status: &'static str,
    pub changes: Vec<Change>,
}

/// The codes of two reports, with each old code paired with its new counterpart.
pub(super) struct CodePairs<'a> {
    pairs: Vec<[&'a CodeResult; 2]>,
    removed: Vec<&'a CodeResult>,
    added: Vec<&'a CodeResult>,
}

pub(super) fn inputs<'a>(
    reports: [&'a Results; 2],
    matching: &Matching<'a>,
    codes: &CodePairs,
) -> Vec<Input<'a>> {
    let [old, new] = reports;
    let settings = |results: &Results| {
        let stages = old.algorithms.keys().chain(new.algorithms.keys());
        let version = |stage: &String| {
            let version = results.algorithms.get(stage).unwrap_or(&1);
            (stage.clone(), json!(version))
        };
        json!({
            "algorithms": stages.map(version).collect::<serde_json::Map<_, _>>(),
            "seed": results.seed,
            "effort": results.effort,
            "target_ber": results.target_ber.unwrap_or(USUAL_TARGET_BER),
            "limit_fer": results.limit_fer.unwrap_or(USUAL_LIMIT_FER),
        })
    };
    let of_report = |change: Change| Input {
        simulation: None,
        key: change.path.clone(),
        change,
    };
    let changed = changes(&settings(old), &settings(new));
    let mut inputs: Vec<Input> = changed.into_iter().map(of_report).collect();
    for [before, after] in &matching.simulations {
        let [from, to] = [before.first(), after.first()];
        // A code that was only renamed is listed with the codes.
        let renamed = code_names(from)
            .into_iter()
            .map(|name| codes.new_name(name));
        let swaps_codes = !renamed.eq(code_names(to).into_iter().map(Some));
        let settings = |point: &Point| {
            let search = point.threshold.as_ref();
            json!({
                "name": point.simulation,
                "codes": swaps_codes.then(|| code_names(point).join(", ")),
                "decoder": point.decoder,
                "stop": point.stop,
                "target_ber": search.and_then(|found| found.target_ber),
                "target_fer": search.and_then(|found| found.target_fer),
                "lowest_fer": from.is_listed.and(to.is_listed).and(point.lowest_fer),
            })
        };
        for change in changes(&settings(from), &settings(to)) {
            let path = format!("simulations.{}.{}", after.name, change.path);
            inputs.push(Input {
                simulation: Some(after.name),
                key: change.path.clone(),
                change: Change { path, ..change },
            });
        }
    }
    inputs
}

impl<'a> CodePairs<'a> {
    pub fn new([old, new]: [&'a Results; 2], matching: &Matching) -> Self {
        let mut codes = Self {
            pairs: Vec::new(),
            removed: old.codes.iter().collect(),
            added: new.codes.iter().collect(),
        };
        let matched = matching.counterparts();
        let users = matched
            .iter()
            .flat_map(|[a, b]| a.users.iter().zip(&b.users));
        let successions: Vec<_> = users.map(|(a, b)| [&a.code, &b.code]).collect();
        let succeeds = |a: &CodeResult, b: &CodeResult| successions.contains(&[&a.name, &b.name]);
        codes.pair_where(|a, b| a.name == b.name && a.fingerprint == b.fingerprint);
        codes.pair_where(|a, b| a.fingerprint == b.fingerprint);
        codes.pair_where(|a, b| a.name == b.name && succeeds(a, b));
        codes.pair_where(succeeds);
        codes.pair_where(|a, b| a.name == b.name);
        // Sorting by address gives the new report's order, since its codes lie in one vector.
        codes.pairs.sort_by_key(|[_, new]| std::ptr::from_ref(*new));
        codes
    }

    fn pair_where(&mut self, is_pair: impl Fn(&CodeResult, &CodeResult) -> bool) {
        self.added.retain(|&new| {
            let place = self.removed.iter().position(|old| is_pair(old, new));
            if let Some(place) = place {
                self.pairs.push([self.removed.remove(place), new]);
            }
            place.is_none()
        });
    }

    fn new_name(&self, old_name: &str) -> Option<&'a str> {
        let pair = self.pairs.iter().find(|[old, _]| old.name == old_name);
        pair.map(|[_, new]| &*new.name)
    }

    pub fn changes(&self) -> Vec<CodeChange<'a>> {
        let mut all = Vec::new();
        for [old, new] in &self.pairs {
            let changes = changes(&traits(old), &traits(new));
            let status = match &changes[..] {
                [] => continue,
                [only] if only.path == "name" => "renamed",
                _ => "changed",
            };
            all.push(CodeChange {
                name: &new.name,
                status,
                changes,
            });
        }
        for (status, codes) in [("removed", &self.removed), ("added", &self.added)] {
            all.extend(codes.iter().map(|code| CodeChange {
                name: &code.name,
                status,
                changes: Vec::new(),
            }));
        }
        all
    }

    /// The changes to codes that no point reveals: a new rate for a code that is not simulated, a
    /// looser design target, and a lost code. Removing a code counts as a loss only in a report
    /// without points, where the codes are the results.
    pub fn findings(&self, [old, new]: [&Results; 2]) -> Vec<Finding> {
        let mut findings = Vec::new();

        for [before, after] in &self.pairs {
            if let Some(verdict) = change_in(before.rate, after.rate)
                && old.users().all(|user| user.code != before.name)
            {
                let detail = format!("rate {}", distinct([before.rate, after.rate]));
                findings.push(Finding::new(Aspect::Code, verdict, &after.name, detail));
            }
            if let Some((from, to)) = before.target.as_ref().zip(after.target.as_ref())
                && to.fer > from.fer
            {
                let detail = format!("target_fer {:e} → {:e}", from.fer, to.fer);
                findings.push(Finding::loss(Aspect::Target, &after.name, detail));
            }
        }
        for code in &self.removed {
            if new.refused.iter().any(|refusal| refusal.code == code.name) {
                findings.push(Finding::loss(Aspect::Code, &code.name, "cannot be built"));
            } else if old.points.is_empty() {
                findings.push(Finding::loss(Aspect::Code, &code.name, "removed"));
            }
        }
        findings
    }
}

/// The properties of a code that result from its request. A change in them shows that the code
/// differs, but not why.
pub(super) const DERIVED_TRAITS: [&str; 6] = [
    "fingerprint",
    "trellises",
    "tables",
    "masks",
    "distances",
    "ones_density",
];

fn traits(code: &CodeResult) -> Value {
    let part = |part: fn(&EncoderResult) -> Value| {
        let parts: Vec<Value> = code.encoders.iter().map(part).collect();
        nltc_core::seed::fingerprint(&parts)[..8].to_owned()
    };
    json!({
        "name": code.name,
        "fingerprint": code.fingerprint.chars().take(8).collect::<String>(),
        "trellises": part(|encoder| json!([encoder.feedback, encoder.inputs])),
        "tables": part(|encoder| json!(encoder.tables)),
        "masks": part(|encoder| json!([encoder.masks, encoder.mask_count])),
        "rate": code.rate,
        "ones_density": code.ones_density,
        "info_bits": code.info_bits,
        "systematic": code.systematic,
        "scramble": code.scramble,
        "matcher": code.matcher,
        &code.family: code.details.get(&code.family),
        "crc": code.crc,
        "sync_bits": code.sync_bits,
        "pad_bits": code.pad_bits,
        "outer_corrects": code.outer_corrects,
        "distances": code.distances,
        "interleaver": code.interleaver,
        "design": code.design,
    })
}
