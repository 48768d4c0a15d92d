//! Any channel with two inputs and finitely many outputs, given by its matrix.

use super::transitions::Transitions;
use super::{
    Arguments, Channel, Definition, Discrete, Law, Medium, Model, Parameter, Rows, Unit,
    probability,
};
use crate::error::{Result, ensure};
use crate::modem::llr;
use crate::numeric::significant;
use serde::{Deserialize, Serialize};

/// A matrix has no noise level, so added erasures give waterfalls and thresholds a parameter to
/// vary.
const ERASURE: Parameter = Parameter {
    default: Some(0.0),
    ..Unit::Probability.parameter(
        "erasure",
        "the probability that an output is then erased, default 0",
        "Erasure probability",
    )
};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Matrix {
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
        let rows = Rows::new([given_zero, given_one])?;
        Ok(Matrix { rows, erasure: 0.0 }.into())
    }
}

fn build(given: Arguments) -> Result<Medium> {
    // Without its setting, the matrix is refused for having no rows.
    let rows = given
        .settings
        .rows
        .map_or_else(|| Rows::from_list(&[]), Ok)?;
    let erasure = probability(given.values[0])?;
    Ok(Medium::Single(Matrix { rows, erasure }.into()))
}

impl Model for Matrix {
    const DEFINITIONS: &[Definition] = &[Definition {
        settings: &["rows"],
        ..Definition::new("matrix", "channel of the given matrix", &[ERASURE], build)
    }];

    fn law(&self) -> impl Law {
        let kept = |given: &[f64; 2]| given.map(|given| (1.0 - self.erasure.abs()) * given);
        let erased = self.erasure.max(0.0);
        let noiseless = (-self.erasure).max(0.0);
        let added = [[erased; 2], [noiseless, 0.0], [0.0, noiseless]];
        Transitions(self.rows.outputs().iter().map(kept).chain(added).collect())
    }

    fn with_noise(&self, noise: f64) -> Self {
        Self {
            erasure: 2.0 * noise - 1.0,
            ..*self
        }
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
            [zero, one] => Discrete::bac(one[0], zero[1]),
            _ => self.law().sliced(),
        }
    }
}

impl std::fmt::Display for Matrix {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a matrix of {} outputs", self.rows.outputs().len())?;
        let erasure = significant(self.erasure, 4);
        if erasure > 0.0 {
            write!(f, " with erasure probability {erasure}")?;
        }
        Ok(())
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
