//! Recordings, a part at a time, into packets.

use crate::bits::to_values;
use crate::code::{Code, Decoder};
use crate::{locked, raised};
use nltc_core::simd::Backend;
use nltc_receive::{Frame, Packet, PacketFinder};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use std::sync::Mutex;

/// The samples between two looks for an interrupt.
const PART: usize = 1 << 18;

/// The packets' bits end to end, where each began, and the records of the frames as JSON.
type Found<'py> = (Bound<'py, PyArray1<u8>>, Bound<'py, PyArray1<f64>>, String);

#[pyclass(frozen, module = "nltc._core")]
pub(super) struct Receiver(Mutex<PacketFinder>);

fn found<'py>(py: Python<'py>, packets: &[Packet], frames: &[Frame]) -> Found<'py> {
    let bits = to_values(packets.iter().map(|packet| &packet.data));
    let starts: Vec<f64> = packets.iter().map(|packet| packet.start).collect();
    (
        bits.into_pyarray(py),
        starts.into_pyarray(py),
        nltc::embed::to_json(&frames),
    )
}

#[pymethods]
impl Receiver {
    #[new]
    fn new(code: &Code, samples_per_bit: f64, decoder: &Decoder) -> PyResult<Self> {
        let finder = PacketFinder::new(
            &code.named.code,
            samples_per_bit,
            decoder.0,
            Backend::fastest(),
        );
        Ok(Self(Mutex::new(finder.map_err(raised)?)))
    }

    fn push<'py>(
        &self,
        py: Python<'py>,
        samples: PyReadonlyArray1<'py, f32>,
    ) -> PyResult<Found<'py>> {
        let (mut packets, mut frames) = (Vec::new(), Vec::new());
        for part in samples.as_slice()?.chunks(PART) {
            let push = || {
                let mut finder = locked(&self.0);
                let pushed = finder.push(part);
                frames.extend_from_slice(finder.frames());
                pushed
            };
            packets.extend(py.detach(push).map_err(raised)?);
            py.check_signals()?;
        }
        Ok(found(py, &packets, &frames))
    }

    fn finish<'py>(&self, py: Python<'py>) -> Found<'py> {
        let (packets, frames) = py.detach(|| {
            let mut finder = locked(&self.0);
            (finder.finish(), finder.frames().to_vec())
        });
        found(py, &packets, &frames)
    }

    /// As JSON.
    fn summary(&self) -> String {
        nltc::embed::to_json(&locked(&self.0).summary())
    }

    /// Why there is no packet, if there is none.
    fn silence(&self) -> Option<String> {
        locked(&self.0)
            .why_no_packets()
            .map(|error| error.to_string())
    }
}
