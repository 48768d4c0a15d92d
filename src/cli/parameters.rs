//! A flag for each parameter of each channel, as in a manifest.

use super::options::number;
use crate::formats::channel;
use clap::{Arg, ArgMatches, Command};
use nltc_core::channel::{ChannelKind, Rows};
use nltc_core::error::{Error, Result};

pub(super) struct Parameters {
    given: Vec<(&'static str, f64)>,
    rows: Option<Rows>,
}

fn flag(name: &str) -> String {
    name.replace('_', "-")
}

impl clap::Args for Parameters {
    fn augment_args(command: Command) -> Command {
        let arg = |name: &'static str| {
            Arg::new(name)
                .long(&*flag(name).leak())
                .value_name("VALUE")
                .value_parser(number)
                .help(ChannelKind::explain(name))
        };
        let rows = Arg::new("rows").long("rows").value_name("ROWS");
        let rows = rows
            .value_parser(|text: &str| channel::rows(text).map_err(|error| error.on_one_line()));
        let command = command.args(
            ChannelKind::all_parameters()
                .iter()
                .map(|parameter| arg(parameter.name)),
        );
        command.arg(rows.help(
            "matrix: P(y given 0) for each output y, then P(y given 1), as '0.9,0.1;0.2,0.8'",
        ))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Parameters {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let names = ChannelKind::all_parameters()
            .into_iter()
            .map(|parameter| parameter.name);
        let given = names
            .filter_map(|name| Some((name, *matches.get_one(name)?)))
            .collect();
        Ok(Self {
            given,
            rows: matches.get_one("rows").copied(),
        })
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

impl Parameters {
    /// Finds the parameterisation of the channel `kind` that takes the given parameters, and also
    /// `along`, which must not have a value.
    pub fn kind(&self, kind_name: &str, along: Option<&str>) -> Result<ChannelKind> {
        let names: Vec<&str> = self.given.iter().map(|(name, _)| *name).collect();
        let fits = |kind: &ChannelKind| {
            kind.takes_rows() == self.rows.is_some()
                && along.is_none_or(|name| !names.contains(&name))
        };
        let kind =
            ChannelKind::find(kind_name, &[&names[..], along.as_slice()].concat()).filter(fits);
        Ok(kind
            .ok_or_else(|| wrong_parameters(kind_name))?
            .with_rows(self.rows))
    }

    /// The kind's values in order, with `None` for one that was left out.
    pub fn values(&self, kind: ChannelKind, along: Option<&str>) -> Vec<Option<f64>> {
        let given = |name: &str| {
            self.given
                .iter()
                .find(|(given, _)| *given == name)
                .map(|(_, value)| *value)
        };
        let values = kind.parameters().iter();
        values
            .map(|parameter| {
                given(parameter.name)
                    .or(parameter.default.filter(|_| along != Some(parameter.name)))
            })
            .collect()
    }
}

pub(super) fn wrong_parameters(kind_name: &str) -> Error {
    let usage = ChannelKind::usage(kind_name, |name| format!("--{}", flag(name)));
    Error::new(
        format!("these are not the parameters of a `{kind_name}` channel"),
        format!("give {usage}; with a rate, leave one out to find its limit"),
    )
}
