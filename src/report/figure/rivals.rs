//! Designs against the linear code, by rate.

use super::{Axis, Figure, Line, Mark, RATE, Series, grouped};
use crate::results::Results;
use nltc_core::simulate::Intervals;

/// The fewest designs of one length that get a figure. Fewer appear only in the table.
const LEAST_DESIGNS: usize = 4;

pub(super) fn figure(results: &Results) -> Option<Figure> {
    let mut rivals = results.linear_rivals();
    rivals.sort_by(|a, b| a.0.rate.total_cmp(&b.0.rate));
    let lengths = grouped(&rivals, |(code, _)| code.info_bits);
    if lengths.iter().all(|(_, codes)| codes.len() < LEAST_DESIGNS) {
        return None;
    }
    let mark = |rate: f64, errors: u64, frames: u64| {
        let [lower, upper] = Intervals::of_frames(errors, frames);
        Mark::measured(rate, [errors as f64 / frames as f64, lower, upper])
    };
    let mut series = Vec::new();
    for (index, (bits, codes)) in lengths.into_iter().enumerate() {
        let ours = codes
            .iter()
            .map(|(code, rival)| mark(code.rate, rival.frame_errors, rival.frames));
        let theirs = codes
            .iter()
            .map(|(code, rival)| mark(code.rate, rival.linear_frame_errors, rival.linear_frames));
        let name = format!("Designs, {bits} bits");
        series.push(Series::points(name, Line::Solid, index, ours.collect()));
        let plain = theirs.map(|mark| Mark {
            interval: mark.interval.filter(|_| mark.is_bound),
            ..mark
        });
        let name = format!("Linear, {bits} bits");
        series.push(Series::points(name, Line::Dashed, index, plain.collect()).with_marker(None));
    }
    let caption = "Each design, with its 95% interval, and the linear code of its rate and length, on the channel that it was designed for.";
    let x = Axis::fitted(RATE);
    let y = Axis::logarithmic("Frame error rate");
    Some(Figure::new("against linear", caption, x, y, series))
}
