//! Drawing a figure as SVG.

use super::layout::{
    FigureLayout, LINE_HEIGHT, Medium, PALETTE, POINTS_PER_UNIT, Place, SAMPLE, SMALL_TEXT, Spot,
    TEXT, column_width, text_width,
};
use super::{Line, Mark, Marker, Series, failure};
use crate::formats::escape;
use nltc_core::error::{Result, printable};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// The plotters units in one layout unit. plotters has integer coordinates, so this sets the
/// precision.
const UNITS: f64 = 10.0;

pub(super) type Drawing = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(super) struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

pub(super) fn draw(layout: &FigureLayout) -> Result<String> {
    let figure = layout.figure;
    let is_in_pixels = layout.medium == Medium::Screen && figure.width.or(figure.height).is_none();
    let paint = |canvas: &Canvas| canvas.plot(layout).and_then(|()| canvas.legend(layout));
    document(
        [layout.width, layout.height],
        is_in_pixels,
        &figure.caption,
        paint,
    )
}

/// An SVG document of this size in layout units, whose contents `paint` draws.
pub(super) fn document(
    size: [f64; 2],
    is_in_pixels: bool,
    title: &str,
    paint: impl Fn(&Canvas) -> Drawing,
) -> Result<String> {
    let mut svg = String::new();
    let [inner_width, inner_height] = size.map(|length| (length * UNITS).round() as u32);
    let mut draw = || -> Drawing {
        let canvas = Canvas(
            SVGBackend::with_string(&mut svg, (inner_width, inner_height)).into_drawing_area(),
        );
        canvas.0.fill(&WHITE)?;
        paint(&canvas)?;
        canvas.0.present()
    };
    draw().map_err(|error| failure("draw", error))?;
    let body = svg.split_once('\n').map_or("", |(_, body)| body);
    let [width, height] = size.map(|length| {
        if is_in_pixels {
            format!("{length:.0}")
        } else {
            format!("{:.2}pt", length * POINTS_PER_UNIT)
        }
    });
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {inner_width} {inner_height}\" \
         role=\"img\" stroke-linejoin=\"round\">\n<title>{}</title>\n{body}",
        escape::xml(title),
    ))
}

fn colour(index: Option<usize>) -> RGBColor {
    let [red, green, blue] = index.map_or([0; 3], |index| PALETTE[index % PALETTE.len()]);
    RGBColor(red, green, blue)
}

pub(super) fn font(size: f64) -> FontDesc<'static> {
    // The SVG back end divides sizes by 1.24.
    ("Helvetica, Arial, sans-serif", size.round() * UNITS * 1.24).into_font()
}

fn unit(spot: Spot) -> (i32, i32) {
    (
        (spot.0 * UNITS).round() as i32,
        (spot.1 * UNITS).round() as i32,
    )
}

