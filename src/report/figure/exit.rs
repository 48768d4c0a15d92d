//! A refined code's EXIT chart.

use super::{Axis, Figure, Line, Series};
use crate::results::CodeResult;

pub(super) fn chart(code: &CodeResult) -> Option<Figure> {
    let exit = code.exit.as_ref()?;
    let mut series = Vec::new();
    for (origin, line, transfer) in [
        ("refined", Line::Solid, &exit.chart.refined),
        ("at the start", Line::Dotted, &exit.chart.six_steps),
    ] {
        series.push(Series::curve(
            format!("Decoder 1, {origin}"),
            line,
            Some(0),
            transfer
                .curve
                .iter()
                .map(|&[input, first, _]| [input, first]),
        ));
        series.push(Series::curve(
            format!("Decoder 2, {origin}"),
            line,
            Some(1),
            transfer
                .curve
                .iter()
                .map(|&[input, _, second]| [second, input]),
        ));
    }
    series.push(Series::curve(
        "One frame's trajectory",
        Line::Thin,
        None,
        exit.chart.trajectory.iter().copied(),
    ));
    Some(Figure {
        name: format!("exit {}", code.name),
        caption: format!(
            "EXIT chart of {} on {}. The curves assume Gaussian priors; the staircase is a real decoding.",
            code.name, exit.channel
        ),
        x: Axis::fixed("Into decoder 1, out of decoder 2 (bits)", 0.0, 1.0),
        y: Axis::fixed("Out of decoder 1, into decoder 2 (bits)", 0.0, 1.0),
        series,
        ..Figure::default()
    })
}
