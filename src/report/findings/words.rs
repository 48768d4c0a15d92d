//! Names and figures as a sentence has them.

use crate::report::figure::extent;
use crate::results::{Point, Standing, User};

/// A longer name is cut, so that a sentence stays short.
const MOST_WORDS: usize = 6;

pub(super) fn shortened(name: &str) -> String {
    let words: Vec<&str> = name.split_whitespace().collect();
    if words.len() > MOST_WORDS {
        words[..MOST_WORDS].join(" ") + "…"
    } else {
        words.join(" ")
    }
}

pub(super) fn quoted(name: &str) -> String {
    format!("“{}”", shortened(name))
}

/// "1 rate", or "8 rates".
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "0.85 to 0.91", or one figure if both ends round alike.
pub(super) fn span(values: impl IntoIterator<Item = f64>, decimals: usize) -> String {
    let Some([least, most]) =
        extent(values).map(|ends| ends.map(|end| format!("{end:.decimals$}")))
    else {
        return String::new();
    };
    if least == most {
        least
    } else {
        format!("{least} to {most}")
    }
}

/// An error rate to two digits.
pub(super) fn rough(rate: f64) -> String {
    if rate == 0.0 {
        "0".to_owned()
    } else {
        format!("{:e}", nltc_core::numeric::significant(rate, 2))
    }
}

/// How firmly some points meet their targets, and at what price.
pub(super) fn evidence(points: &[&Point], usual: f64) -> Option<String> {
    let users = || points.iter().flat_map(|point| &point.users);
    let worst = |value: fn(&User) -> f64| users().map(value).fold(0.0, f64::max);
    let frames = users().map(|user| user.frames).min()?;
    let at_least = if users().all(|user| user.frames == frames) {
        ""
    } else {
        " or more"
    };
    let is_shown = points
        .iter()
        .all(|point| point.standing(usual) == Standing::Shown);
    let firmness = if is_shown {
        "shown at 95%"
    } else {
        "observed, not shown at 95%,"
    };
    let fer = match worst(|user| user.fer) {
        0.0 => "no frame was wrong".to_owned(),
        fer => format!(
            "the FER is {}{}",
            if users().count() > 1 { "up to " } else { "" },
            rough(fer)
        ),
    };
    Some(format!(
        "The target is {firmness} over {frames} frames{at_least}; {fer}."
    ))
}
