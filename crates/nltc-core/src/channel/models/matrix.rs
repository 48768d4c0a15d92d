//! Any channel with two inputs and finitely many outputs, given by its matrix.

use super::{Model, Moments, TiltedLlrs};
use crate::bits::Bits;
use crate::channel::outputs::{Outputs, llr};
use crate::channel::{Channel, Definition, Discrete, Medium, Parameter, Rows, probability};
use crate::error::{Error, Result, ensure};
use crate::modem::Received;
use crate::numeric::significant;
use crate::seed::Stream;
use serde::{Deserialize, Serialize};

/// A matrix has no noise level, so added erasures give waterfalls and thresholds a parameter to
/// vary.
const ERASURE: Parameter = Parameter {
    default: Some(0.0),
    ..Parameter::probability(
        "erasure",
        "the probability that an output is then erased, default 0",
        "Erasure probability",
    )
};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::channel) struct Matrix {
    rows: Rows,
    /// The probability that an output is erased. A negative value is instead the share of the
    /// inputs that arrive without noise, because a design also needs channels better than the
    /// matrix.
    erasure: f64,
}

impl Channel {
    /// The channel whose output y, counted from 0, has probability `given_zero[y]` for a 0 and
    /// `given_one[y]` for a 1.
    pub fn matrix(given_zero: &[f64], given_one: &[f64]) -> Result<Self> {
        Ok(Matrix {
            rows: Rows::new([given_zero, given_one])?,
            erasure: 0.0,
        }
        .into())
    }
}

impl Matrix {
    fn outputs(&self) -> Outputs {
        let kept = 1.0 - self.erasure.abs();
        let erased = self.erasure.max(0.0);
        let plain = (-self.erasure).max(0.0);
        let own = self
            .rows
            .outputs()
            .iter()
            .map(|given| given.map(|probability| kept * probability));
        Outputs(
            own.chain([[erased; 2], [plain, 0.0], [0.0, plain]])
                .collect(),
        )
    }
}

impl Model for Matrix {
    const KINDS: &[Definition] = &[Definition {
        takes_rows: true,
        ..Definition::alone(
            "matrix",
            "channel of the given matrix",
            &[ERASURE],
            |given| {
                let missing = || {
                    Error::new(
                        "the matrix has no rows",
                        "give P(y given 0), then P(y given 1)",
                    )
                };
                let matrix = Matrix {
                    rows: given.rows.ok_or_else(missing)?,
                    erasure: probability(given.values[0])?,
                };
                Ok(Medium::Single(matrix.into()))
            },
        )
    }];

    fn information(&self, density: f64) -> f64 {
        self.outputs().information(density)
    }

    fn moments(&self, input: bool, density: f64) -> Moments {
        self.outputs().moments(input, density)
    }

    fn bhattacharyya(&self) -> f64 {
        self.outputs().bhattacharyya()
    }

    fn tilted_llrs(self) -> TiltedLlrs {
        self.outputs().tilted_llrs()
    }

    fn with_noise(&self, noise: f64) -> Self {
        Self {
            erasure: 2.0 * noise - 1.0,
            ..*self
        }
    }

    fn send(&self, sent: &Bits, rng: &mut Stream) -> Received {
        self.outputs().send(sent, rng)
    }

    fn llr(&self, output: f64) -> Result<f64> {
        let outputs = self.rows.outputs();
        let last = outputs.len() - usize::from(self.erasure <= 0.0);
        let erased = if self.erasure > 0.0 {
            ", the last for an erasure"
        } else {
            ""
        };
        ensure!(
            output.fract() == 0.0 && (0.0..=last as f64).contains(&output),
            "{output} is no output of this matrix",
            "give the numbers of its columns, from 0 to {last}{erased}"
        );
        Ok(outputs
            .get(output as usize)
            .map_or(0.0, |&given| llr(given)))
    }

    fn sliced(&self) -> Discrete {
        match self.rows.outputs() {
            // Two outputs are a bit already.
            [zero, one] => Discrete {
                p01: one[0],
                p10: zero[1],
                erasure: 0.0,
            },
            _ => self.outputs().sliced(),
        }
    }
}

impl std::fmt::Display for Matrix {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a matrix of {} outputs", self.rows.outputs().len())?;
        if self.erasure > 0.0 {
            write!(
                f,
                " with erasure probability {}",
                significant(self.erasure, 4)
            )
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reproduces_the_channels_that_have_names() {
        let same = [
            (Channel::matrix(&[0.4, 0.6], &[0.0, 1.0]), Channel::z(0.6)),
            (
                Channel::matrix(&[0.11, 0.89], &[0.89, 0.11]),
                Channel::bsc(0.11),
            ),
            (
                Channel::matrix(&[0.7, 0.3, 0.0], &[0.0, 0.3, 0.7]),
                Channel::bec(0.3),
            ),
        ];
        for (matrix, named) in same.map(|(matrix, named)| (matrix.unwrap(), named.unwrap())) {
            let facts = |channel: Channel| {
                [
                    channel.capacity(),
                    channel.information(0.2),
                    channel.bhattacharyya(),
                    channel.finite_length_rate(500, 1e-3),
                ]
            };
            assert!(
                facts(matrix)
                    .iter()
                    .zip(facts(named))
                    .all(|(a, b)| (a - b).abs() < 1e-7),
                "{named}"
            );
        }
    }
}
