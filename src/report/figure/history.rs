//! Each series' efficiency through a report's commits.

use super::{Axis, Drawn, Figure, Legend, Line, Mark, Marker, Picture, Series};
use nltc_core::error::Result;

/// Up to this many commits have room for their hashes along the axis.
const MOST_HASHES: usize = 8;
/// The most series in one figure, which is the number of colours in the palette.
const MOST_SERIES: usize = super::layout::PALETTE.len();

/// One series, through the commits that have it.
pub(in crate::report) struct Trend {
    pub name: String,
    pub steps: Vec<Step>,
}

pub(in crate::report) struct Step {
    /// The commit's number, counted from 1 for the oldest.
    pub commit: usize,
    pub mean: f64,
    /// The lowest and the highest efficiency among the series' points.
    pub range: [f64; 2],
    /// Whether any of its points reached their target.
    pub reaches_target: bool,
}

/// Draws the history figures. `hashes` names the commits, the oldest first.
pub(in crate::report) fn figures(hashes: &[String], trends: &[Trend]) -> Result<Vec<Drawn>> {
    let has_hashes = hashes.len() <= MOST_HASHES;
    let x = if has_hashes {
        Axis::named("Commit, the oldest first", hashes.to_vec())
    } else {
        let mut axis = Axis::counting("Commit, as numbered below");
        axis.range = Some([0.5, hashes.len() as f64 + 0.5]);
        axis
    };
    let mark = |step: &Step| Mark {
        interval: Some(step.range).filter(|[least, most]| least < most),
        ..Mark::at([(step.commit - usize::from(has_hashes)) as f64, step.mean])
    };
    let figure = |(number, trends): (usize, &[Trend])| {
        let mut series = Vec::new();
        for (index, trend) in trends.iter().enumerate() {
            let marks = |reaches_target: bool| {
                let steps = trend
                    .steps
                    .iter()
                    .filter(|step| step.reaches_target == reaches_target);
                steps.map(mark).collect::<Vec<_>>()
            };
            let [met, missed] = [marks(true), marks(false)];
            let legend = if met.is_empty() {
                Legend::Named
            } else {
                Legend::Hidden
            };
            series.push(Series::points(&trend.name, Line::Solid, index, met));
            series.push(Series {
                legend,
                marker: Some(Marker::Hollow(index)),
                ..Series::points(&trend.name, Line::None, index, missed)
            });
        }
        series.retain(|series| !series.marks.is_empty());
        let name = format!("history-{number}");
        let caption = "Each series' mean efficiency, which is its rate as a share of its limit. \
                A bar spans the series' points. A hollow marker means that none reached its target.";
        let y = Axis::fitted("Efficiency");
        let figure = Figure::new(&name, caption, x.clone(), y, series);
        figure.drawn(&[])
    };
    (1..).zip(trends.chunks(MOST_SERIES)).map(figure).collect()
}
