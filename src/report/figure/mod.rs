//! Figures: what each one plots, apart from how it is drawn.

mod axis;
mod exit;
mod flicker;
mod labels;
mod limits;
mod operating;
mod region;
mod rivals;
mod svg;
mod sweep;
mod waterfall;

pub(super) use waterfall::{Curve, waterfalls};

use crate::error::Result;
use crate::formats::escape::{self, Slugs};
use crate::formats::export;
use crate::results::{Results, Standing};
use crate::simulate::Target;
use axis::Axis;
use serde::Serialize;

const RATE: &str = "Rate (bits per channel use)";

#[derive(Clone, Debug)]
pub(super) struct Figure {
    name: String,
    caption: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    line: Line,
    /// Which marker to draw at each point, if any.
    marker: Option<usize>,
    /// An index into the palette; `None` is black.
    colour: Option<usize>,
    marks: Vec<Mark>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Line {
    None,
    Solid,
    Dashed,
    Dotted,
    Thin,
    /// Solid, and shaded down to the origin.
    Region,
    /// A vertical line at each mark.
    Limit,
}

#[derive(Clone, Debug, Default)]
struct Mark {
    x: f64,
    y: f64,
    interval: Option<[f64; 2]>,
    /// No errors were seen, and `y` is only an upper bound.
    is_bound: bool,
    /// The number of the point in the tables, which is drawn beside it.
    point: Option<usize>,
}

impl Mark {
    fn at([x, y]: [f64; 2]) -> Self {
        Self { x, y, ..Self::default() }
    }

    /// An error rate with its interval, or its upper bound if there were no errors.
    fn measured(x: f64, [rate, lower, upper]: [f64; 3]) -> Self {
        Self {
            x,
            y: if rate > 0.0 { rate } else { upper },
            interval: Some([lower, upper]),
            is_bound: rate == 0.0,
            point: None,
        }
    }
}

impl Series {
    fn curve(
        name: impl Into<String>,
        line: Line,
        colour: Option<usize>,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        Self { name: name.into(), line, marker: None, colour, marks: points.into_iter().map(Mark::at).collect() }
    }

    /// Markers in the `index`-th colour and shape.
    fn points(name: impl Into<String>, line: Line, index: usize, marks: Vec<Mark>) -> Self {
        Self { name: name.into(), line, marker: Some(index), colour: Some(index), marks }
    }
}

/// A finished figure.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Drawn {
    pub id: String,
    pub caption: String,
    pub svg: String,
    #[serde(skip)]
    pub csv: String,
}

pub(super) struct Figures {
    pub main: Vec<Drawn>,
    /// One for each code.
    pub exit: Vec<Option<Drawn>>,
}

impl Figures {
    pub fn iter(&self) -> impl Iterator<Item = &Drawn> {
        self.main.iter().chain(self.exit.iter().flatten())
    }
}

pub(super) fn all(results: &Results) -> Result<Figures> {
    let mut figures = region::regions(results);
    figures.extend(sweep::figures(results));
    figures.extend(rivals::figure(results));
    figures.extend(operating::operating_points(results));
    figures.extend(operating::sum_rates(results));
    figures.extend(waterfalls(&Curve::all(results, ""), &results.overlays));
    figures.extend(flicker::figures(results));
    let mut slugs = Slugs::default();
    let main = figures.into_iter().map(|figure| figure.draw(&mut slugs)).collect::<Result<_>>()?;
    let exit = results
        .codes
        .iter()
        .map(|code| exit::chart(code).map(|figure| figure.draw(&mut slugs)).transpose())
        .collect::<Result<_>>()?;
    Ok(Figures { main, exit })
}

impl Figure {
    pub fn draw(mut self, slugs: &mut Slugs) -> Result<Drawn> {
        self.series.retain(|series| !series.marks.is_empty());
        Ok(Drawn { id: slugs.take(&self.name), svg: svg::draw(&self)?, csv: self.csv(), caption: self.caption })
    }

    /// One row for each mark. pgfplots can filter on the series' number, and reads no quotes, so names are slugs.
    fn csv(&self) -> String {
        let mut rows = vec![
            ["series", "name", "x", "y", "y_lower", "y_upper", "upper_bound", "point"].map(str::to_owned).to_vec(),
        ];
        for (number, series) in (1..).zip(&self.series) {
            for mark in &series.marks {
                let [lower, upper] = mark.interval.unwrap_or([mark.y; 2]);
                let numbers =
                    [mark.x, mark.y, lower, upper].map(|value| format!("{:?}", crate::numeric::significant(value, 7)));
                rows.push(
                    [
                        &[format!("{number}"), escape::slug(&series.name)],
                        &numbers[..],
                        &[u8::from(mark.is_bound).to_string(), mark.point.unwrap_or(0).to_string()],
                    ]
                    .concat(),
                );
            }
        }
        export::csv(rows)
    }
}

/// Items grouped by key, in the order in which each key first appears.
pub(super) fn grouped<K: PartialEq, T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<(K, Vec<T>)> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for item in items {
        let key = key(&item);
        match groups.iter_mut().find(|(known, _)| *known == key) {
            Some((_, group)) => group.push(item),
            None => groups.push((key, vec![item])),
        }
    }
    groups
}

/// The least and the most of some values, or `None` if there are none.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    values.into_iter().map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// How points fared, for legends.
fn outcome(standing: Standing, target: Target) -> String {
    match standing {
        Standing::Missed => "target missed".to_owned(),
        Standing::Untested => "too few frames".to_owned(),
        Standing::Observed | Standing::Shown => below(target),
    }
}

/// A target, for legends.
fn below(target: Target) -> String {
    format!("{} < {}", target.name(), power(target.value()))
}

/// An error rate such as 10⁻⁵, for legends.
fn power(value: f64) -> String {
    let text = format!("{value:e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let raised: String = exponent.chars().filter_map(|c| "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().nth("0123456789-".find(c)?)).collect();
    if mantissa == "1" { format!("10{raised}") } else { format!("{mantissa} × 10{raised}") }
}
