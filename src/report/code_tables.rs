//! The report's tables of codes.

use super::table::{Row, Table, fixed, optional, or_blank, row};

use crate::formats::export::labelled_rows;
use crate::results::{CodeResult, Results};
use nltc_core::simulate::Flicker;

pub(super) fn refinement(results: &Results) -> Table {
    let row = |code: &CodeResult| {
        let exit = code.exit.as_ref()?;
        let [before, after] = [&exit.chart.six_steps, &exit.chart.refined];
        let threshold = |efficiency: Option<f64>| {
            efficiency.map_or("never opens".to_owned(), |efficiency| {
                format!("{efficiency:.2}")
            })
        };
        Some(row! {
            "Code" => code.name,
            "Channel" => exit.channel,
            ">Evaluations" => exit.evaluations,
            ">At the start" => threshold(before.threshold_efficiency),
            ">Refined" => threshold(after.threshold_efficiency),
            ">Error gain" => format!("{:.2} to {:.2}", before.error_gain, after.error_gain),
        })
    };
    Table::new("What refinement gained", results.codes.iter().filter_map(row)).noted(
        "The columns \"At the start\" and \"Refined\" predict how close the code comes to its limit. Each is the \
         code's rate divided by the mutual information of the worst channel on which its EXIT tunnel is open, measured \
         on fresh samples. A smaller error gain means a lower error floor.",
    )
}

pub(super) fn flicker(results: &Results) -> Table {
    let measured = results
        .codes
        .iter()
        .filter_map(|code| code.flicker.as_ref());
    let shortest = measured.min_by_key(|flicker| flicker.bits);
    let (window, bits) =
        shortest.map_or((0, 0), |flicker| (flicker.in_window.window, flicker.bits));
    let row = |code: &CodeResult| {
        let Flicker {
            runs,
            in_window,
            idle,
            bounds,
            ..
        } = code.flicker.as_ref().filter(|_| results.is_about_light())?;
        let densities = [in_window.least_density, in_window.most_density].map(fixed);
        let run_bound = bounds.run_bound.map(|bound| bound.to_string());
        let density_bound = match bounds.least_density_bound.zip(bounds.most_density_bound) {
            Some((least, most)) if least > 0.0 || most < 1.0 => format!("{least} to {most}"),
            _ => "no bound".to_owned(),
        };
        Some(row! {
            "Code" => code.name,
            ">Longest zeros" => runs.longest_zeros,
            ">Longest ones" => runs.longest_ones,
            format!(">Density in {window} bits") => densities.join(" to "),
            ">RMS deviation" => fixed(in_window.rms_deviation),
            ">Idle zeros, ones" => format!("{}, {}", idle.longest_zeros, idle.longest_ones),
            ">Proven longest run" => run_bound.as_deref().unwrap_or("no bound"),
            ">Proven density" => density_bound,
        })
    };
    Table::new("Flicker", results.codes.iter().filter_map(row)).noted(format!(
        "The runs and densities were measured on at least {bits} bits of consecutive codewords of random data. A longer \
         stream would show longer runs. The idle column is for data that is all zeros or all ones. The proven figures \
         hold for any data, even where two codewords meet."
    ))
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}

pub(super) fn code_table(results: &Results) -> Table {
    let row = |code: &CodeResult| {
        row! {
            "Code" => code.name,
            ">Rate" => fixed(code.rate),
            ">Ones density" => fixed(code.ones_density),
            ">Target" => optional(code.target_density, fixed),
            "Metric" => optional(code.metric.as_deref(), capitalised),
            ">Branch" => or_blank(code.distances.branch),
            ">Merge" => or_blank(code.distances.merge),
            ">Effective free" => or_blank(code.distances.effective_free),
        }
    };
    let mut note = "A ones density is the share of ones among all transmitted bits. The distances are those of one \
                    constituent encoder's table, before puncturing and without systematic bits."
        .to_owned();
    if results.codes.iter().any(|code| code.symbols.is_some()) {
        note += " A layered code's rate is in bits per symbol, and its density is its mean symbol as a share of the highest.";
    }
    Table::new("", results.codes.iter().map(row)).noted(note)
}

pub(super) fn facts(code: &CodeResult) -> Vec<String> {
    let CodeResult {
        info_bits,
        codeword_bits,
        origin,
        ..
    } = code;
    let sent = match code.symbols {
        Some(symbols) => format!("{symbols} symbols"),
        None => format!("{codeword_bits} transmitted"),
    };
    let sizes = format!("{info_bits} information bits in {sent}. Origin: {origin}.");
    let no_c = "nltc exports no C encoder or decoder for this code.";
    std::iter::once(sizes)
        .chain(code.facts.iter().cloned())
        .chain(code.lacks_c.then(|| no_c.to_owned()))
        .collect()
}

fn label_table(title: &str, labels: &[Vec<String>]) -> Table {
    let mut rows = labelled_rows(labels);
    let mut headings = rows.remove(0);
    for input in &mut headings[1..] {
        input.insert(0, '>');
    }
    let row = |cells: Vec<String>| -> Row { headings.iter().cloned().zip(cells).collect() };
    Table::new(title, rows.into_iter().map(row))
}

pub(super) fn labels(code: &CodeResult) -> Vec<Table> {
    let mut tables = Vec::new();
    for (who, encoder) in code.distinct_encoders(|encoder| &encoder.tables) {
        for (number, rows) in (1..).zip(&encoder.tables) {
            let which = if encoder.tables.len() > 1 {
                format!(", table {number} of {}", encoder.tables.len())
            } else {
                String::new()
            };
            tables.push(label_table(
                &format!(
                    "{who}{which}: {}-bit labels in octal, by state and input",
                    encoder.bits
                ),
                rows,
            ));
        }
    }
    tables
}
