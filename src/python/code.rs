//! Codes, and batches of frames through them.

use super::run::Manifest;
use super::{interruptibly, workers};
use crate::bits::Bits;
use crate::channel::Received;
use crate::code;
use crate::decode::{Backend, Calibration, Decoded, Iterations};
use crate::error::{Error, Result, ensure};
use crate::formats::c_prefix::Prefix;
use crate::formats::{c_encoder, code_file};
use crate::pipeline::note;
use crate::simulate::Receiver;
use crate::{files, memory, tasks};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Mutex;

/// Frames go in and out end to end, and the package gives them their shape.
type Flat<'py, T> = Bound<'py, PyArray1<T>>;
/// The data, its posteriors, whether each frame converged, its iterations, and its LLRs' scale.
type DecodedArrays<'py> = (Flat<'py, u8>, Flat<'py, f32>, Flat<'py, bool>, Flat<'py, u32>, Flat<'py, f32>);

#[pyclass(frozen, module = "nltc._core")]
pub(super) struct Code {
    code: code::Code,
    #[pyo3(get)]
    name: String,
    /// The polynomials that it was given, spelt out.
    #[pyo3(get)]
    taps: Option<String>,
    /// Decoders wait here between frames and between calls, with their working memory.
    spare: Mutex<Vec<Receiver>>,
}

pub(super) fn to_bits(values: &[u8]) -> Bits {
    values.iter().map(|&value| value != 0).collect()
}

/// Does `work` on each frame of `length` values, on as many threads as it is worth starting.
pub(super) fn each_frame<T: Sync, U: Send>(
    py: Python<'_>,
    values: &[T],
    length: usize,
    threads: Option<usize>,
    work: impl Fn(usize, &[T]) -> U + Sync,
) -> PyResult<Vec<U>> {
    if values.len() <= length {
        return Ok(py.detach(|| values.chunks(length.max(1)).map(|frame| work(0, frame)).collect()));
    }
    interruptibly(py, |interrupt| {
        ensure!(
            length > 0 && values.len().is_multiple_of(length),
            "the frames are not whole",
            "give {length} values for each"
        );
        let frames = values.par_chunks(length).enumerate().with_max_len(1 + (1 << 16) / length);
        let run = |(index, frame)| (!interrupt.is_requested()).then(|| work(index, frame));
        Ok(workers(threads, interrupt)?.install(|| frames.filter_map(run).collect()))
    })
}

struct Frame {
    decoded: Decoded,
    llrs: Vec<f32>,
}

impl Code {
    fn decode_frame(&self, received: Received, limits: Iterations) -> Frame {
        let spare = self.spare.lock().ok().and_then(|mut spare| spare.pop());
        let mut receiver = spare.unwrap_or_else(|| Receiver::new(&self.code, limits, Backend::fastest()));
        receiver.limit(limits);
        let decoded = receiver.decode_checked(&received);
        let llrs = receiver.llrs().unwrap_or_else(|| vec![f32::NAN; decoded.data.len()]);
        if let Ok(mut spare) = self.spare.lock() {
            spare.push(receiver);
        }
        Frame { decoded, llrs }
    }

    /// The threads, of those asked for, that there is memory for. Waiting decoders have theirs already.
    fn decoding_threads(&self, asked: Option<usize>) -> Result<usize> {
        let wanted = asked.unwrap_or_else(memory::cores);
        let ready = self.spare.lock().map_or(0, |spare| spare.len()).min(wanted);
        match memory::threads_for("decoding this code", Receiver::bytes_for(&self.code), wanted - ready) {
            Err(_) if ready > 0 => Ok(ready),
            more => Ok(ready + more?),
        }
    }
}

fn check_frames(values: usize, length: usize) -> Result<()> {
    ensure!(values.is_multiple_of(length), "got {values} values", "give whole frames of {length}");
    Ok(())
}

