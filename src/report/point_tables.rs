//! The tables of a report's points.

use super::table::{Table, fixed, optional, scientific};
use crate::results::{Comparison, Point, Results, Standing, USUAL_LIMIT_FER, User};
use nltc_core::numeric::significant;
use nltc_core::simulate::Target;

/// One line for each user at each point, for a terminal.
pub(crate) fn overview(results: &Results) -> Table {
    let mut rows = Vec::new();
    for point in &results.points {
        for (number, user) in (1..).zip(&point.users) {
            let rate = |rate: f64, upper: f64| {
                if rate > 0.0 {
                    scientific(rate)
                } else {
                    format!("< {upper:.1e}")
                }
            };
            rows.push(vec![
                point.simulation.clone(),
                optional(
                    (point.users.len() > 1).then_some(number),
                    |number: usize| number.to_string(),
                ),
                channel(point),
                fixed(user.rate),
                optional(
                    if number == 1 {
                        results.shortfall(point).gap
                    } else {
                        user.gap
                    },
                    fixed,
                ),
                rate(user.fer, user.fer_upper),
                rate(user.ber, user.ber_upper),
                format!("{:.1}", user.mean_iterations),
                optional(point.threshold.as_ref(), |found| {
                    format!(
                        "{}, {}",
                        found.target(),
                        if found.confirmed {
                            "confirmed"
                        } else {
                            "not confirmed"
                        }
                    )
                }),
            ]);
        }
    }
    Table::new(
        "",
        &[
            "Simulation",
            ">User",
            "Channel",
            ">Rate",
            ">Gap",
            ">FER",
            ">BER",
            ">Iterations",
            "Threshold for",
        ],
        rows,
    )
    .without_empty_columns()
}

fn channel(point: &Point) -> String {
    format!("{}, {}", point.channel.kind, point.setting())
}

fn verdict(point: &Point, usual: f64) -> String {
    let word = match point.standing(usual) {
        Standing::Shown => "shown",
        Standing::Observed => "observed",
        Standing::Untested => "too few frames",
        Standing::Missed => "not met",
    };
    if point.target(usual) == Target::Ber(usual) {
        word.to_owned()
    } else {
        format!("{word} ({})", point.target(usual))
    }
}

pub(super) fn gaps(results: &Results) -> Table {
    let has_given_density = results
        .points
        .iter()
        .any(|point| results.shortfall(point).is_at_density);
    let row = |(number, point): (usize, &Point)| {
        let each = |value: fn(&User) -> Option<f64>| {
            let mut values: Vec<String> = point.users.iter().filter_map(value).map(fixed).collect();
            if point.family().is_or() {
                values.dedup();
            }
            values.join(", ")
        };
        let shortfall = results.shortfall(point);
        let limit = if shortfall.is_at_density {
            "the limit at its density"
        } else {
            "capacity"
        };
        vec![
            number.to_string(),
            point.simulation.clone(),
            point.channel.kind.clone(),
            point.setting(),
            each(|user| Some(user.rate)),
            if shortfall.is_at_density {
                optional(shortfall.gap, fixed)
            } else {
                each(|user| user.gap)
            },
            optional(shortfall.gap_db, |gap| format!("{gap:.2}")),
            optional(shortfall.gap.filter(|_| has_given_density), |_| {
                limit.to_owned()
            }),
            optional(
                (point.family().is_or()).then_some(point.limits.sum_rate),
                fixed,
            ),
            optional(point.limits.boundary_distance, fixed),
            optional(point.limits.time_sharing_ratio, fixed),
            optional(shortfall.efficiency, |efficiency| {
                format!("{efficiency:.3}")
            }),
            verdict(point, results.target_ber),
        ]
    };
    let target = format!("BER < {:e}", results.target_ber);
    let headings = [
        ">Point",
        "Simulation",
        "Channel",
        "Setting",
        ">Rate",
        ">Gap",
        ">Gap (dB)",
        "Measured from",
        ">Sum rate",
        ">To boundary",
        ">Over time sharing",
        ">Efficiency",
        &target,
    ];
    let mut note =
        "Rates and gaps are in bits per channel use. \"Observed\" means that every user's measured BER is below the \
                    target; \"shown\", that its 95% upper bound is too."
            .to_owned();
    if results
        .points
        .iter()
        .any(|point| point.family().is_broadcast())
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
        if has_given_density {
            "Gaps to the limits"
        } else {
            "Gaps to capacity"
        },
        &headings,
        (1..).zip(&results.points).map(row),
    )
    .noted(note)
}

pub(super) fn limits(results: &Results) -> Table {
    let mut rows = Vec::new();
    for (number, point) in (1..)
        .zip(&results.points)
        .filter(|(_, point)| point.users[0].capacity.is_some())
    {
        let is_at_density = results.shortfall(point).is_at_density;
        // An OR channel's users are alike, and there may be hundreds.
        let users = point
            .users
            .iter()
            .take(if point.family().is_or() { 1 } else { 2 });
        rows.extend((1..).zip(users).map(|(index, user): (usize, _)| {
            vec![
                format!("{number}"),
                optional((point.users.len() > 1).then_some(index), |index| {
                    index.to_string()
                }),
                user.code.clone(),
                fixed(user.rate),
                optional(
                    if is_at_density {
                        user.at_density.map(|own| own.finite_length_rate)
                    } else {
                        user.finite_length_rate
                    },
                    fixed,
                ),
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
                optional(point.decoder.special(), |words| words),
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
            comparison.source.clone(),
        ]
    };
    Table::new(
        "Beside published values",
        &["Subject", "Quantity", ">Published", ">nltc", "Source"],
        results.comparisons.iter().map(row),
    )
}
