//! A channel's matrix of transition probabilities.

use crate::error::{Error, Result, ensure};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

const MAX_OUTPUTS: usize = 4096;
/// The most by which a row's sum may differ from 1, to allow for rounded figures. The row is then
/// normalised.
const ROUNDING: f64 = 2e-3;

/// Every distinct matrix so far. They are never freed, which is what lets a channel be `Copy`.
static KNOWN: Mutex<BTreeMap<Vec<u64>, Rows>> = Mutex::new(BTreeMap::new());

/// A checked transition matrix, with a row for each of the two inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rows(&'static Stored);

#[derive(Debug, PartialEq)]
struct Stored {
    given: [Vec<f64>; 2],
    outputs: Vec<[f64; 2]>,
}

impl Rows {
    /// Checks and stores a matrix. Its first row has P(y | 0) for each output y, and its second has
    /// P(y | 1).
    pub fn new(rows: [&[f64]; 2]) -> Result<Self> {
        let [first, second] = rows.map(<[f64]>::len);
        ensure!(
            first == second,
            "the matrix's rows have {first} and {second} entries",
            "give both a probability for each output"
        );
        ensure!(
            (2..=MAX_OUTPUTS).contains(&first),
            "a matrix cannot have {first} outputs",
            "give 2 to the limit of {MAX_OUTPUTS}"
        );
        let totals = rows.map(|row| row.iter().sum::<f64>());
        for (input, (row, total)) in rows.iter().zip(totals).enumerate() {
            row.iter()
                .try_for_each(|&entry| super::probability(entry).map(drop))?;
            ensure!(
                (total - 1.0).abs() <= ROUNDING,
                "the row for input {input} adds up to {total:.4}",
                "make each row add up to 1: rows are inputs, and columns are outputs"
            );
        }
        let store = || {
            let outputs = (0..first)
                .map(|output| [0, 1].map(|input| rows[input][output] / totals[input]))
                .collect();
            Self(Box::leak(Box::new(Stored {
                given: rows.map(<[f64]>::to_vec),
                outputs,
            })))
        };
        let key = rows.concat().into_iter().map(f64::to_bits).collect();
        Ok(*KNOWN
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(key)
            .or_insert_with(store))
    }

    /// Builds the matrix from a user's list of rows, which must have exactly two.
    pub fn from_list(rows: &[Vec<f64>]) -> Result<Self> {
        match rows {
            [zero, one] => Self::new([zero, one]),
            _ => Err(Error::new(
                format!(
                    "the matrix has {} rows, and nltc's channels have two inputs",
                    rows.len()
                ),
                "give P(y given 0), then P(y given 1); if your rows are outputs, transpose it",
            )),
        }
    }

    /// Each output's probability given a 0 and given a 1.
    pub fn outputs(self) -> &'static [[f64; 2]] {
        &self.0.outputs
    }
}

impl Serialize for Rows {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.0.given.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Rows {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Self::from_list(&Vec::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