impl Canvas<'_> {
    fn plot(&self, layout: &FigureLayout) -> Drawing {
        let all = &layout.figure.series;
        let spots = |places: Vec<Place>| -> Vec<Spot> {
            places.into_iter().map(|place| layout.spot(place)).collect()
        };
        for series in all.iter().filter(|series| series.line == Line::Region) {
            self.fill(&spots(layout.outline(series)), RGBColor(240, 244, 248))?;
        }
        self.axes(layout)?;
        for series in all {
            for stroke in layout.strokes(series) {
                self.line(&spots(stroke), series.line, colour(series.colour))?;
            }
        }
        for series in all {
            layout
                .visible(series)
                .try_for_each(|mark| self.mark(layout, series, mark))?;
        }
        if let Some((note, end)) = layout.note() {
            self.text(note, end, HPos::Right, font(TEXT))?;
        }
        for number in layout.numbers() {
            if let Some(end) = number.placed.leader {
                self.stroke(&[number.marker, end], RGBColor(70, 70, 70), 0.6)?;
            }
            self.text(
                &number.text,
                number.placed.centre,
                HPos::Center,
                font(SMALL_TEXT),
            )?;
        }
        Ok(())
    }

    fn axes(&self, layout: &FigureLayout) -> Drawing {
        let [left, top, right, bottom] = layout.frame;
        let grid = RGBColor(218, 218, 218);
        let length = |label: &Option<String>| if label.is_some() { 5.0 } else { 2.5 };
        for (place, label) in &layout.x.ticks {
            let (at, _) = layout.spot([*place, 0.0]);
            if let Some(label) = label {
                self.stroke(&[(at, top), (at, bottom)], grid, 0.7)?;
                self.text(label, (at, bottom + 14.0), HPos::Center, font(TEXT))?;
            }
            self.stroke(&[(at, bottom), (at, bottom - length(label))], BLACK, 1.0)?;
        }
        for (place, label) in &layout.y.ticks {
            let (_, at) = layout.spot([0.0, *place]);
            if let Some(label) = label {
                self.stroke(&[(left, at), (right, at)], grid, 0.7)?;
                self.text(
                    label,
                    (left - 6.0, at.min(bottom - 3.0)),
                    HPos::Right,
                    font(TEXT),
                )?;
            }
            self.stroke(&[(left, at), (left + length(label), at)], BLACK, 1.0)?;
        }
        self.stroke(
            &[
                (left, top),
                (right, top),
                (right, bottom),
                (left, bottom),
                (left, top),
                (right, top),
            ],
            BLACK,
            1.0,
        )?;

        // A label that is too long for its axis moves along it, and then shrinks.
        let fitted = |label: &str, middle: f64, room: f64| {
            let half = (text_width(label) / 2.0).min(room / 2.0);
            (
                middle.max(half).min(room - half),
                font((TEXT * room / text_width(label)).clamp(3.0, TEXT).floor()),
            )
        };
        let x_label = &layout.figure.x.label;
        let y_label = &layout.figure.y.label;
        let (middle, font) = fitted(x_label, (left + right) / 2.0, layout.width);
        self.text(x_label, (middle, bottom + 36.0), HPos::Center, font)?;
        let (middle, font) = fitted(y_label, (top + bottom) / 2.0, bottom + 26.0);
        self.text(
            y_label,
            (12.0, middle),
            HPos::Center,
            font.transform(FontTransform::Rotate270),
        )
    }

    fn legend(&self, layout: &FigureLayout) -> Drawing {
        let width: f64 = layout
            .legend
            .iter()
            .map(|column| column_width(column))
            .sum();
        let centred = (layout.frame[0] + layout.frame[2] - width) / 2.0;
        let mut x = centred.min(layout.width - width).max(4.0);
        for column in &layout.legend {
            let mut y = layout.legend_top() + LINE_HEIGHT / 2.0 - 2.0;
            for entry in column {
                match entry.series {
                    Some(series) => {
                        self.line(
                            &[(x, y), (x + 28.0, y)],
                            series.line,
                            colour(series.entry_colour()),
                        )?;
                        series.marker.map_or(Ok(()), |marker| {
                            self.marker((x + 14.0, y), marker, colour(series.colour))
                        })?;
                    }
                    None => self.bound((x + 14.0, y - 7.0), y + 7.0, BLACK)?,
                }
                for line in &entry.lines {
                    self.text(line, (x + SAMPLE, y), HPos::Left, font(TEXT))?;
                    y += LINE_HEIGHT;
                }
            }
            x += column_width(column);
        }
        Ok(())
    }

    fn mark(&self, layout: &FigureLayout, series: &Series, mark: &Mark) -> Drawing {
        let at = layout.spot(layout.place(mark.x, mark.y));
        let colour = colour(series.colour);
        let foot = layout.frame[3];
        if mark.is_bound {
            // The marker is drawn on the axis, so that the bound cannot be mistaken for a
            // measurement.
            self.bound(at, foot - 6.0, colour)?;
            return series.marker.map_or(Ok(()), |marker| {
                self.marker((at.0, foot), marker.hollow(), colour)
            });
        }
        if let Some(interval) = mark.interval {
            let ends = interval.map(|end| layout.spot(layout.place(mark.x, end)));
            self.stroke(&ends, colour, 1.0)?;
            // An interval that runs off the axes gets no cap there.
            let mut caps = ends
                .iter()
                .filter(|end| end.1 < foot && end.1 > layout.frame[1]);
            caps.try_for_each(|&(x, y)| self.stroke(&[(x - 3.0, y), (x + 3.0, y)], colour, 1.0))?;
        }
        series
            .marker
            .map_or(Ok(()), |marker| self.marker(at, marker, colour))
    }

    /// Draws the symbol for an upper bound: a cap, with an arrow down from it to `end`.
    fn bound(&self, (x, y): Spot, end: f64, colour: RGBColor) -> Drawing {
        self.stroke(&[(x - 3.0, y), (x + 3.0, y)], colour, 1.0)?;
        self.stroke(&[(x, y), (x, end)], colour, 0.6)?;
        self.stroke(
            &[(x - 3.0, end - 5.0), (x, end), (x + 3.0, end - 5.0)],
            colour,
            1.0,
        )
    }

    /// Draws a marker. Cycling through eight shapes and seven colours keeps 56 series distinct.
    fn marker(&self, (x, y): Spot, marker: Marker, colour: RGBColor) -> Drawing {
        // Each shape is its number of corners, the first corner's angle in turns, and the radii of
        // its even and odd corners.
        const SHAPES: [(u32, f64, [f64; 2]); 8] = [
            (20, 0.0, [4.2; 2]),
            (4, 0.125, [5.2; 2]),
            (3, 0.75, [5.6; 2]),
            (4, 0.0, [5.4; 2]),
            (3, 0.25, [5.6; 2]),
            (10, 0.75, [6.0, 2.6]),
            (3, 0.5, [5.6; 2]),
            (8, 0.0, [6.4, 2.4]),
        ];
        let (corners, start, radii) = match marker {
            Marker::Filled(shape) | Marker::Hollow(shape) => SHAPES[shape % SHAPES.len()],
            Marker::Ring => (24, 0.0, [8.5; 2]),
            Marker::Cross => (4, 0.125, [6.0; 2]),
        };
        let corner = |index: u32| {
            let angle = std::f64::consts::TAU * (start + f64::from(index) / f64::from(corners));
            let radius = radii[index as usize % 2];
            (x + radius * libm::cos(angle), y + radius * libm::sin(angle))
        };
        let outline: Vec<Spot> = (0..=corners).map(corner).collect();
        match marker {
            Marker::Filled(_) => self.fill(&outline, colour),
            Marker::Hollow(_) => self
                .fill(&outline, WHITE)
                .and_then(|()| self.stroke(&outline, colour, 1.3)),
            Marker::Ring => self.stroke(&outline, colour, 1.8),
            Marker::Cross => self
                .stroke(&[outline[0], outline[2]], colour, 1.3)
                .and_then(|()| self.stroke(&[outline[1], outline[3]], colour, 1.3)),
        }
    }

    pub fn fill(&self, outline: &[Spot], colour: RGBColor) -> Drawing {
        self.0.draw(&Polygon::new(
            outline.iter().copied().map(unit).collect::<Vec<_>>(),
            colour,
        ))
    }

    fn line(&self, path: &[Spot], line: Line, colour: RGBColor) -> Drawing {
        let (dash, gap) = match line {
            Line::None => return Ok(()),
            Line::Thin => return self.stroke(path, colour, 0.8),
            Line::Solid | Line::Region => return self.stroke(path, colour, 1.7),
            Line::Dashed => (70, 45),
            Line::Dotted => (20, 35),
            Line::Limit => (130, 40),
            Line::DensityLimit => (40, 40),
        };
        let points: Vec<(i32, i32)> = path.iter().copied().map(unit).collect();
        self.0.draw(&plotters::element::DashedPathElement::new(
            points,
            dash,
            gap,
            colour.stroke_width(if line.is_vertical() { 10 } else { 15 }),
        ))
    }

    pub fn stroke(&self, path: &[Spot], colour: RGBColor, width: f64) -> Drawing {
        if path.len() < 2 {
            return Ok(());
        }
        self.0.draw(&PathElement::new(
            path.iter().copied().map(unit).collect::<Vec<_>>(),
            colour.stroke_width((width * UNITS) as u32),
        ))
    }

    pub fn text(&self, text: &str, at: Spot, anchor: HPos, font: FontDesc) -> Drawing {
        self.0.draw_text(
            &printable(text),
            &TextStyle::from(font).pos(Pos::new(anchor, VPos::Center)),
            unit(at),
        )
    }
}
