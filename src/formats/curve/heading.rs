//! Interprets the column headings of a curve's file.

use nltc_core::channel::ChannelKind;

/// Words that make a column something other than the measured rate itself.
const QUALIFIERS: [&str; 16] = [
    "lower", "upper", "lo", "hi", "low", "high", "floor", "ci", "std", "stderr", "err", "uncoded",
    "raw", "input", "target", "bound",
];
/// Parts of the headings of counts and times, which are never channel values.
const COUNTS: [&str; 12] = [
    "frame", "block", "bit", "error", "time", "iter", "trial", "index", "unnamed", "seed", "thr",
    "count",
];

/// What a simulator counts while a point runs. The first three are AFF3CT's abbreviations.
const COUNTED: [&str; 11] = [
    "fra",
    "be",
    "fe",
    "frames",
    "blocks",
    "words",
    "codewords",
    "packets",
    "trials",
    "runs",
    "batches",
];
/// What may stand before "errors" in a heading.
const IN_ERROR: [&str; 6] = ["", "bit", "frame", "block", "word", "packet"];
/// Parts of the headings of times, speeds and states, which differ between two rows of one point.
const OUTCOMES: [&str; 12] = [
    "time",
    "etrt",
    "elapsed",
    "simthr",
    "throughput",
    "mbps",
    "speed",
    "status",
    "progress",
    "meaniter",
    "avgiter",
    "averageiter",
];
/// Words of the headings of error rates and their intervals.
const ESTIMATES: [&str; 8] = [
    "fer", "ber", "bler", "lower", "upper", "ci", "std", "stderr",
];
/// Words that name a kind of channel, and its name in a manifest.
const CHANNELS: [(&str, &str); 14] = [
    ("bsc", "bsc"),
    ("binary symmetric", "bsc"),
    ("bec", "bec"),
    ("erasure", "bec"),
    ("z channel", "z"),
    ("zchannel", "z"),
    ("binary asymmetric", "bac"),
    ("ook", "ook"),
    ("on off", "ook"),
    ("poisson", "poisson"),
    ("bpsk", "awgn"),
    ("qpsk", "awgn"),
    ("biawgn", "awgn"),
    ("awgn", "awgn"),
];
/// Words that name a channel or a modulation which nltc has no kind for.
const FOREIGN_CHANNELS: [&str; 8] = [
    "rayleigh", "rician", "fading", "qam", "8psk", "apsk", "pam", "ppm",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rate {
    Frame,
    Bit,
}

/// A heading as lower-case words, without its unit of dB.
#[derive(Clone, Debug)]
pub(super) struct Heading {
    pub text: String,
    words: Vec<String>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let lower = text
            .to_lowercase()
            .replace('₀', "0")
            .replace('α', "alpha")
            .replace('β', "beta")
            .replace('ε', "epsilon");
        let is_word =
            |word: &&str| !["", "db", "in", "text", "textbf", "mathrm", "rm"].contains(word);
        let words = lower
            .split(|c: char| !c.is_alphanumeric())
            .filter(is_word)
            .map(str::to_owned)
            .collect();
        Self {
            text: text.to_owned(),
            words,
        }
    }

    /// The words run together, which is the same for `Eb/N0 (dB)`, `ebn0_db` and `EbN0dB`.
    pub fn plain(&self) -> String {
        let joined = self.words.concat();
        joined.strip_suffix("db").unwrap_or(&joined).to_owned()
    }

    /// How surely the heading names this rate: 3 for the usual abbreviation alone, 2 for another
    /// abbreviation, 1 for a mention among other words, and 0 for not at all.
    pub fn names(&self, rate: Rate) -> u8 {
        let (short, long): (&[&str], &[&str]) = match rate {
            Rate::Frame => (
                &["fer", "bler", "wer", "cwer"],
                &["frameerror", "blockerror", "worderror", "packeterror"],
            ),
            Rate::Bit => (&["ber"], &["biterror"]),
        };
        let plain = self.plain();
        let is_spelled_out = long.iter().any(|long| {
            ["rate", "ratio", "prob"]
                .iter()
                .any(|end| plain.contains(&format!("{long}{end}")))
        });
        if self.words.iter().any(|word| QUALIFIERS.contains(&&**word)) {
            0
        } else if plain == short[0] {
            3
        } else if short.contains(&&*plain) || rate == Rate::Frame && plain == "per" {
            2
        } else {
            u8::from(is_spelled_out || self.words.iter().any(|word| short.contains(&&**word)))
        }
    }

    pub fn names_a_rate(&self) -> bool {
        self.names(Rate::Frame) + self.names(Rate::Bit) > 0
    }

    /// The channel's quantity that it names, if any.
    pub fn quantity(&self) -> Option<&'static str> {
        let plain = self.plain();
        let has = |parts: &[&str]| parts.iter().any(|part| plain.contains(part));
        let parameter = ChannelKind::all_parameters()
            .into_iter()
            .map(|parameter| parameter.name)
            .find(|name| *name == plain);
        match () {
            () if self.names_a_rate() || self.is_linear_ratio() => None,
            () if has(&["ebn0", "ebno", "snrperbit", "snrb"]) => Some("ebn0_db"),
            () if has(&["esn0", "esno", "ecn0", "ecno"]) => Some("esn0_db"),
            () if has(&["peaksnr"]) => Some("peak_snr_db"),
            () if has(&["opticalsnr"]) => Some("optical_snr_db"),
            () if has(&["meansignal"]) => Some("mean_signal"),
            () if has(&["photonsperbit", "photonsbit"]) => Some("photons_per_bit"),
            () if parameter.is_some() => parameter,
            () if has(&["snr"]) => Some("snr_db"),
            () if has(&["crossover", "erasure", "probability", "epsilon"]) || plain == "eps" => {
                Some("p")
            }
            () => None,
        }
    }

    /// Whether it is a signal-to-noise ratio that is not in dB.
    pub fn is_linear_ratio(&self) -> bool {
        self.words
            .iter()
            .any(|word| word == "lin" || word == "linear")
    }

    pub fn is_count(&self) -> bool {
        let plain = self.plain();
        COUNTS.iter().any(|part| plain.contains(part))
            || ["", "fra", "be", "fe", "n", "k", "i", "id", "no", "row"].contains(&&*plain)
    }

    /// Whether it counts the frames, bits or errors that have been simulated.
    pub fn is_running_total(&self) -> bool {
        let plain = self.plain();
        let is_total = |name: &str| {
            let in_error = name.strip_suffix("errors").or(name.strip_suffix("errs"));
            COUNTED.contains(&name) || in_error.is_some_and(|unit| IN_ERROR.contains(&unit))
        };
        let starts = ["numberof", "num", "total", "nb", "n", "simulated"];
        let mut rests = starts.iter().filter_map(|start| plain.strip_prefix(start));
        is_total(&plain) || rests.any(|rest| rest == "bits" || is_total(rest))
    }

    /// Whether it holds something that a run measures, and not one of the run's settings.
    pub fn is_outcome(&self) -> bool {
        let plain = self.plain();
        self.names_a_rate()
            || self.is_running_total()
            || OUTCOMES.iter().any(|part| plain.contains(part))
            || self.words.iter().any(|word| ESTIMATES.contains(&&**word))
    }

    /// The kinds of channel that it names.
    pub fn channels(&self) -> Vec<&'static str> {
        let spaced = format!(" {} ", self.words.join(" "));
        let named = CHANNELS
            .iter()
            .filter(|(words, _)| spaced.contains(&format!(" {words} ")));
        let mut kinds: Vec<&str> = named.map(|(_, kind)| *kind).collect();
        kinds.dedup();
        // "OOK over AWGN" names one channel, since on-off keying has Gaussian noise too.
        if kinds == ["ook", "awgn"] && !spaced.contains("psk ") {
            kinds.pop();
        }
        kinds
    }

    /// The first of its words that names a channel or a modulation which nltc has no kind for.
    pub fn foreign_channel(&self) -> Option<&str> {
        let is_foreign = |word: &&String| {
            let name = word.trim_start_matches(|c: char| c.is_ascii_digit());
            let name = name.trim_end_matches(|c: char| c.is_ascii_digit());
            FOREIGN_CHANNELS.contains(&name) || FOREIGN_CHANNELS.contains(&word.as_str())
        };
        self.words.iter().find(is_foreign).map(String::as_str)
    }

    pub fn is_percent(&self) -> bool {
        self.text.contains('%')
            || self
                .words
                .iter()
                .any(|word| word == "percent" || word == "pct")
    }

    pub fn is_logarithm(&self) -> bool {
        self.words
            .first()
            .is_some_and(|word| word == "log10" || word == "lg" || word == "log")
    }
}
