//! A one-user channel in one line of text, such as `bac:0.1,0.2` or `ook:peak_snr_db=6`.

use super::scalar;
use super::scalar::quote;
use nltc_core::channel::{Channel, ChannelKind, Rows, Sharing};
use nltc_core::error::{Error, Result};
use nltc_core::modem::Signal;

/// A channel's kind and parameters. It becomes a `Channel` only once the code is known, since an
/// SNR may depend on the rate and the density.
#[derive(Clone, Debug)]
pub(crate) struct NamedChannel {
    kind: ChannelKind,
    values: Vec<f64>,
}

impl NamedChannel {
    /// Parses `kind:values`. The values are named, or follow the order of the kind's parameters. A
    /// `matrix` channel takes its rows instead.
    pub fn parse(text: &str) -> Result<Self> {
        let (name, list) = text.split_once(':').unwrap_or((text, ""));
        if ChannelKind::find(name, &[]).is_some_and(ChannelKind::takes_rows) {
            return Self::new(name, &[], Some(rows(list)?));
        }
        let usual = ChannelKind::find(name, &[])
            .map(ChannelKind::names)
            .unwrap_or_default();
        let mut given = Vec::new();
        for (index, item) in list.split(',').enumerate().filter(|_| !list.is_empty()) {
            let (name, value) = item
                .split_once('=')
                .unwrap_or((usual.get(index).unwrap_or(&""), item));
            given.push((name.trim(), scalar::number(value.trim())?));
        }
        Self::new(name, &given, None)
    }

    pub fn new(name: &str, given: &[(&str, f64)], rows: Option<Rows>) -> Result<Self> {
        let is_alone = |name: &&str| {
            ChannelKind::find(name, &[]).is_some_and(|kind| kind.sharing() == Sharing::Alone)
        };
        if !is_alone(&name) {
            let kinds: Vec<&str> = ChannelKind::kinds().into_iter().filter(is_alone).collect();
            return Err(Error::new(
                format!("{} is no one-user channel", quote(name)),
                format!("use one of: {}", kinds.join(", ")),
            ));
        }
        let wrong = || {
            let fix = format!("give {}", ChannelKind::usage(name, str::to_owned));
            Error::new(
                format!("these are not the parameters of a `{name}` channel"),
                fix,
            )
        };
        let names: Vec<&str> = given.iter().map(|(name, _)| *name).collect();
        let fits = |kind: &ChannelKind| {
            kind.takes_rows() == rows.is_some() && given.len() <= kind.parameters().len()
        };
        let kind = ChannelKind::find(name, &names)
            .filter(fits)
            .ok_or_else(wrong)?
            .with_rows(rows);
        let value = |name: &str| {
            given
                .iter()
                .find(|(given, _)| *given == name)
                .map(|(_, value)| *value)
        };
        let values = kind
            .parameters()
            .iter()
            .map(|parameter| value(parameter.name).or(parameter.default));
        let named = Self {
            kind,
            values: values.collect::<Option<_>>().ok_or_else(wrong)?,
        };
        named.carrying(Signal::UNCODED)?;
        Ok(named)
    }

    pub fn carrying(&self, signal: Signal) -> Result<Channel> {
        Ok(self
            .kind
            .at(&self.values, signal)?
            .single()
            .expect("the kind has one user"))
    }
}

/// Reads `0.9,0.1;0.2,0.8`, or the same in brackets.
pub(crate) fn rows(text: &str) -> Result<Rows> {
    let row = |row: &str| {
        row.split([',', ' ', '['])
            .filter(|cell| !cell.is_empty())
            .map(scalar::number)
            .collect()
    };
    let rows: Vec<Vec<f64>> = text.split([';', ']']).map(row).collect::<Result<_>>()?;
    Rows::from_list(
        &rows
            .into_iter()
            .filter(|row| !row.is_empty())
            .collect::<Vec<_>>(),
    )
}
