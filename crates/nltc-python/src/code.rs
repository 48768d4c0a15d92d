//! Codes, and batches of frames through them.

use crate::bits::{to_bits, to_values};
use crate::run::Manifest;
use crate::{interruptibly, locked, raised};
use nltc::embed::{self, NamedCode};
use nltc_core::codec::{AnyCode, Calibration, Checked, FrameDecoder};
use nltc_core::family::DecoderOptions;
use nltc_core::modem::{llrs_per_symbol, symbol_bits_of, symbols_of};
use nltc_core::simd::Backend;
use nltc_core::{Received, Result};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Mutex;

/// Frames go in and out end to end, and the package checks their shape and restores it.
type Flat<'py, T> = Bound<'py, PyArray1<T>>;
/// The data, its posteriors, whether each frame converged, its iterations, and its LLRs' scale.
type DecodedArrays<'py> = (
    Flat<'py, u8>,
    Flat<'py, f32>,
    Flat<'py, bool>,
    Flat<'py, u32>,
    Flat<'py, f32>,
);

#[pyclass(frozen, module = "nltc._core")]
pub(super) struct Code {
    pub named: NamedCode,
    /// Decoders wait here between frames and between calls, with their working memory.
    spare: Mutex<Vec<(DecoderOptions, Box<dyn FrameDecoder>)>>,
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
        let frames = values.chunks(length.max(1));
        return Ok(py.detach(|| frames.map(|frame| work(0, frame)).collect()));
    }
    interruptibly(py, threads, |pool| {
        let frames = values
            .par_chunks(length)
            .enumerate()
            .with_max_len(1 + (1 << 16) / length);
        let run = |(index, frame)| (!pool.interrupt.is_requested()).then(|| work(index, frame));
        pool.install(|| frames.filter_map(run).collect())
    })
}

/// What a manifest's `decoder` says.
#[pyclass(frozen, module = "nltc._core")]
pub(super) struct Decoder(pub DecoderOptions);

#[pymethods]
impl Decoder {
    #[new]
    fn new(
        max_iterations: u32,
        arithmetic: &str,
        list_size: Option<u64>,
        schedule: &str,
    ) -> PyResult<Self> {
        let mut values = vec![
            ("arithmetic", arithmetic.to_owned()),
            ("schedule", schedule.to_owned()),
        ];
        values.extend(list_size.map(|paths| ("list", paths.to_string())));
        let mut options = embed::decoder_options(&values).map_err(raised)?;
        options.limits.max_iterations = max_iterations;
        Ok(Self(options))
    }
}

impl Code {
    fn with_decoder<T>(
        &self,
        options: DecoderOptions,
        work: impl FnOnce(&mut dyn FrameDecoder) -> T,
    ) -> T {
        let spare = locked(&self.spare).pop();
        let mut decoder = match spare {
            Some((own, decoder)) if own == options => decoder,
            _ => self.named.code.new_decoder(options, Backend::fastest()),
        };
        let result = work(&mut *decoder);
        locked(&self.spare).push((options, decoder));
        result
    }

