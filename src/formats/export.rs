//! Tables as text, for use elsewhere.

/// Rows as CSV text.
pub(crate) fn csv(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer
            .write_record(row)
            .expect("rows have one length, and memory is not a file");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory is not a file")).into_owned()
}

/// An encoder's labels with its states down the side and its inputs along the top.
pub(crate) fn labelled_rows(labels: &[Vec<String>]) -> Vec<Vec<String>> {
    let binary =
        |value: usize, count: usize| format!("{value:0width$b}", width = count.ilog2() as usize);
    let inputs = (0..labels[0].len()).map(|input| binary(input, labels[0].len()));
    let rows = labels
        .iter()
        .enumerate()
        .map(|(state, row)| [&[binary(state, labels.len())], &row[..]].concat());
    std::iter::once(std::iter::once("state".to_owned()).chain(inputs).collect())
        .chain(rows)
        .collect()
}
