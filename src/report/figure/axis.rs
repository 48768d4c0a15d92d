//! Axes, their ranges and their ticks.

use nltc_core::error::printable;

/// The number of characters that fit along an axis, shared among its named ticks.
const NAME_ROOM: usize = 56;

#[derive(Clone, Debug, Default)]
pub(super) struct Axis {
    pub label: String,
    /// The range that the manifest gives the axis, if any.
    pub range: Option<[f64; 2]>,
    scale: Scale,
    /// The labels of positions 0, 1, 2 and so on, for an axis of categories. Empty for a numeric
    /// axis.
    names: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Scale {
    /// Linear, and fitted around the data with a margin.
    #[default]
    Fitted,
    FromZero,
    /// From zero, with ticks at whole numbers only.
    Counting,
    Fixed(f64, f64),
    /// Logarithmic in whole decades up to 1, for error rates.
    Logarithmic,
    /// Logarithmic, around the data.
    Decades,
}

/// An axis fitted to its data. On a logarithmic one, `low` and `high` are exponents.
pub(super) struct Ruler {
    low: f64,
    high: f64,
    pub logarithmic: bool,
    /// Each tick's position from 0 to 1, and its label if it is a major tick.
    pub ticks: Vec<(f64, Option<String>)>,
}

impl Axis {
    fn new(label: &str, scale: Scale) -> Self {
        Self {
            label: label.to_owned(),
            scale,
            ..Self::default()
        }
    }

    pub fn fitted(label: &str) -> Self {
        Self::new(label, Scale::Fitted)
    }

    pub fn from_zero(label: &str) -> Self {
        Self::new(label, Scale::FromZero)
    }

    pub fn counting(label: &str) -> Self {
        Self::new(label, Scale::Counting)
    }

    pub fn fixed(label: &str, low: f64, high: f64) -> Self {
        Self::new(label, Scale::Fixed(low, high))
    }

    pub fn named(label: &str, names: Vec<String>) -> Self {
        let room = (NAME_ROOM / names.len().max(1)).max(1);
        let end = names.len() as f64 - 0.5;
        let cut = |name: String| {
            if name.chars().count() > room {
                name.chars().take(room - 1).chain(['…']).collect()
            } else {
                name
            }
        };
        Self {
            names: names.iter().map(|name| cut(printable(name))).collect(),
            ..Self::fixed(label, -0.5, end)
        }
    }

    pub fn logarithmic(label: &str) -> Self {
        Self::new(label, Scale::Logarithmic)
    }

    pub fn decades(label: &str) -> Self {
        Self::new(label, Scale::Decades)
    }

    /// The values of a mark that the axis must cover. The lower end of an error rate's interval is
    /// left out, and may run off the bottom.
    pub fn must_show(&self, value: f64, interval: Option<[f64; 2]>) -> [f64; 3] {
        let [lower, upper] = interval.unwrap_or([value; 2]);
        [
            if self.scale == Scale::Logarithmic {
                value
            } else {
                lower
            },
            value,
            upper,
        ]
    }

    pub fn is_logarithmic(&self) -> bool {
        matches!(self.scale, Scale::Logarithmic | Scale::Decades)
    }

    /// Fits the axis to `values`, with up to about `most_ticks` labelled ticks.
    pub fn fit(&self, values: impl Iterator<Item = f64>, most_ticks: f64) -> Ruler {
        let logarithmic = self.is_logarithmic();
        let values = values
            .map(|value| {
                if logarithmic {
                    libm::log10(value)
                } else {
                    value
                }
            })
            .filter(|value| value.abs() < 1e100);
        let [least, most] = super::extent(values).unwrap_or_default();
        let margin = if most - least > 1e-9 * most.abs().max(1e-3) {
            0.05 * (most - least)
        } else {
            0.1 * most.abs().max(0.01)
        };
        let (low, high) = match self.scale {
            Scale::Fitted | Scale::Decades => (least - margin, most + margin),
            Scale::FromZero | Scale::Counting => (least.min(0.0) * 1.05, (most * 1.05).max(1e-6)),
            Scale::Fixed(low, high) => (low, high),
            Scale::Logarithmic => (
                (least - 0.35).floor(),
                most.ceil().max(least.floor() + 1.0).min(0.0) + 0.15,
            ),
        };
        let given = self.range.map(|ends| {
            if logarithmic {
                ends.map(libm::log10)
            } else {
                ends
            }
        });
        let [low, high] = given.unwrap_or([low, high]);
        let mut ruler = Ruler {
            low,
            high,
            logarithmic,
            ticks: Vec::new(),
        };
        let ticks = if !self.names.is_empty() {
            (0..)
                .zip(&self.names)
                .map(|(index, name)| (f64::from(index), Some(name.clone())))
                .collect()
        } else if logarithmic {
            decades(low, high, 1.5 * most_ticks)
        } else {
            round_numbers(low, high, most_ticks, self.scale == Scale::Counting)
        };
        ruler.ticks = ticks
            .into_iter()
            .map(|(at, label)| ((at - low) / (high - low), label))
            .filter(|tick| (-1e-9..=1.0 + 1e-9).contains(&tick.0))
            .collect();
        ruler
    }
}

impl Ruler {
    /// A value's position along the axis, from 0 to 1 if it is within range.
    pub fn place(&self, value: f64) -> f64 {
        let value = if self.logarithmic {
            libm::log10(value.max(0.0))
        } else {
            value
        };
        ((value - self.low) / (self.high - self.low)).clamp(-1e3, 1e3)
    }

    /// The value at a position along the axis.
    pub fn value(&self, place: f64) -> f64 {
        let value = self.low + place * (self.high - self.low);
        if self.logarithmic {
            libm::pow(10.0, value)
        } else {
            value
        }
    }
}

fn decades(low: f64, high: f64, most_ticks: f64) -> Vec<(f64, Option<String>)> {
    // Within about a decade there may be no power of ten to label.
    if high.floor() - low.ceil() < 1.0 {
        let plain = round_numbers(
            libm::pow(10.0, low),
            libm::pow(10.0, high),
            most_ticks / 2.0,
            false,
        );
        return plain
            .into_iter()
            .filter(|tick| tick.0 > 0.0)
            .map(|(value, label)| (libm::log10(value), label))
            .collect();
    }
    let every = ((high - low) / most_ticks).ceil() as i32;
    let mut ticks = Vec::new();
    for exponent in
        (low.floor() as i32..=high.ceil() as i32).filter(|exponent| exponent % every == 0)
    {
        ticks.push((
            exponent.into(),
            Some(super::power(format!("1e{exponent}").parse().unwrap_or(1.0))),
        ));
        ticks.extend(
            (2..10)
                .filter(|_| every == 1)
                .map(|times| (f64::from(exponent) + libm::log10(times.into()), None)),
        );
    }
    ticks
}

fn round_numbers(low: f64, high: f64, most_ticks: f64, whole: bool) -> Vec<(f64, Option<String>)> {
    let rough = ((high - low) / most_ticks).max(if whole { 1.0 } else { 0.0 });
    let decade = libm::pow(10.0, libm::log10(rough).floor());
    let step = decade
        * [1.0, 2.0, 5.0]
            .into_iter()
            .find(|times| times * decade >= rough)
            .unwrap_or(10.0);
    let decimals = (-libm::log10(step) - 1e-9).ceil().max(0.0) as usize;
    let tick = |index: i64| {
        (
            index as f64 * step,
            Some(format!("{:.decimals$}", index as f64 * step).replace('-', "−")),
        )
    };
    ((low / step).floor() as i64..=(high / step).ceil() as i64)
        .map(tick)
        .collect()
}