    /// The threads, of those asked for, that there is memory for. Waiting decoders have theirs
    /// already.
    fn decoding_threads(&self, asked: Option<usize>) -> Result<usize> {
        let wanted = asked.unwrap_or_else(embed::cores);
        let ready = locked(&self.spare).len().min(wanted);
        let bytes = self.named.code.decoder_bytes();
        match embed::threads_for("decoding this code", bytes, wanted - ready) {
            Err(_) if ready > 0 => Ok(ready),
            more => Ok(ready + more?),
        }
    }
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
        let named = interruptibly(py, threads, |pool| {
            manifest.0.code(name, cache.as_deref(), pool)
        })?;
        Ok(Self {
            named,
            spare: Mutex::default(),
        })
    }

    /// This code as it is sent in symbols of this many levels.
    fn mapped(&self, py: Python<'_>, levels: u64) -> PyResult<Self> {
        let map = || self.named.code.in_symbols_of(symbol_bits_of(levels)?);
        Ok(Self {
            named: NamedCode {
                code: py.detach(map).map_err(raised)?,
                name: self.named.name.clone(),
                taps: self.named.taps.clone(),
            },
            spare: Mutex::default(),
        })
    }

    #[getter]
    fn levels(&self) -> usize {
        1 << self.named.code.symbol_bits()
    }

    #[getter]
    fn symbols(&self) -> usize {
        self.named.code.symbols()
    }

    #[getter]
    fn name(&self) -> &str {
        &self.named.name
    }

    #[getter]
    fn taps(&self) -> Option<&str> {
        self.named.taps.as_deref()
    }

    #[getter]
    fn family(&self) -> &str {
        self.named.code.properties().family
    }

    #[getter]
    fn info_bits(&self) -> usize {
        self.named.code.info_bits()
    }

    #[getter]
    fn codeword_bits(&self) -> usize {
        self.named.code.codeword_bits()
    }

    #[getter]
    fn ones_density(&self) -> f64 {
        self.named.code.ones_density()
    }

    #[getter]
    fn degrees(&self) -> BTreeMap<usize, f64> {
        self.named.code.degrees()
    }

    fn text(&self) -> PyResult<String> {
        embed::file_text(&self.named.code).map_err(raised)
    }

    /// The code file's keys, as JSON.
    fn keys(&self) -> PyResult<String> {
        self.named.file_keys_as_json().map_err(raised)
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        embed::save(&self.named.code, &path).map_err(raised)
    }

    fn c_source(&self, prefix: Option<&str>, part: &str) -> PyResult<String> {
        self.named.c_source(prefix, part).map_err(raised)
    }

    fn encode<'py>(
        &self,
        py: Python<'py>,
        data: PyReadonlyArray1<'py, u8>,
        threads: Option<usize>,
    ) -> PyResult<Flat<'py, u8>> {
        let data = data.as_slice()?;
        let length = self.named.code.info_bits();
        let code = &self.named.code;
        let encode = |_, frame: &[u8]| {
            let codeword = code.encode(&to_bits(frame));
            match code.symbol_bits() {
                1 => to_values([&codeword]),
                bits => symbols_of(&codeword, bits).map(|own| own as u8).collect(),
            }
        };
        let codewords = each_frame(py, data, length, threads, encode)?;
        Ok(codewords.concat().into_pyarray(py))
    }

    fn decode<'py>(
        &self,
        py: Python<'py>,
        llrs: PyReadonlyArray1<'py, f32>,
        decoder: &Decoder,
        scale: Option<f32>,
        threads: Option<usize>,
    ) -> PyResult<DecodedArrays<'py>> {
        let llrs = llrs.as_slice()?;
        let length = self.named.code.symbols() * llrs_per_symbol(self.named.code.symbol_bits());
        let threads = self.decoding_threads(threads).map_err(raised)?;
        let batch = self.with_decoder(decoder.0, |decoder| decoder.batch());
        let mut frames = Vec::<Checked>::new();
        let mut calibration = Calibration::default();
        let mut rest = llrs;
        while !rest.is_empty() {
            let most = length * Calibration::block_after(frames.len());
            let (block, later) = rest.split_at(rest.len().min(most));
            let expected = calibration.scale();
            rest = later;
            let decode = |_, batch: &[&[f32]]| -> Result<Vec<Checked>> {
                let received = |frame| Received::from_llrs(frame).at_scale(scale, expected);
                let batch = batch[0].chunks(length).map(received);
                let batch: Vec<Received> = batch.collect::<Result<_>>()?;
                Ok(self.with_decoder(decoder.0, |own| own.decode_all_checked(&batch, true)))
            };
            let together = batch.min((block.len() / length).div_ceil(threads));
            let batches: Vec<&[f32]> = block.chunks(together * length).collect();
            for batch in each_frame(py, &batches, 1, Some(threads), decode)? {
                for mut frame in batch.map_err(raised)? {
                    calibration.add(&mut frame.decoded);
                    frames.push(frame);
                }
            }
        }
        let unknown = vec![f32::NAN; self.named.code.info_bits()];
        let mut posteriors = Vec::new();
        for frame in &frames {
            posteriors.extend_from_slice(frame.posteriors.as_ref().unwrap_or(&unknown));
        }
        let decoded = || frames.iter().map(|frame| &frame.decoded);
        Ok((
            to_values(decoded().map(|frame| &frame.data)).into_pyarray(py),
            posteriors.into_pyarray(py),
            PyArray1::from_iter(py, decoded().map(|frame| frame.converged)),
            PyArray1::from_iter(py, decoded().map(|frame| frame.iterations)),
            PyArray1::from_iter(py, decoded().map(|frame| frame.llr_scale)),
        ))
    }
}
