//! Comparing reports: two of them, two folders of them, or every version of one.

mod comparison;
mod curves;
mod history;
mod inputs;
mod matching;
mod merit;
mod output;
mod points;
mod shift;
mod significance;
mod simulation;
mod summary;
mod tables;
mod targets;
mod verdict;
mod words;
mod yardsticks;

pub(crate) use comparison::{Comparison, Reports, Side};
pub(crate) use history::{Commit, History};
pub(crate) use output::Format;

use crate::results::{Point, Results};
use curves::CurveMovement;
use inputs::{CodeChange, CodePairs, Input};
use matching::Matching;
use points::Movement;
use serde::Serialize;
use verdict::{Aspect, Finding, Verdict};

/// Everything that differs between two reports.
#[derive(Debug, Serialize)]
struct Diff<'a> {
    /// Every significant change.
    findings: Vec<Finding>,
    inputs: Vec<Input<'a>>,
    codes: Vec<CodeChange<'a>>,
    /// Changes in what the results are measured against, in words.
    yardsticks: Vec<String>,
    added_points: Vec<String>,
    removed_points: Vec<String>,
    curves: Vec<CurveMovement<'a>>,
    points: Vec<Movement<'a>>,
    #[serde(skip)]
    reports: [&'a Results; 2],
    /// The old and the new name of each simulation that both have.
    #[serde(skip)]
    simulations: Vec<[&'a str; 2]>,
}

impl<'a> Diff<'a> {
    fn new(old: &'a Results, new: &'a Results) -> Self {
        let reports = [old, new];
        let matching = Matching::new(old, new);
        let codes = CodePairs::new(reports, &matching);
        let curves = curves::movements(reports, &matching.curves);
        let points = points::movements(reports, &matching.points);

        // A gain that came with a loss, such as fewer errors at a lower rate, is not reported.
        let of_curves = curves.iter().map(|curve| (curve.verdict, &curve.findings));
        let of_points = points.iter().map(|point| (point.verdict, &point.findings));
        let mut findings = Vec::new();
        for (verdict, own) in of_curves.chain(of_points) {
            let agreeing = own.iter().filter(|finding| finding.verdict == verdict);
            findings.extend(agreeing.cloned());
        }
        // The users of one point can give identical findings.
        findings.dedup();
        findings.extend(targets::loosened(reports, &matching));
        let vanished = |point: &&Point| Finding::loss(Aspect::Coverage, &point.label(), "removed");
        findings.extend(matching.removed.iter().map(vanished));
        findings.extend(codes.findings(reports));

        let labels = |points: &[&Point]| points.iter().map(|point| point.label()).collect();
        let simulations = matching.simulations.iter();
        Self {
            findings,
            inputs: inputs::inputs(reports, &matching, &codes),
            codes: codes.changes(),
            yardsticks: yardsticks::changes(reports, &matching),
            added_points: labels(&matching.added),
            removed_points: labels(&matching.removed),
            curves,
            points,
            reports,
            simulations: simulations.map(|[old, new]| [old.name, new.name]).collect(),
        }
    }

    /// The compared users, grouped by point.
    fn by_point(&self) -> impl Iterator<Item = &[Movement<'a>]> {
        self.points.chunk_by(|a, b| a.number == b.number)
    }

    /// The verdicts on every curve and point.
    fn verdicts(&self) -> impl Iterator<Item = Verdict> {
        let curves = self.curves.iter().map(|curve| curve.verdict);
        curves.chain(self.by_point().map(points::gravest))
    }

    fn count_too_few_errors(&self) -> usize {
        let has_too_few = |users: &&[Movement]| users.iter().any(Movement::has_too_few_errors);
        self.by_point().filter(has_too_few).count()
    }

    /// Whether the reports differ, and have no measurement in common by which to judge that.
    fn compared_nothing(&self) -> bool {
        let codes_differ = self.codes.iter().any(|code| code.status != "renamed");
        self.verdicts().next().is_none() && (codes_differ || !self.added_points.is_empty())
    }

    /// The number of thresholds that moved along with their targets, and so say nothing about the
    /// codes.
    fn count_incomparable(&self) -> usize {
        let verdicts = self.verdicts();
        verdicts.filter(|&own| own == Verdict::Unknown).count()
    }

    fn verdict(&self) -> Verdict {
        let found = Verdict::of_parts(self.findings.iter().map(|finding| finding.verdict));
        let is_blind = !self.points.is_empty()
            && self.points.iter().all(Movement::has_too_few_errors)
            && self.curves.iter().all(|curve| curve.shift.is_none());
        match found {
            Some(verdict) => verdict,
            None if is_blind || self.compared_nothing() => Verdict::Unknown,
            None => self.verdicts().max().unwrap_or(Verdict::Same),
        }
    }

    /// Whether it has anything to show.
    fn has_changes(&self) -> bool {
        self.verdict() != Verdict::Same
            || !(self.inputs.is_empty() && self.codes.is_empty() && self.added_points.is_empty())
    }
}
