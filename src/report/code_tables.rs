//! What a report says of its codes.

use super::table::{Table, fixed, optional};
use crate::formats::export::labelled_rows;
use crate::results::{CodeResult, EncoderResult, Results};
use crate::simulate::Flicker;

pub(super) fn rivals(results: &Results) -> Table {
    let row = |code: &CodeResult| {
        let rival = code.rival.as_ref().filter(|rival| rival.linear_is_allowed)?;
        let other_length = (rival.linear_info_bits != code.info_bits).then_some(rival.linear_info_bits);
        Some(vec![
            code.name.clone(),
            rival.channel.clone(),
            format!("{}/{}", rival.frame_errors, rival.frames),
            format!("{}/{}", rival.linear_frame_errors, rival.linear_frames),
            optional(other_length, |bits| bits.to_string()),
            rival.verdict.clone(),
        ])
    };
    let headings =
        ["Design", "Channel", ">Its wrong frames", ">The linear code's", ">Linear code's bits", "The design is"];
    Table::new("Against the linear code", &headings, results.codes.iter().filter_map(row)).noted(
        "Each design and DVB-RCS2's encoders at its rate, on the channel that it was designed for, and on frames that \
         the design did not use. \"Level\" means that these frames show no difference at the 1% level.",
    )
}

pub(super) fn refinement(results: &Results) -> Table {
    let row = |code: &CodeResult| {
        let exit = code.exit.as_ref()?;
        let [before, after] = [&exit.chart.six_steps, &exit.chart.refined];
        let threshold = |efficiency: Option<f64>| {
            efficiency.map_or("never opens".to_owned(), |efficiency| format!("{efficiency:.2}"))
        };
        Some(vec![
            code.name.clone(),
            exit.channel.clone(),
            exit.evaluations.to_string(),
            threshold(before.threshold_efficiency),
            threshold(after.threshold_efficiency),
            format!("{:.2} to {:.2}", before.error_gain, after.error_gain),
        ])
    };
    let headings = ["Code", "Channel", ">Evaluations", ">At the start", ">Refined", ">Error gain"];
    Table::new("What refinement gained", &headings, results.codes.iter().filter_map(row)).noted(
        "The two middle columns give rate over mutual information on the worst channel at which the EXIT tunnel is open, \
         measured on fresh samples. A smaller error gain means a lower error floor.",
    )
}

pub(super) fn flicker(results: &Results) -> Table {
    let row = |code: &CodeResult| {
        let Flicker { runs, stray, idle, .. } = code.flicker.as_ref().filter(|_| results.is_about_light())?;
        Some(vec![
            code.name.clone(),
            runs.longest_zeros.to_string(),
            runs.longest_ones.to_string(),
            format!("{} to {}", fixed(stray.least_density), fixed(stray.most_density)),
            fixed(stray.rms_deviation),
            format!("{}, {}", idle.longest_zeros, idle.longest_ones),
        ])
    };
    let seen = results.codes.iter().filter_map(|code| code.flicker.as_ref()).min_by_key(|flicker| flicker.bits);
    let (window, bits) = seen.map_or((0, 0), |flicker| (flicker.stray.window, flicker.bits));
    let within = format!(">Density in {window} bits");
    let headings = ["Code", ">Longest zeros", ">Longest ones", &within, ">RMS deviation", ">Idle zeros, ones"];
    Table::new("Flicker", &headings, results.codes.iter().filter_map(row)).noted(format!(
        "As seen in at least {bits} bits of consecutive codewords of random data; a longer stream would show more. \
         The last column has the longest runs when the data is all zeros or all ones."
    ))
}

pub(super) fn code_table(results: &Results) -> Table {
    let row = |code: &CodeResult| {
        let distance = |distance: Option<u32>| optional(distance, |distance| distance.to_string());
        vec![
            code.name.clone(),
            fixed(code.rate),
            fixed(code.ones_density),
            optional(code.target_density, fixed),
            optional(code.metric, |metric| format!("{metric:?}")),
            distance(code.distances.branch),
            distance(code.distances.merge),
            distance(code.distances.effective_free),
        ]
    };
    let headings = ["Code", ">Rate", ">Ones density", ">Target", "Metric", ">Branch", ">Merge", ">Effective free"];
    Table::new("", &headings, results.codes.iter().map(row))
        .noted("Densities count every transmitted bit. Distances are those of a constituent's table, before puncturing and without systematic bits.")
}

