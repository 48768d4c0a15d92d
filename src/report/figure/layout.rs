//! The geometry of a figure, shared by all output formats. The legend sits below the axes, where it
//! can never cover data.
//!
//! Lengths are in layout units, in which the text size is 14. A unit is one pixel on a screen, and
//! 8/14 pt on paper, so that the text is 8 pt.

use super::axis::Ruler;
use super::labels::{Label, Placed};
use super::{Figure, Line, Mark, Series, grouped, labels, marks};
use nltc_core::error::printable;

pub(super) const TEXT: f64 = 14.0;
/// The text size of the numbers beside points.
pub(super) const SMALL_TEXT: f64 = 12.0;
/// The width of a legend entry's line and marker, including the gap before its name.
pub(super) const SAMPLE: f64 = 36.0;
pub(super) const LINE_HEIGHT: f64 = 18.0;
pub(super) const POINTS_PER_UNIT: f64 = 8.0 / TEXT;
const SCREEN_WIDTH: f64 = 640.0;
/// The width of a column of an IEEE article, in points of 1/72 inch. It is 252 of TeX's slightly
/// smaller points.
const COLUMN_WIDTH: f64 = 251.0;
/// The distance from the bottom of the axes to the legend.
const FOOT: f64 = 56.0;
const LEAST_PLOT_HEIGHT: f64 = 90.0;

/// Okabe and Ito's colour-blind-safe palette, with grey for its faint yellow.
pub(super) const PALETTE: [[u8; 3]; 7] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [110, 110, 110],
];

pub(super) type Spot = (f64, f64);
/// A position as a fraction, from 0 to 1, of each axis.
pub(super) type Place = [f64; 2];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Medium {
    Screen,
    Paper,
}

pub(super) struct FigureLayout<'a> {
    pub figure: &'a Figure,
    pub medium: Medium,
    pub width: f64,
    pub height: f64,
    /// The axes' left, top, right and bottom.
    pub frame: [f64; 4],
    pub x: Ruler,
    pub y: Ruler,
    /// The legend's entries, column by column.
    pub legend: Vec<Vec<Entry<'a>>>,
}

pub(super) struct Entry<'a> {
    /// Its name, wrapped to the figure's width.
    pub lines: Vec<String>,
    /// `None` for the entry that explains the symbol for an upper bound.
    pub series: Option<&'a Series>,
}

/// The label with a point's number, or with the numbers of several points that coincide.
pub(super) struct Number {
    pub text: String,
    pub marker: Spot,
    pub placed: Placed,
}

/// Estimates the width of text without measuring a font. The estimate is a little more than
/// Helvetica and its substitutes need.
pub(super) fn text_width(text: &str) -> f64 {
    let ems = |c: char| match c {
        'i' | 'j' | 'l' | 'f' | 't' | 'r' | 'I' | ' ' | '.' | ',' | ':' | ';' | '\'' | '('
        | ')' | '/' | '-' => 0.36,
        'M' | 'W' | 'm' | 'w' | '@' | '%' | '\u{2e80}'.. => 1.0,
        '<' | '>' | '=' | '+' | '×' | '−' => 0.76,
        c if c.is_uppercase() => 0.76,
        _ => 0.6,
    };
    text.chars().map(ems).sum::<f64>() * TEXT
}

/// Wraps text to the width `room`, at spaces, or within a word that is too long by itself.
fn wrapped(text: &str, room: f64) -> Vec<String> {
    let mut lines = vec![String::new()];
    for c in printable(text).chars() {
        let last = lines.len() - 1;
        lines[last].push(c);
        if text_width(&lines[last]) > room {
            let cut = lines[last]
                .rfind(' ')
                .filter(|&at| at > 0)
                .unwrap_or(lines[last].len() - c.len_utf8());
            let rest = lines[last].split_off(cut);
            lines.push(rest.trim_start().to_owned());
        }
    }
    lines
}

pub(super) fn column_width(column: &[Entry]) -> f64 {
    SAMPLE
        + column
            .iter()
            .flat_map(|entry| &entry.lines)
            .map(|line| text_width(line))
            .fold(0.0, f64::max)
        + 8.0
}

