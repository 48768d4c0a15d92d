//! The tables of a report's points.

use super::table::{
    Table, decibels, fixed, optional, or_blank, parameter_value, row, scientific, share,
};
use crate::results::{
    Comparison, LimitKind, Point, PointBound, Results, Slice, USUAL_LIMIT_FER, User, Yardstick,
};
use nltc_core::channel::Sharing;
use nltc_core::limits::BoundKind;
use nltc_core::numeric::significant;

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
            let standing = point.standing_of(user).name();
            rows.push(row! {
                "Simulation" => point.simulation,
                ">User" => or_blank(point.user_number(number)),
                "Channel" => format!("{}, {}", point.channel.kind, point.setting()),
                ">Rate" => fixed(user.rate),
                ">Gap" => optional(user.gap, fixed),
                ">Wrong frames" => format!("{}/{}", user.frame_errors, user.frames),
                ">FER" => scientific(user.fer),
                ">BER" => scientific(user.ber),
                ">Iterations" => format!("{:.1}", user.mean_iterations),
                "Target" => format!("{}: {standing}{role}", point.target()),
            });
        }
    }
    Table::new("", rows).without_empty_columns()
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
        let sum_rate = point.kind().is_or().then_some(point.limits.sum_rate);
        let at_density = Some(point.shortfall(Yardstick::Density))
            .filter(|_| has_costly_density && point.kind().sharing() == Sharing::Alone);
        row! {
            ">Point" => number,
            "Simulation" => point.simulation,
            "Channel" => point.channel.kind,
            "Setting" => point.setting(),
            ">Rate" => each(|user| Some(user.rate)),
            ">Gap" => each(|user| user.gap),
            ">Gap (dB)" => optional(point.users[0].gap_db, decibels),
            ">Sum rate" => optional(sum_rate, fixed),
            ">To boundary" => optional(point.limits.boundary_distance, fixed),
            ">Over ideal time sharing" => optional(point.limits.time_sharing_ratio, fixed),
            ">Over simulated time sharing" => optional(point.simulated_time_sharing_ratio, fixed),
            ">Efficiency" => optional(point.limits.efficiency, share),
            ">Gap at its density" => optional(at_density.and_then(|own| own.gap), fixed),
            ">Gap at its density (dB)" => optional(at_density.and_then(|own| own.gap_db), decibels),
            ">Efficiency at its density" =>
                optional(at_density.and_then(|own| own.efficiency), share),
            "Target" => point.target(),
            "Verdict" => point.standing().name(),
        }
    };
    let mut note = "Rates and gaps are in bits per channel use. A target is \"observed\" when every user's measured error \
                    rate is below it. It is \"shown\" when the 95% upper bound of each rate is below it too."
        .to_owned();
    if results.target_is_default {
        note += " The manifest names no error rate, so the target is the default.";
    }
    if has_costly_density {
        note += " The columns marked \"at its density\" compare a code with the mutual information at its own ones \
                 density, which is less than the capacity.";
    }
    if results
        .points
        .iter()
        .any(|point| point.kind().is_broadcast())
    {
        note += " With two users, each gap is measured from that user's limit at the ones densities that were sent. \
                 Dividing both rates by the efficiency gives a point on the boundary of the capacity region. A ratio \
                 over time sharing that is above 1 means that no taking of turns could reach both rates. Ideal time sharing \
                 uses perfect codes, and simulated time sharing uses the best codes of this report.";
    }
    if results
        .points
        .iter()
        .any(|point| point.channel.custom.is_some())
    {
        note += " nltc knows no limit for a custom channel.";
    }
    Table::new("Gaps to capacity", results.numbered_points().map(row)).noted(note)
}

