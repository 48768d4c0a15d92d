//! The report's tables of codes.

use super::table::{Table, fixed, optional};
use crate::family::turbo::distinct;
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
        Some(vec![
            code.name.clone(),
            exit.channel.clone(),
            exit.evaluations.to_string(),
            threshold(before.threshold_efficiency),
            threshold(after.threshold_efficiency),
            format!("{:.2} to {:.2}", before.error_gain, after.error_gain),
        ])
    };
    let headings = [
        "Code",
        "Channel",
        ">Evaluations",
        ">At the start",
        ">Refined",
        ">Error gain",
    ];
    Table::new("What refinement gained", &headings, results.codes.iter().filter_map(row)).noted(
        "The two middle columns give rate over mutual information on the worst channel at which the EXIT tunnel is open, \
         measured on fresh samples. A smaller error gain means a lower error floor.",
    )
}

pub(super) fn flicker(results: &Results) -> Table {
    let row = |code: &CodeResult| {
        let Flicker {
            runs,
            stray,
            idle,
            bounds,
            ..
        } = code.flicker.as_ref().filter(|_| results.is_about_light())?;
        Some(vec![
            code.name.clone(),
            runs.longest_zeros.to_string(),
            runs.longest_ones.to_string(),
            format!(
                "{} to {}",
                fixed(stray.least_density),
                fixed(stray.most_density)
            ),
            fixed(stray.rms_deviation),
            format!("{}, {}", idle.longest_zeros, idle.longest_ones),
            bounds
                .run_bound
                .map_or("no bound".to_owned(), |bound| bound.to_string()),
            match bounds.least_density_bound.zip(bounds.most_density_bound) {
                Some((least, most)) if least > 0.0 || most < 1.0 => format!("{least} to {most}"),
                _ => "no bound".to_owned(),
            },
        ])
    };
    let seen = results
        .codes
        .iter()
        .filter_map(|code| code.flicker.as_ref())
        .min_by_key(|flicker| flicker.bits);
    let (window, bits) = seen.map_or((0, 0), |flicker| (flicker.stray.window, flicker.bits));
    let within = format!(">Density in {window} bits");
    let headings = [
        "Code",
        ">Longest zeros",
        ">Longest ones",
        &within,
        ">RMS deviation",
        ">Idle zeros, ones",
        ">Proven longest run",
        ">Proven density",
    ];
    Table::new("Flicker", &headings, results.codes.iter().filter_map(row)).noted(format!(
        "As seen in at least {bits} bits of consecutive codewords of random data; a longer stream would show more. \
         Idle data is all zeros or all ones. The proven figures hold for any data, across codewords."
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
    let headings = [
        "Code",
        ">Rate",
        ">Ones density",
        ">Target",
        "Metric",
        ">Branch",
        ">Merge",
        ">Effective free",
    ];
    Table::new("", &headings, results.codes.iter().map(row))
        .noted("Densities count every transmitted bit. Distances are those of a constituent's table, before puncturing and without systematic bits.")
}

pub(super) fn facts(code: &CodeResult) -> Vec<String> {
    let CodeResult {
        info_bits,
        codeword_bits,
        origin,
        ..
    } = code;
    let sizes =
        format!("{info_bits} information bits in {codeword_bits} transmitted. Origin: {origin}.");
    std::iter::once(sizes)
        .chain(code.facts.iter().cloned())
        .collect()
}

fn label_table(title: &str, labels: &[Vec<String>]) -> Table {
    let mut rows = labelled_rows(labels);
    let inputs: Vec<String> = rows
        .remove(0)
        .iter()
        .skip(1)
        .map(|input| format!(">{input}"))
        .collect();
    let headings: Vec<&str> = std::iter::once("state")
        .chain(inputs.iter().map(String::as_str))
        .collect();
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