/// The entries in as many columns as fit in `width`.
fn legend(figure: &Figure, width: f64) -> Vec<Vec<Entry<'_>>> {
    let mut names: Vec<(&str, Option<&Series>)> = figure
        .series
        .iter()
        .filter_map(|series| Some((series.entry()?, Some(series))))
        .collect();
    if marks(&figure.series).any(|mark| mark.is_bound) {
        names.push(("No errors: 95% upper bound", None));
    }
    let in_rows = |rows: usize| -> Vec<Vec<Entry>> {
        let entry = |&(name, series): &(&str, _)| Entry {
            lines: wrapped(name, width - SAMPLE - 16.0),
            series,
        };
        names
            .chunks(rows)
            .map(|column| column.iter().map(entry).collect())
            .collect()
    };
    let fits = |columns: &Vec<Vec<Entry>>| {
        columns
            .iter()
            .map(|column| column_width(column))
            .sum::<f64>()
            <= width - 6.0
    };
    (1..=names.len())
        .map(in_rows)
        .find(fits)
        .unwrap_or_default()
}

impl<'a> FigureLayout<'a> {
    pub fn new(figure: &'a Figure, medium: Medium) -> Self {
        let usual = if medium == Medium::Screen {
            SCREEN_WIDTH
        } else {
            COLUMN_WIDTH / POINTS_PER_UNIT
        };
        let width = figure
            .width
            .map_or(usual, |points| points / POINTS_PER_UNIT);
        let legend = legend(figure, width);
        let lines =
            |column: &Vec<Entry>| column.iter().map(|entry| entry.lines.len()).sum::<usize>();
        let around = 10.0 + FOOT + legend.iter().map(lines).max().unwrap_or(0) as f64 * LINE_HEIGHT;
        let plot_height = figure
            .height
            .map_or(0.6 * width, |points| points / POINTS_PER_UNIT - around)
            .max(LEAST_PLOT_HEIGHT);

        let data = figure
            .series
            .iter()
            .filter(|series| !series.line.is_vertical())
            .flat_map(|series| &series.marks);
        let y = figure.y.fit(
            data.flat_map(|mark| figure.y.must_show(mark.y, mark.interval)),
            (plot_height / 32.0).clamp(3.0, 8.0),
        );
        let widest = |ruler: &Ruler| {
            ruler
                .ticks
                .iter()
                .filter_map(|tick| tick.1.as_deref())
                .map(text_width)
                .fold(0.0, f64::max)
        };
        let left = 32.0 + widest(&y);
        let fit = |ticks: f64| {
            figure
                .x
                .fit(marks(&figure.series).map(|mark| mark.x), ticks)
        };
        let x = fit(((width - left) / (widest(&fit(8.0)) + 16.0)).clamp(2.0, 8.0));
        let right = width - 4.0 - (widest(&x) / 2.0).min(24.0);
        Self {
            figure,
            medium,
            width,
            height: plot_height + around,
            frame: [left, 10.0, right, 10.0 + plot_height],
            x,
            y,
            legend,
        }
    }

    pub fn points(&self, length: f64) -> f64 {
        length * POINTS_PER_UNIT
    }

    /// The figure's note, and the middle of its right end.
    pub fn note(&self) -> Option<(&str, Spot)> {
        let corner = (self.frame[2] - 8.0, self.frame[1] + LINE_HEIGHT - 2.0);
        Some((self.figure.note.as_deref()?, corner))
    }

    pub fn legend_top(&self) -> f64 {
        self.frame[3] + FOOT
    }

    pub fn place(&self, x: f64, y: f64) -> Place {
        [self.x.place(x), self.y.place(y)]
    }

    /// Converts a position on the axes to layout units, clamped to the axes' edges.
    pub fn spot(&self, place: Place) -> Spot {
        let [left, top, right, bottom] = self.frame;
        let [x, y] = place.map(|share| share.clamp(0.0, 1.0));
        (left + x * (right - left), bottom - y * (bottom - top))
    }

