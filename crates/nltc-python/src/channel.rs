//! One-user channels.

use crate::code::each_frame;
use crate::raised;
use nltc::embed;
use nltc_core::Error;
use nltc_core::channel;
use nltc_core::modem::{Received, Signal, codeword_of};
use nltc_core::seed::Seed;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

#[pyclass(frozen, module = "nltc._core")]
pub(super) struct Channel {
    channel: channel::Channel,
    /// Whether its noise depends on a density that it was not given.
    lacks_density: bool,
}

impl Channel {
    fn settled(&self) -> PyResult<&channel::Channel> {
        if self.lacks_density {
            return Err(raised(Error::new(
                "a channel at an average SNR or a mean signal depends on the code's density",
                "give `density=code.ones_density`",
            )));
        }
        Ok(&self.channel)
    }

    fn llrs_of(&self, received: &Received) -> Vec<f32> {
        match self.channel.symbol_bits() {
            1 => received.llrs(),
            _ => received.symbol_llrs().into_owned(),
        }
    }
}

#[pymethods]
impl Channel {
    #[new]
    fn new(
        kind: &str,
        values: Vec<(String, f64)>,
        settings: Vec<(String, String)>,
        rate: Option<f64>,
        density: Option<f64>,
    ) -> PyResult<Self> {
        let values: Vec<_> = values
            .iter()
            .map(|(name, value)| (&**name, *value))
            .collect();
        let settings: Vec<_> = settings
            .iter()
            .map(|(name, text)| (&**name, &**text))
            .collect();
        let at = |rate: f64| {
            let density = density.unwrap_or(0.5);
            embed::channel(kind, &values, &settings, Signal { rate, density }).map_err(raised)
        };
        if rate.is_none() && at(1.0)? != at(0.5)? {
            return Err(raised(Error::new(
                "Eb/N0 or a count of photons per bit depends on the code's rate",
                "give `rate=code.rate`, or `esn0_db` or `mean_signal`",
            )));
        }
        let channel = at(rate.unwrap_or(1.0))?;
        Ok(Self {
            channel,
            lacks_density: density.is_none() && channel.limits_average_power(),
        })
    }

    fn information(&self, density: f64) -> f64 {
        self.channel.information(density)
    }

    fn capacity(&self) -> f64 {
        self.channel.capacity()
    }

    fn best_shares(&self) -> Vec<f64> {
        self.channel.best_shares().to_vec()
    }

    fn levels(&self) -> usize {
        1 << self.channel.symbol_bits()
    }

    fn best_density(&self) -> f64 {
        self.channel.best_density()
    }

    fn finite_length_rate(&self, length: usize, fer: f64) -> f64 {
        self.channel.finite_length_rate(length, fer)
    }

    fn transmit<'py>(
        &self,
        py: Python<'py>,
        sent: PyReadonlyArray1<'py, u8>,
        length: usize,
        seed: u64,
    ) -> PyResult<Bound<'py, PyArray1<f32>>> {
        let channel = self.settled()?;
        let seed = Seed::new(seed);
        let send = |index: usize, frame: &[u8]| {
            let codeword = codeword_of(frame.iter().map(|&own| own.into()), channel.symbol_bits());
            let received = channel
                .for_frame(codeword.len(), seed, index as u64)
                .send(&codeword, &mut seed.index(index as u64).rng());
            self.llrs_of(&received)
        };
        Ok(each_frame(py, sent.as_slice()?, length, None, send)?
            .concat()
            .into_pyarray(py))
    }

    fn llr<'py>(
        &self,
        py: Python<'py>,
        outputs: PyReadonlyArray1<'py, f32>,
        gains: Option<PyReadonlyArray1<'py, f32>>,
    ) -> PyResult<Bound<'py, PyArray1<f32>>> {
        let channel = self.settled()?;
        let outputs = outputs.as_slice()?;
        let gains = gains.as_ref().map(|gains| gains.as_slice()).transpose()?;
        let receive = || match gains {
            Some(gains) => channel.receive_at_gains(outputs, gains),
            None => channel.receive(outputs),
        };
        Ok(py
            .detach(|| receive().map(|received| self.llrs_of(&received)))
            .map_err(raised)?
            .into_pyarray(py))
    }
}
