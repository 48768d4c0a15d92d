//! Drawing a figure as SVG. The legend sits below the axes, where it can never cover data.

use super::axis::Ruler;
use super::labels::{self, Label};
use super::{Figure, Line, Mark, Series, grouped};
use crate::error::{Error, Result, printable};
use crate::formats::escape;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// plotters draws on whole units, so it is given ten to a pixel.
const UNITS: f64 = 10.0;
const WIDTH: f64 = 640.0;
/// The axes' left, top, right and bottom, in pixels.
const FRAME: [f64; 4] = [78.0, 14.0, 616.0, 394.0];
const LEGEND_TOP: f64 = 462.0;
const LEGEND_ROW: f64 = 21.0;
const TEXT: f64 = 14.0;
/// No fonts are measured, so text is given this generous width for each character.
const CHARACTER: f64 = 0.56 * TEXT;
/// The size of a point's number.
const SMALL_TEXT: f64 = 11.0;
const SAMPLE: f64 = 38.0;

/// Okabe and Ito's colour-blind-safe palette, with grey for its faint yellow.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(110, 110, 110),
];

type Spot = (f64, f64);
type Drawing = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

pub(super) fn draw(figure: &Figure) -> Result<String> {
    let mut legend: Vec<(String, Option<&Series>)> =
        figure.series.iter().map(|series| (shorten(&series.name), Some(series))).collect();
    if figure.series.iter().flat_map(|series| &series.marks).any(|mark| mark.is_bound) {
        legend.push(("No errors: below this 95% upper bound".to_owned(), None));
    }
    let entry_width = legend.iter().map(|(name, _)| text_width(name)).fold(0.0, f64::max) + SAMPLE + 14.0;
    let columns = (((WIDTH - 24.0) / entry_width) as usize).clamp(1, legend.len().max(1));
    let rows = legend.len().div_ceil(columns);
    let height = LEGEND_TOP + rows as f64 * LEGEND_ROW;

    let mut svg = String::new();
    let mut paint = || -> Drawing {
        let canvas = Canvas(
            SVGBackend::with_string(&mut svg, ((WIDTH * UNITS) as u32, (height * UNITS) as u32)).into_drawing_area(),
        );
        canvas.0.fill(&WHITE)?;
        canvas.plot(figure)?;
        let left = ((WIDTH - legend.len().div_ceil(rows.max(1)) as f64 * entry_width) / 2.0 + 20.0).clamp(12.0, WIDTH);
        for (index, (name, series)) in legend.iter().enumerate() {
            canvas.legend_entry(
                (left + (index / rows) as f64 * entry_width, LEGEND_TOP + (index % rows) as f64 * LEGEND_ROW),
                name,
                *series,
            )?;
        }
        canvas.0.present()
    };
    paint().map_err(|error| {
        Error::new(format!("cannot draw a figure: {error}"), "please report this, with the manifest")
    })?;
    let body = svg.split_once('\n').map_or("", |(_, body)| body);
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {} {}\" role=\"img\" \
         stroke-linejoin=\"round\">\n<title>{}</title>\n{body}",
        WIDTH * UNITS,
        height * UNITS,
        escape::xml(&figure.caption),
    ))
}

fn text_width(text: &str) -> f64 {
    text.chars()
        .map(|c| {
            if c >= '\u{2e80}' || "MWmw@%".contains(c) {
                1.8
            } else if c.is_uppercase() {
                1.25
            } else {
                1.0
            }
        })
        .sum::<f64>()
        * CHARACTER
}

/// A name cut to the width of the figure.
fn shorten(name: &str) -> String {
    let (mut name, mut cut) = (printable(name), "");
    while text_width(&name) > WIDTH - SAMPLE - 50.0 {
        name.pop();
        cut = "…";
    }
    name + cut
}

fn colour(series: &Series) -> RGBColor {
    series.colour.map_or(BLACK, |index| PALETTE[index % PALETTE.len()])
}

fn font(size: f64) -> FontDesc<'static> {
    // The SVG back end divides sizes by 1.24.
    ("Helvetica, Arial, sans-serif", size * UNITS * 1.24).into_font()
}

fn unit(spot: Spot) -> (i32, i32) {
    ((spot.0 * UNITS).round() as i32, (spot.1 * UNITS).round() as i32)
}

