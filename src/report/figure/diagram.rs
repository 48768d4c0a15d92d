//! A block diagram, and its forms as SVG and TikZ. Lengths are in a figure's layout units.

use super::Picture;
use super::layout::{Medium, POINTS_PER_UNIT, Spot, TEXT};
use super::svg::{self, Canvas, Drawing, font};
use crate::formats::escape::latex;
use crate::formats::export;
use nltc_core::error::Result;
use plotters::style::BLACK;
use plotters::style::text_anchor::HPos;

const LINE_WIDTH: f64 = 1.1;
const ARROW_LENGTH: f64 = 6.0;
const ARROW_HALF_WIDTH: f64 = 2.2;
/// The number of straight pieces in which a circle is drawn.
const CIRCLE_PIECES: u32 = 32;

enum Shape {
    Line(Vec<Spot>),
    Filled(Vec<Spot>),
    /// Text, centred on its position.
    Text(Spot, String),
}

#[derive(Default)]
pub(super) struct Diagram {
    pub name: String,
    pub caption: String,
    pub size: [f64; 2],
    /// What it shows, as a table with a row of headings.
    pub rows: Vec<Vec<String>>,
    shapes: Vec<Shape>,
}

fn circle((x, y): Spot, radius: f64) -> Vec<Spot> {
    let corner = |index: u32| {
        let turns = f64::from(index) / f64::from(CIRCLE_PIECES);
        let (sin, cos) = libm::sincos(std::f64::consts::TAU * turns);
        (x + radius * cos, y + radius * sin)
    };
    (0..=CIRCLE_PIECES).map(corner).collect()
}

impl Diagram {
    pub fn wire(&mut self, path: &[Spot]) {
        self.shapes.push(Shape::Line(path.to_vec()));
    }

    /// A wire with an arrowhead at its end.
    pub fn arrow(&mut self, path: &[Spot]) {
        let [.., from, tip] = *path else { return };
        let length = libm::hypot(tip.0 - from.0, tip.1 - from.1);
        let (dx, dy) = ((tip.0 - from.0) / length, (tip.1 - from.1) / length);
        let base = (tip.0 - ARROW_LENGTH * dx, tip.1 - ARROW_LENGTH * dy);
        let corner = |side: f64| (base.0 - side * dy, base.1 + side * dx);
        let head = vec![tip, corner(ARROW_HALF_WIDTH), corner(-ARROW_HALF_WIDTH)];
        self.shapes.push(Shape::Filled(head));
        self.wire(&[&path[..path.len() - 1], &[base]].concat());
    }

    /// The dot that shows that two wires are joined.
    pub fn junction(&mut self, at: Spot) {
        self.shapes.push(Shape::Filled(circle(at, 2.4)));
    }

    /// An adder modulo 2.
    pub fn adder(&mut self, (x, y): Spot, radius: f64) {
        self.wire(&circle((x, y), radius));
        let arm = 0.6 * radius;
        self.wire(&[(x - arm, y), (x + arm, y)]);
        self.wire(&[(x, y - arm), (x, y + arm)]);
    }

    /// A square box with a name in it. `half` is half of its side.
    pub fn block(&mut self, (x, y): Spot, half: f64, name: String) {
        let (left, top, right, bottom) = (x - half, y - half, x + half, y + half);
        let corners = [(left, top), (right, top), (right, bottom), (left, bottom)];
        // Going on past the first corner closes the outline with a proper joint.
        self.wire(&[&corners[..], &corners[..2]].concat());
        self.text((x, y), name);
    }

    pub fn text(&mut self, at: Spot, text: String) {
        self.shapes.push(Shape::Text(at, text));
    }

    fn paint(&self, canvas: &Canvas) -> Drawing {
        self.shapes.iter().try_for_each(|shape| match shape {
            Shape::Line(path) => canvas.stroke(path, BLACK, LINE_WIDTH),
            Shape::Filled(outline) => canvas.fill(outline, BLACK),
            Shape::Text(at, text) => canvas.text(text, *at, HPos::Center, font(TEXT)),
        })
    }
}

impl Picture for Diagram {
    fn titles(&self) -> [&str; 2] {
        [&self.name, &self.caption]
    }

    fn svg(&self, medium: Medium) -> Result<String> {
        let is_in_pixels = medium == Medium::Screen;
        svg::document(self.size, is_in_pixels, &self.caption, |canvas| {
            self.paint(canvas)
        })
    }

    fn tex(&self) -> String {
        let at = |(x, y): &Spot| format!("({x:.1},{y:.1})");
        let joined = |path: &[Spot]| path.iter().map(at).collect::<Vec<_>>().join(" -- ");
        let unit = POINTS_PER_UNIT;
        let mut tex = format!(
            "\\begin{{tikzpicture}}[x={unit:.4}bp, y=-{unit:.4}bp, line width={:.2}bp, font=\\footnotesize]\n",
            LINE_WIDTH * unit
        );
        for shape in &self.shapes {
            tex += &match shape {
                Shape::Line(path) => format!("\\draw {};\n", joined(path)),
                Shape::Filled(outline) => format!("\\fill {} -- cycle;\n", joined(outline)),
                Shape::Text(spot, text) => format!("\\node at {} {{{}}};\n", at(spot), latex(text)),
            };
        }
        tex + "\\end{tikzpicture}%\n"
    }

    fn csv(&self) -> String {
        export::csv(self.rows.clone())
    }
}