pub(super) fn limits(results: &Results) -> Table {
    let has_costly_density = results.points.iter().any(Point::has_costly_density);
    let mut rows = Vec::new();
    for (number, point) in results
        .numbered_points()
        .filter(|(_, point)| point.users[0].capacity.is_some())
    {
        // An OR channel's users are alike, and there may be hundreds.
        let users = point
            .users
            .iter()
            .take(if point.kind().is_or() { 1 } else { 2 });
        rows.extend((1..).zip(users).map(|(index, user): (usize, _)| {
            let at_density = user.at_density.filter(|_| has_costly_density);
            row! {
                ">Point" => number,
                ">User" => or_blank(point.user_number(index)),
                "Code" => user.code,
                ">Rate" => fixed(user.rate),
                ">Finite-length limit at its density" =>
                    optional(at_density, |own| fixed(own.finite_length_rate)),
                ">Finite-length limit" => optional(user.finite_length_rate, fixed),
                ">Limit at its density" => optional(user.information, fixed),
                ">Capacity" => optional(user.capacity, fixed),
                ">Outage probability at its density" =>
                    optional(user.outage_probability_at_density, scientific),
                ">Outage probability" => optional(user.outage_probability, scientific),
            }
        }));
    }
    let mut note = format!(
        "Rates and limits are in bits per channel use. A code's limit at its density is the mutual information of \
         the channel when the input has that ones density. The finite-length limit estimates the best rate of any code \
         with codewords this long, at a FER of {:e}, by the normal approximation. It is not a bound, because it leaves \
         out terms of order 1/length and assumes that all codewords have the same weight. A code that loses more frames \
         than that can have a higher rate.",
        results.limit_fer.unwrap_or(USUAL_LIMIT_FER)
    );
    if results
        .points
        .iter()
        .any(|point| point.channel.settings.fading.is_some())
    {
        note += " Under fading, the capacity is ergodic, which is the mean over all gains.";
    }
    if results
        .users()
        .any(|user| user.outage_probability.is_some())
    {
        note += " If one gain lasts a whole codeword, the outage probability is the chance that it is too low for the \
                 rate, and the finite-length limit is the rate whose outage probability is that FER.";
    }
    Table::new("Limits", rows).noted(note)
}

/// A row for each point that has bounds, and a second if its code is held to a density.
pub(super) fn bounds(results: &Results) -> Table {
    let mut rows = Vec::new();
    for (number, point) in results.numbered_points() {
        for yardstick in [Yardstick::Capacity, Yardstick::Density] {
            let kinds = [BoundKind::Converse, BoundKind::Achievable];
            let [converse, achievable] = kinds.map(|kind| point.bound(kind, yardstick));
            let Some(either) = converse.or(achievable) else {
                continue;
            };
            let shortfall = point.converse_shortfall(yardstick);
            let needs = |bound: Option<&PointBound>| {
                let parameter = point.kind().parameter(&bound?.parameter)?;
                let value = parameter_value(parameter, bound?.limit?);
                Some(format!("{} = {value}", parameter.name))
            };
            let codewords = match (either.weight, yardstick) {
                (None, _) => "any".to_owned(),
                (Some(weight), Yardstick::Capacity) => format!("{weight}, the best"),
                (Some(weight), Yardstick::Density) => format!("{weight}, the code's"),
            };
            rows.push(row! {
                ">Point" => number,
                "Simulation" => point.simulation,
                "Setting" => point.setting(),
                ">FER of the bounds" => format!("{:e}", either.fer),
                "Weight" => codewords,
                ">Rate" => fixed(point.rate()),
                ">RCU rate" => optional(achievable, |own| fixed(own.rate)),
                ">Converse rate" => optional(converse, |own| fixed(own.rate)),
                "RCU needs" => or_blank(needs(achievable)),
                "Converse needs" => or_blank(needs(converse)),
                ">Gap" => optional(shortfall.and_then(|own| own.gap), fixed),
                ">Gap (dB)" => optional(shortfall.and_then(|own| own.gap_db), decibels),
            });
        }
    }
    let has_converse = results.figures.draws(LimitKind::Converse);
    let title = if has_converse {
        "Gaps to the converse"
    } else {
        "The achievable bound"
    };
    let note = "No code of the same length does better than the converse, and some code does as well as the random-coding union \
         (RCU) bound. Where a weight is given, the bounds are for codes whose codewords all have that many ones. Each bound \
         gives a rate on the point's channel, and needs a certain channel for the code's own rate. Only a point that \
         reached its target and the FER of the bounds has a gap.";
    Table::new(title, rows).noted(format!("{note}{}", results.note_on_weights()))
}

