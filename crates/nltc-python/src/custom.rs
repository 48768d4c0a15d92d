//! Python functions as codes and channels. The package wraps them, so that they take and give flat
//! arrays.

use crate::bits::{to_bits, to_values};
use crate::{locked, raised};
use nltc::embed;
use nltc_core::channel::{CustomChannel, CustomKind, Transmit};
use nltc_core::error::ensure;
use nltc_core::family::custom::{Codec, CustomCode, Label};
use nltc_core::modem::Signal;
use nltc_core::{Bits, Error, Result};
use numpy::{Element, IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use std::sync::{Arc, Mutex};

/// The first exception that a user's function raised in a run.
type Caught = Arc<Mutex<Option<PyErr>>>;

/// The custom codes and channels of one run.
#[pyclass(module = "nltc._core")]
#[derive(Default)]
pub(crate) struct CustomParts {
    pub parts: embed::CustomParts,
    caught: Caught,
}

impl CustomParts {
    pub fn exception(&self) -> Option<PyErr> {
        locked(&self.caught).take()
    }

    fn function(&self, callable: Py<PyAny>) -> Function {
        Function {
            callable,
            caught: self.caught.clone(),
        }
    }
}

#[pymethods]
impl CustomParts {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Takes an `nltc.CustomCode`.
    fn add_code(&mut self, code: &Bound<'_, PyAny>) -> PyResult<()> {
        let label = Label {
            name: code.getattr("name")?.extract()?,
            version: code.getattr("version")?.extract()?,
            info_bits: code.getattr("info_bits")?.extract()?,
            codeword_bits: code.getattr("codeword_bits")?.extract()?,
            ones_density: code.getattr("ones_density")?.extract()?,
        };
        let codec = PythonCodec {
            encode: self.function(code.getattr("_encode_flat")?.unbind()),
            decode: self.function(code.getattr("_decode_flat")?.unbind()),
            info_bits: label.info_bits,
            codeword_bits: label.codeword_bits,
        };
        self.parts
            .codes
            .push(Arc::new(CustomCode::new(label, Box::new(codec))));
        Ok(())
    }

    /// Takes an `nltc.CustomChannel`.
    fn add_channel(&mut self, channel: &Bound<'_, PyAny>) -> PyResult<()> {
        let kind = CustomKind {
            name: channel.getattr("name")?.extract()?,
            parameter: channel.getattr("parameter")?.extract()?,
            best: channel.getattr("best")?.extract()?,
            worst: channel.getattr("worst")?.extract()?,
        };
        embed::check_custom_kind(&kind).map_err(raised)?;
        let version = channel.getattr("version")?.extract()?;
        let function = Arc::new(self.function(channel.getattr("_transmit_flat")?.unbind()));
        self.parts.channels.push(CustomChannel {
            kind,
            version,
            function,
        });
        Ok(())
    }
}

#[derive(Debug)]
struct Function {
    callable: Py<PyAny>,
    caught: Caught,
}

impl Function {
    /// Gives the `count` values that `call` gets out of the function.
    fn values<T: Element + Copy>(
        &self,
        count: usize,
        call: impl for<'py> FnOnce(&Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>>,
    ) -> Result<Vec<T>> {
        let outcome = Python::attach(|py| -> PyResult<Vec<T>> {
            let array: PyReadonlyArray1<T> = call(self.callable.bind(py))?.extract()?;
            Ok(array.as_slice()?.to_vec())
        });
        let values = outcome.map_err(|exception| {
            locked(&self.caught).get_or_insert(exception);
            Error::new(
                "a custom function raised an exception",
                "correct the function",
            )
        })?;
        ensure!(
            values.len() == count,
            "a custom function gave the wrong number of values",
            "give {count}"
        );
        Ok(values)
    }
}

impl Transmit for Function {
    fn llrs(
        &self,
        codewords: &[Bits],
        value: f64,
        signal: Signal,
        seed: u64,
    ) -> Result<Vec<Vec<f32>>> {
        let length = codewords[0].len();
        let llrs = self.values(codewords.len() * length, |transmit| {
            let sent = to_values(codewords).into_pyarray(transmit.py());
            transmit.call1((sent, length, value, signal.rate, signal.density, seed))
        })?;
        Ok(llrs.chunks(length).map(<[f32]>::to_vec).collect())
    }
}

#[derive(Debug)]
struct PythonCodec {
    encode: Function,
    decode: Function,
    info_bits: usize,
    codeword_bits: usize,
}

impl Codec for PythonCodec {
    fn encode(&self, frames: &[Bits]) -> Result<Vec<Bits>> {
        let count = frames.len() * self.codeword_bits;
        let bits = self.encode.values(count, |encode| {
            encode.call1((to_values(frames).into_pyarray(encode.py()),))
        })?;
        Ok(bits.chunks(self.codeword_bits).map(to_bits).collect())
    }

    fn decode(&self, llrs: &[Vec<f32>]) -> Result<Vec<Bits>> {
        let count = llrs.len() * self.info_bits;
        let bits = self.decode.values(count, |decode| {
            decode.call1((llrs.concat().into_pyarray(decode.py()),))
        })?;
        Ok(bits.chunks(self.info_bits).map(to_bits).collect())
    }
}
