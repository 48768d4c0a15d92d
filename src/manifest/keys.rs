//! Every manifest key, once: the reader checks against these tables and the JSON Schema is made from them.

use crate::channel::Family;
use crate::code::{BitOrder, Termination};
use crate::results::FigureFormat;
use Shape::{Any, Choice, Count, Derived, Effort, Either, Flag, Label, List, Map, Named, Number, Text};
use std::sync::LazyLock;

pub(super) struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub doc: &'static str,
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Text,
    Count,
    Number,
    Label,
    Flag,
    Choice(&'static [&'static str]),
    Map(&'static [Key]),
    /// A mapping from users' names.
    Named(&'static Shape),
    List(&'static Shape),
    Either(&'static [Shape]),
    /// One value, or one for each effort.
    Effort(&'static Shape),
    /// One that follows from the list of channels.
    Derived(fn() -> Shape),
    Any,
}

const fn key(name: &'static str, shape: Shape, doc: &'static str) -> Key {
    Key { name, shape, doc }
}

pub(super) const METRICS: &[&str] = &["hamming", "directional"];
pub(super) const INTERLEAVER_KINDS: &[&str] = &["extended-spread", "random", "dvb-rcs2", "qpp"];
pub(super) const STANDARDS: &[&str] = &["dvb-rcs2", "lte"];
/// A design's keys that say what its rate is.
pub(super) const DESIGN_RATES: [&str; 4] = ["rate", "bits", "rates", "efficiency"];
pub(super) const SWAPPED_COUPLES: &[&str] = &["even-inputs", "even-outputs"];
pub(super) static CHANNEL_KINDS: LazyLock<Vec<&str>> = LazyLock::new(Family::kinds);
pub(super) static PARAMETERS: LazyLock<Vec<&str>> =
    LazyLock::new(|| Family::all_parameters().iter().map(|parameter| parameter.name).collect());

const NUMBERS: Shape = Either(&[Number, List(&Number)]);
const VALUES: Shape = Either(&[Number, Map(RANGE), List(&Either(&[Number, Map(RANGE)]))]);
const A_TRELLIS: Shape = Either(&[Text, Map(TRELLIS)]);
const CHANNEL_MAP: Shape = Derived(|| Map(&CHANNEL));
const A_CHANNEL: Shape = Either(&[Text, CHANNEL_MAP]);
const A_PARAMETER: Shape = Derived(|| Choice(&PARAMETERS));
const TABLES: Shape = Either(&[Map(TABLE), List(&Map(TABLE))]);

#[rustfmt::skip]
pub(super) const MANIFEST: &[Key] = &[
    key("name", Text, "The report's name, and its folder under reports/. Default: the file's name."),
    key("title", Text, "The report's heading."),
    key("description", Text, "Text under the heading."),
    key("edition", Count, "The rules by which codes are built. Default: the latest, 2."),
    key("seed", Count, "The root of every random choice. Default 1."),
    key("target_ber", Number, "The BER that makes a point an operating point. Default 1e-5."),
    key("limit_fer", Number, "The FER of the finite-length limit. Default 1e-4."),
    key("flicker_window", Count, "The transmitted bits over which flicker is measured. Default 1000."),
    key("templates", Text, "A folder whose report.html.j2 or report.md.j2 replaces the built-in one."),
    key("code_files", Either(&[Flag, Map(CODE_FILES)]), "Whether the report holds its code files, or where it finds them. Default true."),
    key("trellises", Named(&Map(TRELLIS)), "Trellises to use by name."),
    key("interleavers", Named(&Map(INTERLEAVER)), "Interleavers to use by name."),
    key("channels", Named(&CHANNEL_MAP), "Channels to use by name."),
    key("codes", Named(&Map(CODE)), "The codes, by name."),
    key("stop", Effort(&Map(STOP)), "The stop rule of simulations that have none."),
    key("decoder", Effort(&Map(DECODER)), "The decoder of simulations that have none."),
    key("simulations", List(&Map(SIMULATION)), "What to simulate."),
    key("figures", Map(FIGURES), "The formats and the look of the figures."),
    key("overlays", List(&Map(OVERLAY)), "Curves from elsewhere, drawn on the waterfalls."),
];

#[rustfmt::skip]
pub(super) const CODE_FILES: &[Key] = &[
    key("folder", Text, "A folder of code files. A code that is there under its own name is not written again."),
    key("link", Text, "The path from the report to that folder."),
];

#[rustfmt::skip]
pub(super) const TRELLIS: &[Key] = &[
    key("feedback", Label, "The feedback taps in binary, s1 first."),
    key("inputs", List(&Label), "For each input bit, the pattern that it XORs into the next state."),
];

#[rustfmt::skip]
pub(super) const INTERLEAVER: &[Key] = &[
    key("kind", Choice(INTERLEAVER_KINDS), "How to construct it."),
    key("s", Count, "The spread between pairs. Default: the largest that constructs quickly."),
    key("t", Count, "The spread in cycles of four."),
    key("x", Count, "The spread in cycles of six."),
    key("seed", Count, "Default: the manifest's."),
    key("f1", Count, "qpp: the coefficient of j."),
    key("f2", Count, "qpp: the coefficient of j²."),
    key("file", Text, "A file with the order, counted from 0 or from 1."),
    key("order", Either(&[Text, List(&Count)]), "The order itself."),
    key("inverse", Flag, "Whether the order says where each symbol goes, not where it comes from."),
    key("swap", Flag, "Whether even symbols' bits are reversed. Default: false for a given order or qpp, else true."),
];

pub(super) static CHANNEL: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let kind = key("kind", Choice(&CHANNEL_KINDS), "The kind of channel.");
    let rows = key("rows", List(&List(&Number)), "matrix: P(y given 0) for each output y, then P(y given 1).");
    let parameter = |&name: &&'static str| key(name, VALUES, format!("{}.", Family::explain(name)).leak());
    [kind, rows].into_iter().chain(PARAMETERS.iter().map(parameter)).collect()
});

#[rustfmt::skip]
pub(super) const RANGE: &[Key] = &[
    key("from", Number, "The first value."),
    key("to", Number, "The last value, if a step lands on it."),
    key("step", Number, "The size of a step."),
];

#[rustfmt::skip]
pub(super) const CODE: &[Key] = &[
    key("format", Count, "In a code file, the version of its format."),
    key("from", Text, "Another code, whose keys this one inherits."),
    key("file", Text, "A code file, whose keys this one inherits."),
    key("trellis", Either(&[A_TRELLIS, List(&A_TRELLIS)]), "One trellis, or one for each encoder."),
    key("info_bits", Count, "The information bits in a frame."),
    key("systematic", Flag, "Whether the information bits are sent. Default false, but a design chooses."),
    key("scramble", Flag, "Whether the data is whitened before encoding. Default: true for a design, else false."),
    key("scramble_seed", Count, "The scrambler's seed, 0 to 65535. Default: one that suits constant data."),
    key("termination", Choice(Termination::NAMES), "How the encoders begin and end. Default tail-biting."),
    key("tail_biting", Flag, "In place of termination: true for tail-biting, and false for open."),
    key("table", TABLES, "Both encoders' labels. The tables of a list alternate in time."),
    key("tables", List(&TABLES), "Encoder 1's labels, then encoder 2's."),
    key("design", Map(DESIGN), "Designs the tables."),
    key("standard", Choice(STANDARDS), "A standard linear code."),
    key("polynomials", Map(POLYNOMIALS), "A systematic turbo code of two such encoders."),
    key("permutation", Map(PERMUTATION), "A constant-weight code, for a noiseless channel."),
    key("rate", Number, "The rate of a standard or designed code."),
    key("metric", Choice(METRICS), "The metric of the distances. Default hamming."),
    key("interleaver", Either(&[Text, Map(INTERLEAVER)]), "Default: a standard's own, else extended spread."),
    key("degrees", Named(&Number), "Makes given tables an irregular code: the share of the symbols that has each even degree."),
    key("symbols", Text, "In a code file, the symbol at each of encoder 1's steps."),
    key("outer", Map(OUTER), "An outer BCH code, which is counted in the rate."),
    key("puncture", Map(PUNCTURE), "Which label bits are not sent."),
    key("matched_bits", Count, "The bits that LTE's rate matching sends, in place of a rate."),
    key("bit_order", Choice(BitOrder::NAMES), "The order in which a codeword's bits are sent. Default: step by step."),
    key("swapped_couples", Choice(SWAPPED_COUPLES), "DVB-RCS2: where the interleaver exchanges A and B. Default even-inputs."),
    key("sweep", Named(&Any), "Values for any of these keys, with dots for nested ones. Gives a code for each combination."),
    key("published", Map(PUBLISHED_CODE), "Values from elsewhere, shown beside nltc's."),
];

#[rustfmt::skip]
pub(super) const POLYNOMIALS: &[Key] = &[
    key("feedback", Label, "The feedback polynomial in octal, with D⁰ as the top bit."),
    key("parity", Either(&[Label, List(&Label)]), "A polynomial for each parity bit, in as many bits as the feedback."),
];

#[rustfmt::skip]
pub(super) const OUTER: &[Key] = &[
    key("corrects", Count, "The wrong bits in a frame that it corrects."),
    key("padding", Count, "The zeros that follow its word. Default: the fewest that the trellis needs."),
];

#[rustfmt::skip]
pub(super) const TABLE: &[Key] = &[
    key("bits", Count, "The width of a label."),
    key("rows", List(&Either(&[Text, List(&Label)])), "A row of labels for each state."),
    key("file", Text, "A file with a row of labels for each state."),
    key("base", Count, "The labels' base: 2, 8, 10 or 16. Default 8."),
];

#[rustfmt::skip]
pub(super) const DESIGN: &[Key] = &[
    key("density", Number, "The ones density of everything sent. Default: the best for the channel."),
    key("bits", Count, "The label bits that each encoder sends per step."),
    key("rate", Number, "The code's rate."),
    key("efficiency", Number, "In place of a rate: its share of the channel's information at the density."),
    key("rates", List(&Number), "On a broadcast channel, both users' rates, from which the density follows."),
    key("user", Count, "With rates, whose code this is: 1 or 2. Default 1."),
    key("channel", A_CHANNEL, "The channel to design for."),
    key("trellises", List(&A_TRELLIS), "Trellises to try, each with the whole budget."),
    key("candidates", Effort(&Count), "How often steps 3 to 5 are repeated. Default 20."),
    key("branch_distance", Count, "The branch distance to start from."),
    key("merge_distance", Count, "The merge distance to start from."),
    key("irregular", Flag, "Also searches how often each symbol is repeated. Default false."),
    key("refine", Either(&[Flag, Map(REFINE)]), "EXIT-guided refinement. Default true."),
    key("seed", Count, "Default: the manifest's."),
];

#[rustfmt::skip]
pub(super) const REFINE: &[Key] = &[
    key("evaluations", Effort(&Count), "The budget. Default 500, 4000 or 30000 by effort; more if irregular."),
    key("separate", Flag, "Whether the encoders' tables may differ. Default false."),
    key("alternate", Count, "The tables that each encoder takes in turn. Default 1."),
    key("floor", Number, "The largest error gain to accept; smaller lowers the error floor."),
];

#[rustfmt::skip]
pub(super) const PERMUTATION: &[Key] = &[
    key("length", Count, "The bits in a word."),
    key("weight", Count, "The ones in a word."),
    key("density", Number, "The share of ones, in place of the weight."),
];

#[rustfmt::skip]
pub(super) const PUNCTURE: &[Key] = &[
    key("masks", List(&Either(&[Label, List(&Label)])), "For each encoder an octal mask, or several that alternate. 1 = punctured."),
    key("rate", Number, "A rate to reach by nearly even puncturing, which keeps the tables' density."),
    key("search", Either(&[Flag, Map(MASK_SEARCH)]), "With rate, searches for one mask per encoder."),
];

#[rustfmt::skip]
pub(super) const MASK_SEARCH: &[Key] = &[
    key("channel", A_CHANNEL, "The channel to search for."),
    key("evaluations", Effort(&Count), "The budget. Default 200, 1500 or 6000 by effort."),
    key("seed", Count, "Default: the manifest's."),
];

#[rustfmt::skip]
pub(super) const SIMULATION: &[Key] = &[
    key("name", Text, "Default: the codes' names."),
    key("code", Text, "The code."),
    key("codes", List(&Text), "A code for each user."),
    key("channel", A_CHANNEL, "Lists and ranges give one point per value."),
    key("target_ber", Number, "In place of one of the channel's values: finds the worst that meets this BER."),
    key("target_fer", Number, "The same, for a FER."),
    key("lowest_fer", Number, "In place of one of the channel's values: a waterfall that finds its knee, and steps down to this FER."),
    key("along", A_PARAMETER, "With a target or lowest_fer, the parameter to search. Default: the one that the channel lacks."),
    key("resolution", Number, "With a target, the step between channel values; with lowest_fer, the least step."),
    key("decoder", Effort(&Map(DECODER)), "The decoder's limits."),
    key("stop", Effort(&Map(STOP)), "When each user's simulation ends."),
    key("floor", Flag, "Whether to estimate the error floor at each point. Default false."),
    key("series", Text, "The legend entry of its operating points."),
    key("figure", Text, "The waterfall figure that it is drawn in."),
    key("published", Map(PUBLISHED_POINT), "Values from elsewhere: one, or one for each point."),
];

#[rustfmt::skip]
pub(super) const DECODER: &[Key] = &[
    key("max_iterations", Count, "Default 100."),
    key("early_stop", Flag, "Whether finished and hopeless frames stop early. Default true."),
];

#[rustfmt::skip]
pub(super) const STOP: &[Key] = &[
    key("max_frames", Count, "Stop after this many frames."),
    key("frame_errors", Count, "Stop sooner after this many wrong frames."),
    key("bit_errors", Count, "Stop sooner after this many wrong bits."),
];

const SOURCE: Key = key("source", Text, "Where the values come from.");

#[rustfmt::skip]
pub(super) const PUBLISHED_CODE: &[Key] = &[
    SOURCE,
    key("rate", Number, "The rate."),
    key("ones_density", Number, "The ones density."),
    key("branch", Number, "The branch distance."),
    key("merge", Number, "The merge distance."),
    key("effective_free", Number, "The effective free distance."),
];

#[rustfmt::skip]
pub(super) const PUBLISHED_POINT: &[Key] = &[
    SOURCE,
    key("gap", NUMBERS, "The gap to capacity in bits."),
    key("capacity", NUMBERS, "The capacity in bits."),
    key("efficiency", NUMBERS, "The efficiency."),
    key("best_density", NUMBERS, "The channel's best ones density."),
    key("sum_rate", NUMBERS, "The users' total rate."),
    key("threshold", NUMBERS, "The channel value that meets the target BER."),
    key("fer", NUMBERS, "The frame error rate."),
    key("ber", NUMBERS, "The bit error rate."),
];

#[rustfmt::skip]
pub(super) const OVERLAY: &[Key] = &[
    key("name", Text, "The legend entry."),
    SOURCE,
    key("figure", Text, "The waterfall figure to draw it in. Default: all."),
    key("file", Text, "A file with a column of channel values, and FER or BER columns."),
    key("columns", Map(COLUMNS), "The file's columns to take, where their headings do not say."),
    key("where", Named(&Text), "The file's rows to take: those with these values under these headings."),
    key("quantity", A_PARAMETER, "What the channel values are. Default: what their heading says."),
    key("rate", Number, "The rate of the code behind a curve against Es/N0, which converts it to Eb/N0."),
    key("x", VALUES, "The channel values."),
    key("fer", List(&Number), "The frame error rate at each."),
    key("ber", List(&Number), "The bit error rate at each."),
];

#[rustfmt::skip]
pub(super) const COLUMNS: &[Key] = &[
    key("x", Text, "The heading of the channel values, or their column's number from 1."),
    key("fer", Text, "The same for the frame error rate."),
    key("ber", Text, "The same for the bit error rate."),
];

const FORMAT: Shape = Choice(FigureFormat::NAMES);
const WIDTH: Key = key("width", Text, "Such as 3.5in, 88mm, 8.8cm or 252pt. Default: 3.5in, and 640 pixels for svg.");
const HEIGHT: Key = key("height", Text, "The same, with the legend. Default: what suits the width.");
const LEGEND: Key =
    key("legend", Named(&Text), "A new name for each entry, by its usual one. '' leaves the entry out.");
const POINT_NUMBERS: Key =
    key("point_numbers", Flag, "Whether points carry their numbers from the tables. Default true.");

#[rustfmt::skip]
pub(super) const FIGURES: &[Key] = &[
    key("formats", Either(&[FORMAT, List(&FORMAT)]), "The files written for each figure. Default svg."),
    WIDTH,
    HEIGHT,
    LEGEND,
    POINT_NUMBERS,
    key("each", Named(&Map(FIGURE)), "One figure's own look, under the name of its files, such as gap-z."),
];

#[rustfmt::skip]
pub(super) const FIGURE: &[Key] = &[
    WIDTH,
    HEIGHT,
    LEGEND,
    POINT_NUMBERS,
    key("x_label", Text, "The label of the horizontal axis."),
    key("y_label", Text, "The label of the vertical axis."),
    key("x_range", List(&Number), "The two ends of the horizontal axis."),
    key("y_range", List(&Number), "The two ends of the vertical axis."),
    key("caption", Text, "The text under it in the report."),
];

#[cfg(test)]
mod tests {
    use super::*;

    fn names(shape: Shape) -> Vec<&'static str> {
        match shape {
            Map(keys) => keys.iter().flat_map(|key| names(key.shape).into_iter().chain([key.name])).collect(),
            Named(inner) | List(inner) | Effort(inner) => names(*inner),
            Either(shapes) => shapes.iter().copied().flat_map(names).collect(),
            Derived(shape) => names(shape()),
            _ => Vec::new(),
        }
    }

    #[test]
    fn the_reference_names_every_key() {
        let reference = include_str!("../../docs/manifest.md");
        for name in names(Map(MANIFEST)) {
            assert!(reference.contains(&format!("`{name}`")) || reference.contains(&format!("{name}: ")), "{name}");
        }
    }
}