impl Canvas<'_> {
    fn plot(&self, figure: &Figure) -> Drawing {
        let marks = || figure.series.iter().flat_map(|series| &series.marks);
        let data = figure.series.iter().filter(|series| series.line != Line::Limit).flat_map(|series| &series.marks);
        let (x, y) = (
            figure.x.fit(marks().map(|mark| mark.x)),
            figure.y.fit(data.flat_map(|mark| figure.y.must_show(mark.y, mark.interval))),
        );
        let [left, top, right, bottom] = FRAME;
        let spot =
            |at: f64, value: f64| (left + x.place(at) * (right - left), bottom - y.place(value) * (bottom - top));
        let path = |marks: &[Mark]| marks.iter().map(|mark| spot(mark.x, mark.y)).collect::<Vec<_>>();
        for series in figure.series.iter().filter(|series| series.line == Line::Region) {
            self.0.draw(&Polygon::new(
                path(&series.marks).into_iter().chain([(left, bottom)]).map(unit).collect::<Vec<_>>(),
                RGBColor(240, 244, 248),
            ))?;
        }
        self.axes(figure, &x, &y)?;
        for series in &figure.series {
            if series.line == Line::Limit {
                path(&series.marks)
                    .iter()
                    .try_for_each(|&(x, _)| self.line(&[(x, top), (x, bottom)], Line::Limit, colour(series)))?;
                continue;
            }
            // A bound is no point of the curve, and the curve does not step over one.
            series
                .marks
                .split(|mark| mark.is_bound)
                .try_for_each(|marks| self.line(&path(marks), series.line, colour(series)))?;
        }
        for series in &figure.series {
            series.marks.iter().try_for_each(|mark| self.mark(series, mark, &spot))?;
        }
        let marked = figure.series.iter().filter(|series| series.marker.is_some()).flat_map(|series| &series.marks);
        let markers: Vec<_> = marked.map(|mark| (spot(mark.x, mark.y), mark.point)).collect();
        let curves: Vec<_> =
            figure.series.iter().filter(|series| series.line != Line::None).map(|series| path(&series.marks)).collect();
        self.numbers(&markers, &curves)
    }

    /// Writes points' numbers beside their markers. Markers in one place share a label.
    fn numbers(&self, markers: &[(Spot, Option<usize>)], curves: &[Vec<Spot>]) -> Drawing {
        let numbered = markers.iter().filter_map(|&(at, number)| Some((at, number?.to_string())));
        let (mut texts, mut wanted) = (Vec::new(), Vec::new());
        for (_, same) in grouped(numbered, |(at, _)| (at.0.round(), at.1.round())) {
            let text = same.iter().map(|(_, number)| &**number).collect::<Vec<_>>().join(", ");
            wanted.push(Label {
                marker: same[0].0,
                half: (text_width(&text) * SMALL_TEXT / TEXT / 2.0 + 1.0, SMALL_TEXT / 2.0),
            });
            texts.push(text);
        }
        let spots: Vec<Spot> = markers.iter().map(|marker| marker.0).collect();
        for ((placed, label), text) in labels::place(&wanted, &spots, curves, FRAME).iter().zip(&wanted).zip(&texts) {
            placed.leader.map_or(Ok(()), |end| self.stroke(&[label.marker, end], RGBColor(70, 70, 70), 0.6))?;
            self.0.draw_text(
                text,
                &TextStyle::from(font(SMALL_TEXT)).pos(Pos::new(HPos::Center, VPos::Center)),
                unit(placed.centre),
            )?;
        }
        Ok(())
    }

    fn axes(&self, figure: &Figure, x: &Ruler, y: &Ruler) -> Drawing {
        let ([left, top, right, bottom], grid) = (FRAME, RGBColor(218, 218, 218));
        for (place, label) in &x.ticks {
            let at = left + place * (right - left);
            if let Some(label) = label {
                self.stroke(&[(at, top), (at, bottom)], grid, 0.7)?;
                self.text(label, (at, bottom + 15.0), HPos::Center, false)?;
            }
            self.stroke(&[(at, bottom), (at, bottom - if label.is_some() { 5.0 } else { 2.5 })], BLACK, 1.0)?;
        }
        for (place, label) in &y.ticks {
            let at = bottom - place * (bottom - top);
            if let Some(label) = label {
                self.stroke(&[(left, at), (right, at)], grid, 0.7)?;
                self.text(label, (left - 7.0, at), HPos::Right, false)?;
            }
            self.stroke(&[(left, at), (left + if label.is_some() { 5.0 } else { 2.5 }, at)], BLACK, 1.0)?;
        }
        self.stroke(
            &[(left, top), (right, top), (right, bottom), (left, bottom), (left, top), (right, top)],
            BLACK,
            1.0,
        )?;
        self.text(&figure.x.label, ((left + right) / 2.0, bottom + 39.0), HPos::Center, false)?;
        self.text(&figure.y.label, (15.0, (top + bottom) / 2.0), HPos::Center, true)
    }

    fn legend_entry(&self, (x, y): Spot, name: &str, series: Option<&Series>) -> Drawing {
        if let Some(series) = series {
            self.line(&[(x, y), (x + 30.0, y)], series.line, colour(series))?;
            series.marker.map_or(Ok(()), |shape| self.marker((x + 15.0, y), shape, colour(series), true))?;
        } else {
            self.bound((x + 15.0, y - 8.0), y + 8.0, BLACK)?;
        }
        self.text(name, (x + SAMPLE, y), HPos::Left, false)
    }

    fn mark(&self, series: &Series, mark: &Mark, spot: &dyn Fn(f64, f64) -> Spot) -> Drawing {
        let (at, colour) = (spot(mark.x, mark.y), colour(series));
        if mark.is_bound {
            // Nothing at the bound's height may pass for a measurement, so the marker rests on the axis.
            self.bound(at, FRAME[3] - 6.0, colour)?;
            return series.marker.map_or(Ok(()), |shape| self.marker((at.0, FRAME[3]), shape, colour, false));
        }
        if let Some(interval) = mark.interval {
            let ends = interval.map(|end| spot(mark.x, end));
            self.stroke(&ends, colour, 1.0)?;
            // An interval that runs off the axes gets no cap there.
            let mut caps = ends.iter().filter(|end| end.1 < FRAME[3]);
            caps.try_for_each(|&(x, y)| self.stroke(&[(x - 3.0, y), (x + 3.0, y)], colour, 1.0))?;
        }
        series.marker.map_or(Ok(()), |shape| self.marker(at, shape, colour, true))
    }

    /// A cap, with an arrow down from it to `end`.
    fn bound(&self, (x, y): Spot, end: f64, colour: RGBColor) -> Drawing {
        self.stroke(&[(x - 3.0, y), (x + 3.0, y)], colour, 1.0)?;
        self.stroke(&[(x, y), (x, end)], colour, 0.6)?;
        self.stroke(&[(x - 3.0, end - 5.0), (x, end), (x + 3.0, end - 5.0)], colour, 1.0)
    }

    /// Eight shapes against seven colours keep 56 series distinct.
    fn marker(&self, (x, y): Spot, shape: usize, colour: RGBColor, filled: bool) -> Drawing {
        // Corners, the first one's angle in turns, and the radii of even and odd corners.
        const SHAPES: [(u32, f64, [f64; 2]); 8] = [
            (20, 0.0, [4.2; 2]),
            (4, 0.125, [5.2; 2]),
            (3, 0.75, [5.6; 2]),
            (4, 0.0, [5.4; 2]),
            (3, 0.25, [5.6; 2]),
            (10, 0.75, [6.0, 2.6]),
            (3, 0.5, [5.6; 2]),
            (8, 0.125, [6.4, 2.0]),
        ];
        let (corners, start, radii) = SHAPES[shape % SHAPES.len()];
        let corner = |index: u32| {
            let (angle, radius) =
                (std::f64::consts::TAU * (start + f64::from(index) / f64::from(corners)), radii[index as usize % 2]);
            (x + radius * libm::cos(angle), y + radius * libm::sin(angle))
        };
        let outline: Vec<Spot> = (0..=corners).map(corner).collect();
        self.0.draw(&Polygon::new(
            outline.iter().copied().map(unit).collect::<Vec<_>>(),
            if filled { colour } else { WHITE },
        ))?;
        if filled { Ok(()) } else { self.stroke(&outline, colour, 1.3) }
    }

    fn line(&self, path: &[Spot], line: Line, colour: RGBColor) -> Drawing {
        let (dash, gap) = match line {
            Line::None => return Ok(()),
            Line::Thin => return self.stroke(path, colour, 0.8),
            Line::Solid | Line::Region => return self.stroke(path, colour, 1.7),
            Line::Dashed => (70, 45),
            Line::Dotted => (20, 35),
            Line::Limit => (130, 40),
        };
        let points: Vec<(i32, i32)> = path.iter().copied().map(unit).collect();
        self.0.draw(&plotters::element::DashedPathElement::new(
            points,
            dash,
            gap,
            colour.stroke_width(if line == Line::Limit { 10 } else { 15 }),
        ))
    }

    fn stroke(&self, path: &[Spot], colour: RGBColor, width: f64) -> Drawing {
        if path.len() < 2 {
            return Ok(());
        }
        self.0.draw(&PathElement::new(
            path.iter().copied().map(unit).collect::<Vec<_>>(),
            colour.stroke_width((width * UNITS) as u32),
        ))
    }

    fn text(&self, text: &str, at: Spot, anchor: HPos, upright: bool) -> Drawing {
        let font = if upright { font(TEXT).transform(FontTransform::Rotate270) } else { font(TEXT) };
        self.0.draw_text(text, &TextStyle::from(font).pos(Pos::new(anchor, VPos::Center)), unit(at))
    }
}
