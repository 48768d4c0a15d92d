//! The values that the C decoder's template needs.

use super::tables;
use crate::formats::c_prefix::Prefix;
use crate::formats::c_source::{ConstantArray, array_context};
use crate::formats::templates::merged;
use nltc_core::bits::Bits;
use nltc_core::channel::Channel;
use nltc_core::codec::AnyCode;
use nltc_core::error::Result;
use nltc_core::family::DecoderOptions;
use nltc_core::family::turbo::{Arithmetic, CodewordLayout, TurboCode, int16, retry};
use nltc_core::modem::Received;
use nltc_core::seed::Seed;
use nltc_core::simd::Backend;
use serde_json::{Value, json};

/// The stack, in bytes, that the deepest chain of calls takes in an unoptimised build.
const STACK_BYTES: usize = 1100;
/// Forward metrics of up to this many bytes are stored for the whole frame, which saves computing
/// them twice.
const WHOLE_FORWARD_BYTES: usize = 4200;
/// The widest label whose every value is given a metric. Its metrics cannot reach their floor.
const MOST_TABULATED_BITS: usize = 8;
const TEST_ITERATIONS: u32 = 20;

/// The sizes of the arrays in the C decoder's workspace.
pub(super) struct Workspace {
    stretch: usize,
    marks: usize,
    /// Whether a step has a metric for every value of a label, and not one for each branch.
    has_label_table: bool,
    label_metrics: usize,
    word_bytes: usize,
    index_bytes: usize,
    pub bytes: usize,
}

impl Workspace {
    pub fn of(code: &TurboCode) -> Self {
        let steps = code.steps();
        let states = code.encoders.most_states();
        let inputs = 1 << code.encoders.input_bits();
        let stretch = if 2 * steps * states <= WHOLE_FORWARD_BYTES {
            steps
        } else {
            // The last stretch is computed only once, so a longer one saves time. It may take as
            // much memory as the extrinsic values do.
            let affordable = (steps * inputs).div_ceil(states).min(steps);
            affordable.max(steps.isqrt() + 1)
        };
        let marks = steps.div_ceil(stretch);
        let word_bytes = code.inner_bits().div_ceil(8);
        // The index of a matcher's word has no more bits than the word, and the arithmetic on it
        // needs a window of 55 more.
        let index_bytes = code
            .matcher
            .map_or(0, |matcher| matcher.length.div_ceil(8) + 9);
        let corrects = code.outer.as_ref().map_or(0, |outer| outer.corrects);
        let symbols = CodewordLayout::of(code).symbols;
        let label_bits = code.encoders.label_bits().into_iter().max().unwrap_or(0);
        let branches = states * inputs;
        let has_label_table = label_bits <= MOST_TABULATED_BITS && 1 << label_bits <= branches;
        let label_metrics = if has_label_table {
            1 << label_bits
        } else {
            branches
        };
        let metrics = symbols * inputs + label_metrics + (marks + stretch + 6) * states;
        let extrinsic_bytes = 2 * steps * inputs;
        let words = states + marks + if corrects > 0 { 6 * corrects + 4 } else { 0 };
        // A compiler may leave a gap before each of the two groups of 32-bit words.
        let kept_bytes = if retry::is_possible(code) {
            word_bytes
        } else {
            0
        };
        let bytes =
            2 * metrics + extrinsic_bytes + 4 * words + word_bytes + kept_bytes + index_bytes + 6;
        Self {
            stretch,
            marks,
            has_label_table,
            label_metrics,
            word_bytes,
            index_bytes,
            bytes: bytes.next_multiple_of(8),
        }
    }
}

/// The values that the decoder's template needs, apart from the code's sizes.
pub(super) fn context(code: &TurboCode, prefix: &Prefix) -> Result<Value> {
    let mut rng = Seed::new(0).child("self-test").rng();
    let sent = code.encode(&Bits::random(code.info_bits(), &mut rng))?;
    // The self-test's frame gets enough noise that the decoder has errors to correct.
    let noise = Channel::awgn(3.0 + 3.0 * code.rate(), code.rate())?;
    // The frame is stored as 8-bit LLRs, whose unit is 64 times that of `int16::fine`.
    let llrs = noise.send(&sent, &mut rng).llrs().into_iter();
    let llrs: Vec<i8> = llrs.map(|llr| (int16::fine(llr) / 64) as i8).collect();
    let mut options = DecoderOptions::default();
    options.limits.max_iterations = TEST_ITERATIONS;
    options.turbo.arithmetic = Arithmetic::Int16;
    let values: Vec<f32> = llrs.iter().map(|&llr| llr.into()).collect();
    let received = Received::from_llrs(&values).scaled(1.0 / int16::INPUT_STEPS)?;
    let decoded = nltc_core::family::Code::from(code.clone())
        .new_decoder(options, Backend::Portable)
        .decode_checked(&received);

    let mut tables = tables::tables(code);
    ConstantArray::share_type(&mut tables, "next_");
    ConstantArray::share_type(&mut tables, "labels_");
    let test_tables = [
        ConstantArray::new(
            "test_llr",
            "A noisy frame, in two's complement.",
            llrs.iter().map(|&llr| llr as u8),
        ),
        ConstantArray::packed("test_data", "What nltc decoded from it.", &decoded.data),
    ];
    let retry = retry::is_possible(code).then(|| {
        json!({
            "near": retry::near_weak_symbols(code), "copies": retry::COPIES, "large": retry::LARGE_LLR,
            "looks": retry::CHECKED_ITERATIONS.iter().map(|look| 1u32 << look).sum::<u32>(),
            "iterations": retry::CHECKED_ITERATIONS.last(),
        })
    });
    let workspace = Workspace::of(code);
    let layout = CodewordLayout::of(code);
    let values = json!({
        "S": code.encoders.most_states(),
        "U": 1 << code.encoders.input_bits(),
        "symbols": layout.symbols,
        "systematic_bits": code.encoders.systematic_bits(),
        "stretch": workspace.stretch,
        "marks": workspace.marks,
        "has_label_table": workspace.has_label_table,
        "label_metrics": workspace.label_metrics,
        "word_bytes": workspace.word_bytes,
        "index_bytes": workspace.index_bytes,
        "message_bytes": code.message_bits().div_ceil(8),
        "last_byte_mask": 0xffu8 << (code.info_bits().wrapping_neg() % 8),
        "reach": int16::CORRECTION_REACH,
        "floors": {
            "label": int16::LABEL_FLOOR, "prior": int16::PRIOR_FLOOR,
            "state": int16::STATE_FLOOR, "extrinsic": int16::EXTRINSIC_FLOOR,
        },
        "leads": {"weak": int16::WEAK_LEAD, "certain": int16::CERTAIN_LEAD, "settled": int16::SETTLED_LEAD},
        "settled_iterations": int16::SETTLED_ITERATIONS,
        "most_llr": int16::MOST_FINE,
        "rounding_stride": int16::ROUNDING_STRIDE,
        "encoded_bits": layout.encoded_bits,
        "fit": int16::FitThreshold::of(code),
        "retry": retry,
        "test": {
            "limit": TEST_ITERATIONS,
            "hash": int16::hash_of_metrics(code, &received, options.limits),
            "iterations": i64::from(decoded.iterations) * if decoded.converged { 1 } else { -1 },
        },
        "stack": STACK_BYTES,
    });
    Ok(merged(
        values,
        array_context(&tables, &test_tables, prefix, "dec_"),
    ))
}
