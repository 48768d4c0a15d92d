//! A flag for each parameter and setting of each channel, as in a manifest.

use super::options::number;
use crate::syntax::channel_settings::{self, SETTINGS};
use crate::syntax::keys::PARAMETERS;
use crate::syntax::named_channel;
use clap::{Arg, ArgMatches, Command};
use nltc_core::channel::ChannelKind;
use nltc_core::error::{Error, Result};

pub(super) struct Parameters(ArgMatches);

fn flag(name: &str) -> String {
    name.replace('_', "-")
}

impl clap::Args for Parameters {
    fn augment_args(mut command: Command) -> Command {
        let arg = |name: &'static str| Arg::new(name).long(&*flag(name).leak());
        for &name in PARAMETERS.iter() {
            let arg = arg(name).value_name("VALUE").value_parser(number);
            command = command.arg(arg.help(ChannelKind::explain(name)));
        }
        for setting in SETTINGS {
            let name = setting.key.name;
            let check = move |text: &str| match channel_settings::parse(&[(name, text)]) {
                Ok(_) => Ok(text.to_owned()),
                Err(error) => Err(error.on_one_line()),
            };
            let meaning = setting.key.doc.trim_end_matches('.');
            let arg = arg(name)
                .value_name(&*name.to_uppercase().leak())
                .value_parser(check);
            command = command.arg(arg.help(format!("{meaning}, as '{}'", setting.example)));
        }
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Parameters {
    fn from_arg_matches(matches: &ArgMatches) -> clap::error::Result<Self> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> clap::error::Result<()> {
        self.0 = matches.clone();
        Ok(())
    }
}

impl Parameters {
    /// The kind called `name` that takes the flags given, as [`named_channel::select`] finds it.
    pub fn select(
        &self,
        name: &str,
        along: Option<&str>,
    ) -> Result<(ChannelKind, Vec<Option<f64>>)> {
        let value = |&name: &&'static str| Some((name, *self.0.get_one(name)?));
        let values: Vec<(&str, f64)> = PARAMETERS.iter().filter_map(value).collect();
        let text = |name| Some((name, self.0.get_one::<String>(name)?.as_str()));
        let texts = SETTINGS.iter().filter_map(|setting| text(setting.key.name));
        let settings = channel_settings::parse(&texts.collect::<Vec<_>>())?;
        named_channel::select(name, &values, settings, along).ok_or_else(|| wrong_parameters(name))
    }
}

pub(super) fn wrong_parameters(name: &str) -> Error {
    let error = named_channel::wrong_parameters(name, |key| format!("--{}", flag(key)));
    let fix = format!(
        "{}; with a rate, leave one out to find its limit",
        error.fix()
    );
    error.with_fix(fix)
}
