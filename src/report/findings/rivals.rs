//! Findings that compare designs with the linear code, and floor estimates with simulation.

use super::Finding;
use super::words::{quoted, ratio_span, rough};
use crate::formats::escape::slug;
use crate::report::figure::grouped;
use crate::report::table::{Table, counted, row};
use crate::results::{CodeResult, DuelVerdict, Point, Results};
use nltc_core::numeric::decimals;

/// With this many designs that have a linear baseline, that comparison becomes the report's main
/// finding.
const MANY: usize = 4;
/// Fewer wrong frames than this are too rough to judge an estimate by.
const LEAST_ERRORS: u64 = 10;

pub(super) fn are_the_subject(results: &Results) -> bool {
    let count = results.linear_rivals().len();
    count >= MANY && results.codes.iter().all(|code| code.sweep.is_none())
        || count > 0 && results.points.is_empty()
}

pub(super) fn is_any_lost(results: &Results) -> bool {
    results
        .linear_rivals()
        .iter()
        .any(|(_, rival)| rival.verdict == DuelVerdict::Worse)
}

pub(super) fn duels(results: &Results) -> Option<Finding> {
    let duels = results.linear_rivals();
    let count = |verdict: DuelVerdict| {
        duels
            .iter()
            .filter(|(_, rival)| rival.verdict == verdict)
            .count()
    };
    let sentence = match duels[..] {
        [] => return None,
        [(code, rival)] => {
            let standing = match rival.verdict {
                DuelVerdict::Better => "better than",
                DuelVerdict::Level => "level with",
                DuelVerdict::Worse => "worse than",
            };
            let lengths = [code.info_bits, rival.linear_info_bits];
            let difference = match lengths {
                [own, theirs] if own != theirs => {
                    format!(" It has {own} data bits against {theirs}.")
                }
                _ => String::new(),
            };
            format!(
                "On the channel that it was designed for, {} is {standing} the linear code.{difference}",
                quoted(&code.name)
            )
        }
        _ => {
            let [better, level, worse] =
                [DuelVerdict::Better, DuelVerdict::Level, DuelVerdict::Worse].map(count);
            format!(
                "Against the linear code, {better} of {} designs did better, {level} did as well, and {worse} did worse.",
                duels.len()
            )
        }
    };
    Some(Finding {
        sentence,
        figures: vec!["against-linear".to_owned()],
        caveat: Some(
            "Each was judged on the channel that it was designed for, and a difference counts at the 1% level."
                .to_owned(),
        ),
        ..Finding::default()
    })
}

/// Compares floor estimates with each simulation's lowest measured point, which is the likeliest to
/// lie on the floor.
pub(super) fn floors(results: &Results) -> Option<Finding> {
    let is_telling = |point: &&Point| {
        point.users[0].frame_errors >= LEAST_ERRORS
            && point.users[0].floor_fer.is_some_and(|floor| floor > 0.0)
    };
    let simulations = grouped(results.points.iter().filter(is_telling), |point| {
        &point.simulation
    });
    let lowest = simulations.into_iter().filter_map(|(_, points)| {
        points
            .into_iter()
            .min_by(|a, b| a.users[0].fer.total_cmp(&b.users[0].fer))
    });
    let points: Vec<&Point> = lowest.collect();
    let estimate = |point: &Point| point.users[0].floor_fer.unwrap_or(1.0);
    let ratio = |point: &&Point| point.users[0].fer / estimate(point);
    // A point far above its estimate is still in the waterfall. If all are, there is no finding.
    points.iter().find(|point| ratio(point) < 100.0)?;
    let row = |point: &&Point| {
        row! {
            "Curve" => point.simulation,
            "Setting" => point.setting(),
            ">Simulated FER" => rough(point.users[0].fer),
            ">Estimate" => rough(estimate(point)),
            ">Ratio" => decimals(ratio(point), 2),
        }
    };
    Some(Finding {
        sentence: format!(
            "At the lowest measured point of {}, the simulated FER is {} times the estimate of the error floor.",
            counted(points.len(), "curve"),
            ratio_span(points.iter().map(ratio))
        ),
        stands_alone: true,
        table: Table::new("",  points.iter().map(row)),
        figures: vec![slug(&format!("fer {}", points[0].figure_name()))],
        caveat: Some(
            "The estimate counts only the nearest codewords, so it is too low wherever the waterfall still matters."
                .to_owned(),
        ),
        ..Finding::default()
    })
}

/// A warning about the first design that is not forecast to meet its target. It takes priority over
/// other caveats.
pub(super) fn missed_targets(results: &Results) -> Option<String> {
    let missed = |code: &CodeResult| {
        let target = code
            .target
            .as_ref()
            .filter(|target| !target.is_forecast_to_meet)?;
        let needs = target
            .needs
            .as_ref()
            .map_or(String::new(), |needs| format!("; it needs {needs}"));
        Some(format!(
            "{} is not forecast to meet its target FER of {:e}{needs}.",
            quoted(&code.name),
            target.fer
        ))
    };
    results.codes.iter().find_map(missed)
}