pub(super) fn errors(results: &Results) -> Table {
    let mut rows = Vec::new();
    for (number, point) in results.numbered_points() {
        rows.extend((1..).zip(&point.users).map(|(index, user): (usize, _)| {
            let interval = [user.ber_lower, user.ber_upper].map(scientific);
            row! {
                ">Point" => number,
                ">User" => or_blank(point.user_number(index)),
                "Code" => user.code,
                "Setting" => point.setting(),
                ">Frames" => user.frames,
                ">Frame errors" => user.frame_errors,
                ">Undetected" => or_blank(user.undetected_errors),
                ">Bit errors" => user.bit_errors,
                ">FER" => scientific(user.fer),
                ">BER" => scientific(user.ber),
                ">BER, 95% interval" => interval.join(" to "),
                ">Mean iterations" => format!("{:.1}", user.mean_iterations),
                "Decoder" => point.decoder.describe(),
                ">Floor FER, estimate" => optional(user.floor_fer, scientific),
                ">Floor BER, estimate" => optional(user.floor_ber, scientific),
            }
        }));
    }
    let mut note = "A wrong frame that the run did not happen to see could have many wrong bits. So each interval allows \
                    for one more wrong frame, with half of its bits wrong."
        .to_owned();
    if results
        .points
        .iter()
        .any(|point| point.kind().is_broadcast())
    {
        note += " User 1's frames can fail together when they lie under one frame of user 2, so the interval counts \
                 them as one.";
    }
    let shares_gains = |point: &Point| {
        point
            .channel
            .settings
            .fading
            .and(point.users[0].trials)
            .is_some()
    };
    if results.points.iter().any(shares_gains) {
        note += " Frames that share a fading gain can fail together, so the interval counts them as one trial.";
    }
    if results.users().any(|user| user.floor_fer.is_some()) {
        note += " Each error floor is estimated from the closest pairs of codewords that a search found. It leaves out \
                 the frames on which the decoder fails to converge.";
    }
    Table::new("Error counts", rows).noted(note)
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
        let unshown = match threshold.frames_needed {
            Some(needed) if needed > point.stop.max_frames as f64 => {
                format!("takes {needed:.3e} frames")
            }
            _ => "nowhere".to_owned(),
        };
        Some(row! {
            ">Point" => number,
            "Simulation" => point.simulation,
            "Target" => threshold.target(),
            "Estimate" => at(threshold.estimate, ""),
            "Shown to meet it" => at(threshold.passes_at, &unshown),
            "Shown to miss it" => at(threshold.fails_at, "nowhere"),
            ">Search frames" => threshold.search_frames,
        })
    };
    Table::new("Thresholds", results.numbered_points().filter_map(row)).noted(
        "A threshold is the worst channel on which a code meets its target. With 95% confidence it lies between the \
         channel shown to meet the target and the one shown to miss it. Both were checked on frames that the search did \
         not use. If no channel was shown to meet the target, the true threshold may be a far better channel than the \
         estimate, because a few frames cannot reveal rare failures.",
    )
}

/// The thresholds of codes that send labels from a table, with their peaks and their two limits.
pub(super) fn label_limits(results: &Results) -> Table {
    let row = |(number, point): (usize, &Point)| {
        let (threshold, parameter) = (point.threshold.as_ref()?, point.searched()?);
        let (value, label_limit) = (threshold.value, threshold.label_limit?);
        let user = &point.users[0];
        let mean_signal = match parameter.name {
            "mean_signal" => Some(value),
            "photons_per_bit" => Some(value * user.rate),
            _ => None,
        };
        let shown = |value: f64| parameter_value(parameter, value);
        let capacity_limit = Slice::through(point, parameter).capacity_limit(point, 0);
        Some(row! {
            ">Point" => number,
            "Simulation" => point.simulation,
            "Parameter" => parameter.name,
            ">Threshold" => value,
            ">Limit of its labels" => shown(label_limit),
            ">Limit of capacity" => optional(capacity_limit, shown),
            ">Peak over mean" => format!("{:.1}", 1.0 / user.ones_density),
            ">Signal photons in a pulse" =>
                optional(mean_signal, |mean| format!("{:.2}", mean / user.ones_density)),
        })
    };
    let rows = results.numbered_points().filter_map(row);
    Table::new("Peaks, and the limits of the labels", rows).noted(
        "A serial code sends labels from a table, and for SCPPM those are the symbols of PPM. The limit of its labels is \
         the worst channel on which any code with that table could have its rate. It is found by Monte Carlo. The limit of \
         capacity holds for any pattern of ones and zeros. A sparser code has a higher peak at the same mean.",
    )
}

pub(super) fn comparisons(results: &Results) -> Table {
    let row = |comparison: &Comparison| {
        let is_rate = comparison.is_error_rate();
        let ours = |value: f64| {
            if is_rate {
                scientific(value)
            } else if value.fract() == 0.0 {
                value.to_string()
            } else {
                fixed(value)
            }
        };

        let theirs = if is_rate {
            scientific(comparison.published)
        } else {
            significant(comparison.published, 6).to_string()
        };
        let standing = |point: &Point| format!("{}: {}", point.target(), point.standing().name());
        row! {
            "Subject" => comparison.subject,
            "Quantity" => comparison.quantity_in_words(),
            ">Published" => theirs,
            ">nltc" => optional(comparison.value, ours),
            "Target" => optional(results.point_resting_on_target(comparison), standing),
            "Source" => comparison.source,
        }
    };
    Table::new(
        "Beside published values",
        results.comparisons.iter().map(row),
    )
}