/// The encoders to describe: one if they are alike in `aspect`, or else each by its number.
fn distinct<'a, T: PartialEq>(
    code: &'a CodeResult,
    aspect: impl Fn(&'a EncoderResult) -> T,
) -> Vec<(&'static str, &'a EncoderResult)> {
    match &code.encoders[..] {
        [first, second] if aspect(first) != aspect(second) => vec![("Encoder 1", first), ("Encoder 2", second)],
        encoders => encoders.iter().take(1).map(|encoder| ("Both encoders", encoder)).collect(),
    }
}

pub(super) fn facts(code: &CodeResult) -> Vec<String> {
    let mut facts = vec![format!(
        "{} information bits in {} transmitted. Origin: {}.",
        code.info_bits, code.codeword_bits, code.origin
    )];
    if code.encoders.is_empty() {
        return facts;
    }
    let systematic = if code.systematic { "Systematic" } else { "Not systematic" };
    let ends = match (code.tail_biting, code.tail_bits) {
        (true, _) => "tail-biting".to_owned(),
        (false, 0) => "unterminated".to_owned(),
        (false, bits) => format!("ended at state zero by {bits} tail bits, which are counted in the rate"),
    };
    let scrambled = if code.scramble { ", scrambled" } else { "" };
    facts.push(format!("{systematic}, {ends}{scrambled}. Interleaver: {}.", code.interleaver));
    facts
        .extend(code.polynomials.as_ref().map(|taps| format!("Polynomials, in octal with D⁰ as the top bit: {taps}.")));
    facts
        .extend(code.matched_bits.map(|bits| format!("LTE's rate matching, redundancy version 0, sends {bits} bits.")));
    facts.extend(
        code.bit_order.map(|_| "All systematic bits are sent first, and then each column of the labels.".to_owned()),
    );
    if code.degrees.len() > 1 {
        let mut degrees: Vec<_> = code.degrees.iter().collect();
        degrees.sort_by_key(|(degree, _)| degree.len());
        let shares: Vec<String> =
            degrees.iter().map(|(degree, share)| format!("{:.2}% of degree {degree}", 100.0 * **share)).collect();
        facts.push(format!("Irregular. Its symbols: {}.", shares.join(", ")));
    }
    facts.extend(
        code.outer_corrects
            .map(|bits| format!("An outer BCH code corrects {bits} bits a frame, and is counted in the rate.")),
    );
    for (who, encoder) in distinct(code, |encoder| (&encoder.feedback, &encoder.inputs)) {
        let provenance = match (encoder.trellis.as_deref(), &*encoder.feedback, &*encoder.inputs.join(" ")) {
            (Some("duo-binary-16"), ..) => " This is DVB-RCS2's trellis.",
            (Some("quad-binary-64"), ..) => " This trellis is nltc's choice; that of arXiv:1107.1563 is not available.",
            (None, "0011", "1110 0100") => {
                " This trellis is nltc's fit to Table I of arXiv:1107.1563, whose own is unpublished."
            }
            _ => "",
        };
        let states = 1 << encoder.feedback.len();
        facts.push(format!(
            "{who}: {states} states, feedback {}, inputs {}.{provenance}",
            encoder.feedback,
            encoder.inputs.join(", ")
        ));
    }
    for (who, encoder) in distinct(code, |encoder| &encoder.masks) {
        if encoder.masks.iter().any(|mask| mask.contains(|digit| digit != '0')) {
            let more = if encoder.mask_count > encoder.masks.len() {
                format!(", … ({} in all)", encoder.mask_count)
            } else {
                String::new()
            };
            facts.push(format!("{who}: puncturing masks {}{more} (octal; 1 = punctured).", encoder.masks.join(", ")));
        }
    }
    facts
}

fn label_table(title: &str, labels: &[Vec<String>]) -> Table {
    let mut rows = labelled_rows(labels);
    let inputs: Vec<String> = rows.remove(0).iter().skip(1).map(|input| format!(">{input}")).collect();
    let headings: Vec<&str> = std::iter::once("state").chain(inputs.iter().map(String::as_str)).collect();
    Table::new(title, &headings, rows)
}

pub(super) fn labels(code: &CodeResult) -> Vec<Table> {
    let mut tables = Vec::new();
    for (who, encoder) in distinct(code, |encoder| &encoder.tables) {
        for (number, rows) in (1..).zip(&encoder.tables) {
            let which = if encoder.tables.len() > 1 {
                format!(", table {number} of {}", encoder.tables.len())
            } else {
                String::new()
            };
            tables.push(label_table(
                &format!("{who}{which}: {}-bit labels in octal, by state and input", encoder.bits),
                rows,
            ));
        }
    }
    tables
}
