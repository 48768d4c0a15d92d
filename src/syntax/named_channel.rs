//! A channel that is given outside a manifest, such as `bac:0.1,0.2` or `ook:peak_snr_db=6`.

use super::channel_settings;
use crate::formats::scalar::{self, quote};
use nltc_core::channel::{Channel, ChannelKind, Settings, Sharing};
use nltc_core::error::{Error, Result};
use nltc_core::modem::Signal;

/// A one-user channel's kind and parameters. It becomes a `Channel` only once the code is known,
/// since an SNR may depend on the rate and the density.
#[derive(Clone, Debug)]
pub(crate) struct NamedChannel {
    kind: ChannelKind,
    values: Vec<f64>,
}

impl NamedChannel {
    /// Parses `kind:values`. The values are named, or follow the order of the kind's parameters. A
    /// `matrix` takes its rows instead. Any other setting is named, and its text runs up to the next named parameter.
    pub fn parse(text: &str) -> Result<Self> {
        let (name, list) = text.split_once(':').unwrap_or((text, ""));
        let usual = ChannelKind::named(name).next();
        if let Some(&[setting @ "rows"]) = usual.map(ChannelKind::setting_names) {
            return Self::new(name, &[], channel_settings::parse(&[(setting, list)])?);
        }
        let settings = usual.map(|kind| [kind.setting_names(), kind.optional_settings()].concat());
        let settings = settings.unwrap_or_default();
        let usual = usual.map(ChannelKind::names).unwrap_or_default();
        let is_key = |key: &str| ChannelKind::find(name, &[key.trim()]).is_some();
        let continues = |item: &&str| item.split_once('=').is_none_or(|(key, _)| !is_key(key));
        let mut given = Vec::new();
        let mut texts = Vec::new();
        let mut items = list.split(',').filter(|_| !list.is_empty()).peekable();
        while let Some(item) = items.next() {
            let unnamed = (*usual.get(given.len()).unwrap_or(&""), item);
            let (key, value) = item.split_once('=').unwrap_or(unnamed);
            let key = key.trim();
            if settings.contains(&key) {
                let mut text = value.to_owned();
                while let Some(more) = items.next_if(continues) {
                    text = format!("{text},{more}");
                }
                texts.push((key, text));
            } else {
                given.push((key, scalar::number(value.trim())?));
            }
        }
        let texts: Vec<(&str, &str)> = texts.iter().map(|(key, text)| (*key, &**text)).collect();
        Self::new(name, &given, channel_settings::parse(&texts)?)
    }

    pub fn new(name: &str, given: &[(&str, f64)], settings: Settings) -> Result<Self> {
        let mut kinds = ChannelKind::kinds();
        kinds.retain(|name| ChannelKind::named(name).any(|kind| kind.sharing() == Sharing::Alone));
        if !kinds.contains(&name) {
            return Err(Error::new(
                format!("{} is no one-user channel", quote(name)),
                format!("use one of: {}", kinds.join(", ")),
            ));
        }
        let wrong = || wrong_parameters(name, str::to_owned);
        let (kind, values) = select(name, given, settings, None).ok_or_else(wrong)?;
        let values = values
            .into_iter()
            .collect::<Option<_>>()
            .ok_or_else(wrong)?;
        let named = Self { kind, values };
        named.carrying(Signal::UNCODED)?;
        Ok(named)
    }

    pub fn symbol_bits(&self) -> usize {
        self.kind.symbol_bits()
    }

    pub fn carrying(&self, signal: Signal) -> Result<Channel> {
        let medium = self.kind.at(&self.values, signal)?;
        Ok(medium.single().expect("the kind has one user"))
    }
}

/// Finds the kind called `name` that takes the given parameters and settings, and also `along`,
/// which must not have a value. Returns it with its values in order, and `None` for one left out.
pub(crate) fn select(
    name: &str,
    given: &[(&str, f64)],
    settings: Settings,
    along: Option<&str>,
) -> Option<(ChannelKind, Vec<Option<f64>>)> {
    let mut keys: Vec<&str> = given.iter().map(|(key, _)| *key).chain(along).collect();
    if (1..keys.len()).any(|index| keys[..index].contains(&keys[index])) {
        return None;
    }
    keys.extend(settings.names());
    let kind = ChannelKind::find(name, &keys)?.with_settings(settings)?;
    let mut values = Vec::new();
    for parameter in kind.parameters() {
        let value = given.iter().find(|(key, _)| *key == parameter.name);
        let default = parameter.default.filter(|_| along != Some(parameter.name));
        values.push(value.map(|(_, value)| *value).or(default));
    }
    Some((kind, values))
}

/// The error for parameters that no kind called `name` takes. `spell` formats each key.
pub(crate) fn wrong_parameters(name: &str, spell: impl Fn(&str) -> String) -> Error {
    Error::new(
        format!("these are not the parameters of a `{name}` channel"),
        format!("give {}", ChannelKind::usage(name, spell)),
    )
}
