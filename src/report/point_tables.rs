//! The tables of a report's points.

use super::table::{Table, fixed, optional, scientific};
use crate::results::{Comparison, Point, Results, USUAL_LIMIT_FER, User, Yardstick};
use nltc_core::channel::Sharing;
use nltc_core::numeric::{decimals, significant};

/// One line for each user at each point, for a terminal. Error rates are as measured, beside their
/// counts: an upper bound in place of a 0 would make a clean point look worse than a failing one.
pub(crate) fn overview(results: &Results) -> Table {
    let mut rows = Vec::new();
    for point in &results.points {
        for (number, user) in (1..).zip(&point.users) {
            let role = if point.threshold.is_some() {
                " (threshold)"
            } else {
                ""
            };
            rows.push(vec![
                point.simulation.clone(),
                optional(
                    (point.users.len() > 1).then_some(number),
                    |number: usize| number.to_string(),
                ),
                format!("{}, {}", point.channel.kind, point.setting()),
                fixed(user.rate),
                optional(user.gap, fixed),
                format!("{}/{}", user.frame_errors, user.frames),
                scientific(user.fer),
                scientific(user.ber),
                format!("{:.1}", user.mean_iterations),
                format!(
                    "{}: {}{role}",
                    point.target(),
                    point.standing_of(user).name()
                ),
            ]);
        }
    }
    let headings = [
        "Simulation",
        ">User",
        "Channel",
        ">Rate",
        ">Gap",
        ">Wrong frames",
        ">FER",
        ">BER",
        ">Iterations",
        "Target",
    ];
    Table::new("", &headings, rows).without_empty_columns()
}

pub(super) fn gaps(results: &Results) -> Table {
    let has_costly_density = results.points.iter().any(Point::has_costly_density);
    let row = |(number, point): (usize, &Point)| {
        let each = |value: fn(&User) -> Option<f64>| {
            let mut values: Vec<String> = point.users.iter().filter_map(value).map(fixed).collect();
            if point.kind().is_or() {
                values.dedup();
            }
            values.join(", ")
        };
        let in_decibels = |gap: f64| format!("{gap:.2}");
        let as_share = |efficiency: f64| decimals(efficiency, 3);
        let at_density = Some(point.shortfall(Yardstick::Density))
            .filter(|_| has_costly_density && point.kind().sharing() == Sharing::Alone);
        vec![
            number.to_string(),
            point.simulation.clone(),
            point.channel.kind.clone(),
            point.setting(),
            each(|user| Some(user.rate)),
            each(|user| user.gap),
            optional(point.users[0].gap_db, in_decibels),
            optional(
                (point.kind().is_or()).then_some(point.limits.sum_rate),
                fixed,
            ),
            optional(point.limits.boundary_distance, fixed),
            optional(point.limits.time_sharing_ratio, fixed),
            optional(point.limits.efficiency, as_share),
            optional(at_density.and_then(|own| own.gap), fixed),
            optional(at_density.and_then(|own| own.gap_db), in_decibels),
            optional(at_density.and_then(|own| own.efficiency), as_share),
            point.target().to_string(),
            point.standing().name().to_owned(),
        ]
    };
    let headings = [
        ">Point",
        "Simulation",
        "Channel",
        "Setting",
        ">Rate",
        ">Gap",
        ">Gap (dB)",
        ">Sum rate",
        ">To boundary",
        ">Over time sharing",
        ">Efficiency",
        ">Gap at its density",
        ">Gap at its density (dB)",
        ">Efficiency at its density",
        "Target",
        "Verdict",
    ];
    let mut note = "Rates and gaps are in bits per channel use. \"Observed\" means that every user's measured error rate \
                    is below the target; \"shown\", that its 95% upper bound is too."
        .to_owned();
    if results.target_is_default {
        note += " The manifest names no error rate, so the target is the default.";
    }
    if has_costly_density {
        note += " A figure at a code's density is measured from the mutual information there, in place of capacity.";
    }
    if results
        .points
        .iter()
        .any(|point| point.kind().is_broadcast())
    {
        note += " With two users, each gap is to that user's bound at the densities sent, the rates divided by the efficiency \
                 lie on the boundary, and a ratio above 1 is beyond any time sharing.";
    }
    if results
        .points
        .iter()
        .any(|point| point.channel.custom.is_some())
    {
        note += " nltc knows no limit for a custom channel.";
    }
    Table::new(
        "Gaps to capacity",
        &headings,
        (1..).zip(&results.points).map(row),
    )
    .noted(note)
}

