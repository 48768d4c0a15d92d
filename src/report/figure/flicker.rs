//! The figure of how far each code's ones density deviates, against the length of the window.

use super::{Axis, Figure, Line, Mark, Series};
use crate::results::{CodeResult, Results};

const CODES_PER_FIGURE: usize = 12;

pub(super) fn figures(results: &Results) -> Vec<Figure> {
    let is_wanted = results.is_about_light();
    results
        .codes
        .chunks(CODES_PER_FIGURE)
        .filter(|_| is_wanted)
        .filter_map(figure)
        .collect()
}

fn figure(codes: &[CodeResult]) -> Option<Figure> {
    let window = codes.first()?.flicker.as_ref()?.in_window.window as f64;
    let curve = |(index, code): (usize, &CodeResult)| {
        let windows = code
            .flicker
            .as_ref()?
            .curve
            .iter()
            .filter(|in_window| in_window.largest_deviation > 0.0);
        let marks = windows
            .map(|in_window| Mark::at([in_window.window as f64, in_window.largest_deviation]))
            .collect();
        Some(Series::points(&code.name, Line::Solid, index, marks))
    };
    let mut series: Vec<Series> = codes.iter().enumerate().filter_map(curve).collect();
    series.push(Series::curve(
        format!("Window of {window} bits"),
        Line::Limit,
        None,
        [[window, 1.0]],
    ));
    let caption = "The furthest that the ones density in a sliding window strayed from each code's own, in consecutive \
                  codewords of random data.";
    let x = Axis::decades("Window (transmitted bits)");
    let y = Axis::logarithmic("Largest deviation of the ones density");
    Some(Figure::new("flicker", caption, x, y, series))
}