    /// The marks that lie within the axes. An upper bound is also kept if it is above their top.
    pub fn visible<'s>(&self, series: &'s Series) -> impl Iterator<Item = &'s Mark> {
        let is_within = |share: f64| (-1e-9..=1.0 + 1e-9).contains(&share);
        series.marks.iter().filter(move |mark| {
            let [x, y] = self.place(mark.x, mark.y);
            is_within(x)
                && (series.line.is_vertical()
                    || is_within(if mark.is_bound { y.min(1.0) } else { y }))
        })
    }

    /// The outline of a region, which closes at the origin.
    pub fn outline(&self, series: &Series) -> Vec<Place> {
        let places = series.marks.iter().map(|mark| self.place(mark.x, mark.y));
        places.chain([self.place(0.0, 0.0)]).collect()
    }

    /// The pieces of a series' line that lie within the axes.
    pub fn strokes(&self, series: &Series) -> Vec<Vec<Place>> {
        match series.line {
            Line::None => Vec::new(),
            Line::Limit | Line::DensityLimit => self
                .visible(series)
                .map(|mark| [0.0, 1.0].map(|y| [self.x.place(mark.x), y]).to_vec())
                .collect(),
            // An upper bound is not a measurement, so the line is broken there.
            _ => {
                let places = |marks: &[Mark]| {
                    marks
                        .iter()
                        .map(|mark| self.place(mark.x, mark.y))
                        .collect::<Vec<_>>()
                };
                series
                    .marks
                    .split(|mark| mark.is_bound)
                    .flat_map(|marks| clipped(&places(marks)))
                    .collect()
            }
        }
    }

    /// Points' numbers, beside their markers. Markers in one place share a label.
    pub fn numbers(&self) -> Vec<Number> {
        let marked = self
            .figure
            .series
            .iter()
            .filter(|series| series.marker.is_some())
            .flat_map(|series| self.visible(series));
        let markers: Vec<(Spot, &Mark)> = marked
            .map(|mark| (self.spot(self.place(mark.x, mark.y)), mark))
            .collect();
        let shown = markers
            .iter()
            .filter(|(_, mark)| mark.is_numbered && !self.figure.hides_numbers);
        let mut texts = Vec::new();
        let mut wanted = Vec::new();
        for (_, same) in grouped(shown, |(at, _)| (at.0.round(), at.1.round())) {
            let numbers: Vec<String> = same
                .iter()
                .filter_map(|(_, mark)| mark.point)
                .map(|number| number.to_string())
                .collect();
            let text = numbers.join(", ");
            wanted.push(Label {
                marker: same[0].0,
                half: (
                    text_width(&text) * SMALL_TEXT / TEXT / 2.0 + 1.0,
                    SMALL_TEXT * 0.55,
                ),
            });
            texts.push(text);
        }
        let spots: Vec<Spot> = markers.iter().map(|marker| marker.0).collect();
        let strokes = self
            .figure
            .series
            .iter()
            .flat_map(|series| self.strokes(series));
        let curves: Vec<Vec<Spot>> = strokes
            .map(|stroke| stroke.into_iter().map(|place| self.spot(place)).collect())
            .collect();
        let placed = labels::place(&wanted, &spots, &curves, self.frame)
            .into_iter()
            .zip(&wanted)
            .zip(texts);
        placed
            .map(|((placed, label), text)| Number {
                text,
                marker: label.marker,
                placed,
            })
            .collect()
    }
}

/// The pieces of a path that lie within the unit square, by Liang and Barsky's method.
fn clipped(path: &[Place]) -> Vec<Vec<Place>> {
    let (mut pieces, mut is_joined): (Vec<Vec<Place>>, _) = (Vec::new(), false);
    for ends in path.windows(2) {
        let from = ends[0];
        let to = ends[1];
        let mut enters = 0.0f64;
        let mut leaves = 1.0f64;
        for axis in 0..2 {
            let run = to[axis] - from[axis];
            if run == 0.0 {
                leaves = if (0.0..=1.0).contains(&from[axis]) {
                    leaves
                } else {
                    -1.0
                };
                continue;
            }
            let [first, second] = [-from[axis] / run, (1.0 - from[axis]) / run];
            enters = enters.max(first.min(second));
            leaves = leaves.min(first.max(second));
        }
        let at = |share: f64| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        match pieces.last_mut() {
            _ if enters > leaves => {}
            Some(piece) if is_joined && enters == 0.0 => piece.push(at(leaves)),
            _ => pieces.push(vec![at(enters), at(leaves)]),
        }
        is_joined = enters <= leaves && leaves == 1.0;
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_cut_where_it_leaves_the_axes() {
        let path = [
            [-1.0, 0.5],
            [0.5, 0.5],
            [0.5, 1.5],
            [0.75, 1.5],
            [0.75, 0.5],
            [1.0, 0.25],
        ];
        let pieces = [
            vec![[0.0, 0.5], [0.5, 0.5], [0.5, 1.0]],
            vec![[0.75, 1.0], [0.75, 0.5], [1.0, 0.25]],
        ];
        assert_eq!(clipped(&path), pieces);
    }

    #[test]
    fn a_long_name_is_wrapped_and_loses_nothing() {
        let name = format!("some words {}", "x".repeat(40));
        let lines = wrapped(&name, 120.0);
        assert!(
            lines.iter().all(|line| text_width(line) <= 120.0),
            "{lines:?}"
        );
        assert_eq!(lines.concat().replace(' ', ""), name.replace(' ', ""));
    }
}
