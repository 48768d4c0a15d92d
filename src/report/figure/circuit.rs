//! A trellis as its shift register.
//!
//! The register runs from left to right. The inputs run above it, and each drops to the adders of
//! the cells that it changes. The feedback runs back below it.

use super::diagram::Diagram;
use super::distinct;
use crate::results::{EncoderResult, Results};

/// The distance from one cell to the next, which lets six cells fit a column of a paper.
const PITCH: f64 = 65.0;
/// The position of the first adder, and the distance from an adder to its cell and to that cell's
/// feedback tap.
const FIRST_ADDER: f64 = 50.0;
const TO_CELL: f64 = 28.0;
const TO_TAP: f64 = 44.5;
const ADDER_RADIUS: f64 = 8.0;
const HALF_CELL: f64 = 11.0;
/// The position of the first input's wire, and the distance between those wires.
const TOP: f64 = 12.0;
const INPUT_SPACING: f64 = 17.0;
/// The distance from the register to the last input's wire, and to the feedback's.
const CLEARANCE: f64 = 42.0;
/// The distance between the wires that drop to one adder.
const DROP_SPACING: f64 = 10.0;

/// A diagram for each distinct trellis of the report's codes.
pub(super) fn diagrams(results: &Results) -> Vec<Diagram> {
    let encoders = results.codes.iter().flat_map(|code| &code.encoders);
    let trellises = distinct(encoders.map(Register::of));
    let diagram = |register: &Register| {
        let mut diagram = register.diagram();
        let style = results.figures.each.get(&diagram.name);
        if let Some(caption) = style.and_then(|style| style.caption.clone()) {
            diagram.caption = caption;
        }
        diagram
    };
    trellises.iter().map(diagram).collect()
}

/// A trellis's taps. Each pattern has a binary digit for each cell.
#[derive(PartialEq)]
struct Register<'a> {
    name: Option<&'a str>,
    feedback: &'a str,
    inputs: &'a [String],
}

/// The cells at which `pattern` has a 1.
fn taps(pattern: &str) -> Vec<usize> {
    pattern.match_indices('1').map(|(cell, _)| cell).collect()
}

fn adder_x(cell: usize) -> f64 {
    FIRST_ADDER + PITCH * cell as f64
}

/// A letter with the subscript `index` + 1.
fn subscripted(letter: char, index: usize) -> String {
    [letter]
        .into_iter()
        .chain("₁₂₃₄₅₆₇₈₉".chars().nth(index))
        .collect()
}

impl<'a> Register<'a> {
    fn of(encoder: &'a EncoderResult) -> Self {
        Self {
            name: encoder.trellis.as_deref(),
            feedback: &encoder.feedback,
            inputs: &encoder.inputs,
        }
    }

    fn cells(&self) -> usize {
        self.feedback.len()
    }

    /// The height of the register's own line.
    fn level(&self) -> f64 {
        TOP + INPUT_SPACING * (self.inputs.len() - 1) as f64 + CLEARANCE
    }

    /// The inputs that are added to a cell.
    fn inputs_of(&self, cell: usize) -> Vec<usize> {
        let all = 0..self.inputs.len();
        all.filter(|&input| taps(&self.inputs[input]).contains(&cell))
            .collect()
    }

    /// Whether a cell has an adder before it. The first needs one only if an input joins the
    /// feedback there.
    fn has_adder(&self, cell: usize) -> bool {
        !self.inputs_of(cell).is_empty()
    }

    fn diagram(&self) -> Diagram {
        let mut diagram = Diagram::default();
        let patterns = [self.feedback.to_owned(), self.inputs.join("-")].join("-");
        diagram.name = format!("circuit-{}", self.name.unwrap_or(&patterns));
        diagram.caption = format!(
            "The shift register of the {}-state trellis with feedback {} and inputs {}. At each step, the encoder's \
             table maps the state s and the input u to the bits that are sent.",
            1 << self.cells(),
            self.feedback,
            self.inputs.join(", ")
        );
        diagram.size = [
            adder_x(self.cells() - 1) + PITCH - 4.0,
            self.level() + CLEARANCE + 12.0,
        ];
        diagram.rows = self.table();
        self.draw_cells(&mut diagram);
        self.draw_inputs(&mut diagram);
        self.draw_feedback(&mut diagram);
        diagram
    }