pub(super) fn limits(results: &Results) -> Table {
    let has_costly_density = results.points.iter().any(Point::has_costly_density);
    let mut rows = Vec::new();
    for (number, point) in (1..)
        .zip(&results.points)
        .filter(|(_, point)| point.users[0].capacity.is_some())
    {
        // An OR channel's users are alike, and there may be hundreds.
        let users = point
            .users
            .iter()
            .take(if point.kind().is_or() { 1 } else { 2 });
        rows.extend((1..).zip(users).map(|(index, user): (usize, _)| {
            let at_density = user.at_density.filter(|_| has_costly_density);
            vec![
                format!("{number}"),
                optional((point.users.len() > 1).then_some(index), |index| {
                    index.to_string()
                }),
                user.code.clone(),
                fixed(user.rate),
                optional(at_density, |own| fixed(own.finite_length_rate)),
                optional(user.finite_length_rate, fixed),
                optional(user.information, fixed),
                optional(user.capacity, fixed),
            ]
        }));
    }
    let headings = [
        ">Point",
        ">User",
        "Code",
        ">Rate",
        ">Finite-length limit at its density",
        ">Finite-length limit",
        ">Limit at its density",
        ">Capacity",
    ];
    Table::new("Limits", &headings, rows).noted(format!(
        "All are in bits per channel use. The limit at a density is the mutual information there. The finite-length \
         limit is the normal approximation to the best rate of any code with codewords this long, at a FER of {:e}. It \
         is not a bound: it leaves out terms of order 1/length, and gives all codewords of one density the same weight. \
         A code that loses more frames than that can have a higher rate.",
        results.limit_fer.unwrap_or(USUAL_LIMIT_FER)
    ))
}

pub(super) fn errors(results: &Results) -> Table {
    let mut rows = Vec::new();
    for (number, point) in (1..).zip(&results.points) {
        rows.extend((1..).zip(&point.users).map(|(index, user): (usize, _)| {
            vec![
                format!("{number}"),
                optional((point.users.len() > 1).then_some(index), |index| {
                    index.to_string()
                }),
                user.code.clone(),
                point.setting(),
                user.frames.to_string(),
                user.frame_errors.to_string(),
                optional(user.undetected_errors, |count| count.to_string()),
                user.bit_errors.to_string(),
                scientific(user.fer),
                scientific(user.ber),
                format!(
                    "{} to {}",
                    scientific(user.ber_lower),
                    scientific(user.ber_upper)
                ),
                format!("{:.1}", user.mean_iterations),
                point.decoder.describe(),
                optional(user.floor_fer, scientific),
                optional(user.floor_ber, scientific),
            ]
        }));
    }
    let headings = [
        ">Point",
        ">User",
        "Code",
        "Setting",
        ">Frames",
        ">Frame errors",
        ">Undetected",
        ">Bit errors",
        ">FER",
        ">BER",
        ">BER, 95% interval",
        ">Mean iterations",
        "Decoder",
        ">Floor FER, estimate",
        ">Floor BER, estimate",
    ];
    let mut note = "A trial is a frame, or all of user 1's frames that share a cancellation. Intervals allow for one \
                    unseen trial with half its bits wrong."
        .to_owned();
    if results
        .points
        .iter()
        .flat_map(|point| &point.users)
        .any(|user| user.floor_fer.is_some())
    {
        note += " Floors are estimates from the nearest codewords found, and leave out failures to converge.";
    }
    Table::new("Error counts", &headings, rows).noted(note)
}

pub(super) fn thresholds(results: &Results) -> Table {
    let row = |(number, point): (usize, &Point)| {
        let threshold = point.threshold.as_ref()?;
        let parameter = point.searched()?.name;
        let at = |value: Option<f64>, otherwise: &str| {
            value.map_or(otherwise.to_owned(), |value| {
                format!("{parameter} = {value}")
            })
        };
        let lacking = threshold
            .frames_needed
            .filter(|&needed| needed > point.stop.max_frames as f64);
        Some(vec![
            number.to_string(),
            point.simulation.clone(),
            threshold.target().to_string(),
            at(threshold.estimate, ""),
            at(
                threshold.passes_at,
                &lacking.map_or("nowhere".to_owned(), |needed| {
                    format!("takes {needed:.3e} frames")
                }),
            ),
            at(threshold.fails_at, "nowhere"),
            threshold.search_frames.to_string(),
        ])
    };
    let headings = [
        ">Point",
        "Simulation",
        "Target",
        "Estimate",
        "Shown to meet it",
        "Shown to miss it",
        ">Search frames",
    ];
    Table::new("Thresholds", &headings, (1..).zip(&results.points).filter_map(row)).noted(
        "With 95% confidence the threshold lies between the two channels shown, each on frames that the search did not \
         use. Where the target was not shown, the threshold may need a far better channel than its estimate, \
         since rare failures go unseen in few frames.",
    )
}

pub(super) fn comparisons(results: &Results) -> Table {
    let row = |comparison: &Comparison| {
        let is_rate = ["fer", "ber"].contains(&&*comparison.quantity);
        let ours = |value: f64| {
            if is_rate {
                scientific(value)
            } else if value.fract() == 0.0 {
                value.to_string()
            } else {
                fixed(value)
            }
        };
        let quantity = if is_rate {
            comparison.quantity.to_uppercase()
        } else {
            comparison.quantity.replace('_', " ")
        };
        let theirs = if is_rate {
            scientific(comparison.published)
        } else {
            significant(comparison.published, 6).to_string()
        };
        vec![
            comparison.subject.clone(),
            quantity,
            theirs,
            optional(comparison.value, ours),
            optional(results.point_resting_on_target(comparison), |point| {
                format!("{}: {}", point.target(), point.standing().name())
            }),
            comparison.source.clone(),
        ]
    };
    Table::new(
        "Beside published values",
        &[
            "Subject",
            "Quantity",
            ">Published",
            ">nltc",
            "Target",
            "Source",
        ],
        results.comparisons.iter().map(row),
    )
}