#[pymethods]
impl Code {
    #[new]
    fn new(
        py: Python<'_>,
        manifest: &Manifest,
        name: Option<&str>,
        cache: Option<PathBuf>,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        interruptibly(py, |interrupt| {
            let experiment = manifest.read()?;
            let spec = tasks::select(&experiment, &manifest.path, name, "`name`")?;
            spec.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
            let cache = cache.as_deref().filter(|_| !experiment.is_code_file);
            let code = tasks::build(spec, cache, workers(threads, interrupt)?)?;
            Ok(Self { code, name: spec.name.clone(), taps: spec.taps().map(str::to_owned), spare: Mutex::default() })
        })
    }

    #[getter]
    fn info_bits(&self) -> usize {
        self.code.info_bits()
    }

    #[getter]
    fn codeword_bits(&self) -> usize {
        self.code.codeword_bits()
    }

    #[getter]
    fn ones_density(&self) -> f64 {
        self.code.ones_density()
    }

    #[getter]
    fn degrees(&self) -> BTreeMap<usize, f64> {
        self.code.turbo().map(|code| code.degrees()).unwrap_or_default()
    }

    fn text(&self) -> String {
        code_file::write(&self.code)
    }

    /// The code file's keys, as JSON.
    fn keys(&self) -> String {
        serde_json::json!(code_file::keys(&self.code)).to_string()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        Ok(files::write(&path, self.text().as_bytes())?)
    }

    fn c_encoder(&self, prefix: Option<&str>, header: bool) -> PyResult<String> {
        let code =
            self.code.turbo().ok_or_else(|| Error::new("a permutation code has no table", "use a turbo code"))?;
        let prefix = prefix.map_or_else(|| Ok(Prefix::of_code(&self.name)), Prefix::new)?;
        let write = if header { c_encoder::header } else { c_encoder::write };
        Ok(write(code, &self.name, &prefix))
    }

    fn encode<'py>(
        &self,
        py: Python<'py>,
        data: PyReadonlyArray1<'py, u8>,
        threads: Option<usize>,
    ) -> PyResult<Flat<'py, u8>> {
        let (data, length) = (data.as_slice()?, self.code.info_bits());
        check_frames(data.len(), length)?;
        let encode = |_, frame: &[u8]| self.code.encode(&to_bits(frame)).iter().map(u8::from).collect::<Vec<u8>>();
        Ok(each_frame(py, data, length, threads, encode)?.concat().into_pyarray(py))
    }

    fn decode<'py>(
        &self,
        py: Python<'py>,
        llrs: PyReadonlyArray1<'py, f32>,
        max_iterations: u32,
        scale: Option<f32>,
        threads: Option<usize>,
    ) -> PyResult<DecodedArrays<'py>> {
        let (llrs, length) = (llrs.as_slice()?, self.code.codeword_bits());
        check_frames(llrs.len(), length)?;
        let limits = Iterations { max_iterations, early_stop: true };
        let threads = Some(self.decoding_threads(threads)?);
        let (mut frames, mut calibration, mut rest) = (Vec::<Frame>::new(), Calibration::default(), llrs);
        while !rest.is_empty() {
            let (block, later) = rest.split_at(rest.len().min(length * Calibration::block_after(frames.len())));
            let expected = calibration.scale();
            rest = later;
            let decode = |_, frame: &[f32]| -> Result<Frame> {
                Ok(self.decode_frame(Received::from_llrs(frame).at_scale(scale, expected)?, limits))
            };
            for frame in each_frame(py, block, length, threads, decode)? {
                let mut frame = frame?;
                calibration.add(&mut frame.decoded);
                frames.push(frame);
            }
        }
        let bits: Vec<u8> = frames.iter().flat_map(|frame| frame.decoded.data.iter().map(u8::from)).collect();
        let posteriors: Vec<f32> = frames.iter().flat_map(|frame| frame.llrs.iter().copied()).collect();
        let converged: Vec<bool> = frames.iter().map(|frame| frame.decoded.converged).collect();
        let iterations: Vec<u32> = frames.iter().map(|frame| frame.decoded.iterations).collect();
        let scales: Vec<f32> = frames.iter().map(|frame| frame.decoded.llr_scale).collect();
        Ok((
            bits.into_pyarray(py),
            posteriors.into_pyarray(py),
            converged.into_pyarray(py),
            iterations.into_pyarray(py),
            scales.into_pyarray(py),
        ))
    }
}