    fn table(&self) -> Vec<Vec<String>> {
        let row = |name: String, pattern: &str| {
            let digits = pattern.chars().map(String::from);
            [name].into_iter().chain(digits).collect()
        };
        let cells = (1..=self.cells()).map(|number| format!("s{number}"));
        let mut rows = vec![["signal".to_owned()].into_iter().chain(cells).collect()];
        rows.push(row("feedback".to_owned(), self.feedback));
        for (number, pattern) in (1..).zip(self.inputs) {
            rows.push(row(format!("u{number}"), pattern));
        }
        rows
    }

    fn draw_cells(&self, diagram: &mut Diagram) {
        let y = self.level();
        for cell in 0..self.cells() {
            let x = adder_x(cell);
            let entry = (x + TO_CELL - HALF_CELL, y);
            let previous_exit = (x - PITCH + TO_CELL + HALF_CELL, y);
            diagram.block((x + TO_CELL, y), HALF_CELL, subscripted('s', cell));
            if self.has_adder(cell) {
                diagram.adder((x, y), ADDER_RADIUS);
                diagram.arrow(&[(x + ADDER_RADIUS, y), entry]);
            }
            match (cell, self.has_adder(cell)) {
                (0, true) => {}
                (0, false) => diagram.arrow(&[(x, y), entry]),
                (_, true) => diagram.arrow(&[previous_exit, (x - ADDER_RADIUS, y)]),
                (_, false) => diagram.arrow(&[previous_exit, entry]),
            }
        }
    }

    fn draw_inputs(&self, diagram: &mut Diagram) {
        let level = self.level();
        for (input, pattern) in self.inputs.iter().enumerate() {
            let y = TOP + INPUT_SPACING * input as f64;
            diagram.text((12.0, y), subscripted('u', input));
            let mut wire_start = (24.0, y);
            for (number, cell) in taps(pattern).into_iter().enumerate() {
                // The wires to one adder drop side by side, and then turn towards its centre.
                let together = self.inputs_of(cell);
                let place = together.iter().filter(|&&other| other > input).count();
                let offset = DROP_SPACING * (place as f64 - (together.len() - 1) as f64 / 2.0);
                let (x, height) = (adder_x(cell), HALF_CELL + 8.0);
                let scale = ADDER_RADIUS / libm::hypot(offset, height);
                let tip = (x + scale * offset, level - scale * height);
                let corner = (x + offset, y);
                diagram.arrow(&[wire_start, corner, (corner.0, level - height), tip]);
                if number > 0 {
                    diagram.junction(wire_start);
                }
                wire_start = corner;
            }
        }
    }

    fn draw_feedback(&self, diagram: &mut Diagram) {
        let level = self.level();
        let y = level + CLEARANCE;
        let mut path = Vec::new();
        for cell in taps(self.feedback).into_iter().rev() {
            let x = adder_x(cell) + TO_TAP;
            if cell + 1 == self.cells() {
                path.push((adder_x(cell) + TO_CELL + HALF_CELL, level));
            } else {
                diagram.junction((x, level));
            }
            // The rightmost tap starts the feedback's wire, and each other is added to it.
            if path.iter().all(|spot| spot.1 != y) {
                path.extend([(x, level), (x, y)]);
                continue;
            }
            path.push((x + ADDER_RADIUS, y));
            diagram.arrow(&path);
            diagram.arrow(&[(x, level), (x, y - ADDER_RADIUS)]);
            diagram.adder((x, y), ADDER_RADIUS);
            path = vec![(x - ADDER_RADIUS, y)];
        }
        path.push((FIRST_ADDER, y));
        if self.has_adder(0) {
            path.push((FIRST_ADDER, level + ADDER_RADIUS));
            diagram.arrow(&path);
        } else {
            path.push((FIRST_ADDER, level));
            diagram.wire(&path);
        }
    }
}
