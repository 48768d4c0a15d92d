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
        for side in [0, 1] {
            let place =
                |&[input, first, second]: &[f64; 3]| [[input, first], [second, input]][side];
            let name = format!("Decoder {}, {origin}", side + 1);
            let places = transfer.curve.iter().map(place);
            series.push(Series::curve(name, line, Some(side), places));
        }
    }
    series.push(Series::curve(
        "One frame's trajectory",
        Line::Thin,
        None,
        exit.chart.trajectory.iter().copied(),
    ));
    let name = format!("exit {}", code.name);
    let caption = format!(
        "EXIT chart of {} on {}. The curves assume Gaussian priors, and the staircase follows the decoding of one real frame.",
        code.name, exit.channel
    );
    let x = Axis::fixed("Into decoder 1, out of decoder 2 (bits)", 0.0, 1.0);
    let y = Axis::fixed("Out of decoder 1, into decoder 2 (bits)", 0.0, 1.0);
    Some(Figure::new(&name, &caption, x, y, series))
}
