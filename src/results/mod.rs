//! The contents of `results.json`, which the pipeline fills and reports read.

mod changes;
mod code;
mod figures;
mod point;
mod published;
mod rivals;

pub(crate) use changes::{Change, changes};
pub(crate) use code::{
    CodeResult, DistanceResult, EncoderResult, ExitResult, MatcherResult, PolarResult, Swept,
};
pub(crate) use figures::{AxisStyle, FigureFormat, FigureSettings, FigureStyle};
pub(crate) use point::{
    AtDensity, ChannelResult, Counts, Limits, Point, Standing, ThresholdResult, User,
};
pub(crate) use published::{Comparison, Overlay, Published};
pub(crate) use rivals::{DuelVerdict, PolarRival, RivalResult, TargetResult};

use crate::formats::escape::Slugs;
use nltc_core::channel::Sharing;
use nltc_core::error::{Error, Result, ensure};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The format that is written. Every earlier one is read.
pub(crate) const RESULTS_FORMAT: u64 = 3;
pub(crate) const USUAL_LIMIT_FER: f64 = 1e-4;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Results {
    pub format: u64,
    pub name: String,
    pub title: Option<String>,
    pub description: Option<String>,
    pub seed: u64,
    pub effort: String,
    /// The version of each stage's algorithm. Results without them had version 1 of all.
    #[serde(default)]
    pub algorithms: BTreeMap<String, u32>,
    pub target_ber: f64,
    /// Absent in earlier results.
    pub limit_fer: Option<f64>,
    /// Present if the manifest gave one.
    pub flicker_window: Option<usize>,
    pub codes: Vec<CodeResult>,
    pub points: Vec<Point>,
    pub comparisons: Vec<Comparison>,
    pub overlays: Vec<Overlay>,
    #[serde(default, skip_serializing_if = "FigureSettings::is_default")]
    pub figures: FigureSettings,
}

/// A code's distance from capacity, or if its density was given, from the limit at that density.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shortfall {
    pub gap: Option<f64>,
    pub efficiency: Option<f64>,
    pub gap_db: Option<f64>,
    pub is_at_density: bool,
}

impl Results {
    /// Reads `results.json` in any format up to this one. `origin` names it in errors.
    pub fn parse(bytes: &[u8], origin: &str) -> Result<Self> {
        let unreadable = |error: serde_json::Error| {
            Error::new(
                format!("{origin} is not an nltc result: {error}"),
                "write it again with `nltc run`",
            )
        };
        check_format(bytes, origin)?;
        let results: Self = serde_json::from_slice(bytes).map_err(unreadable)?;
        let sound = |point: &Point| {
            let counted = |user: &User| user.frames > 0 && user.frame_errors <= user.frames;
            point.channel.family().is_some()
                && !point.users.is_empty()
                && point.users.iter().all(counted)
        };
        ensure!(
            results.points.iter().all(sound),
            "{origin} has a point that nltc cannot have written",
            "write it again with `nltc run`"
        );
        Ok(results)
    }

    pub fn code(&self, name: &str) -> Option<&CodeResult> {
        self.codes.iter().find(|code| code.name == name)
    }

    /// Whether flicker bears on it: it has an optical channel or names a window, or it only designs
    /// for given densities.
    pub fn is_about_light(&self) -> bool {
        let is_optical = self.points.iter().any(|point| point.family().is_optical());
        let only_designs =
            self.points.is_empty() && self.codes.iter().any(|code| code.density_is_given);
        is_optical || only_designs || self.flicker_window.is_some()
    }

    /// How a point's first user stands against the limit that it could have reached.
    pub fn shortfall(&self, point: &Point) -> Shortfall {
        let user = &point.users[0];
        let is_held = point.family().sharing() == Sharing::Alone
            && self
                .code(&user.code)
                .is_some_and(|code| code.density_is_given);
        match user.at_density.filter(|_| is_held) {
            Some(AtDensity {
                gap,
                efficiency,
                gap_db,
                ..
            }) => Shortfall {
                gap: Some(gap),
                efficiency,
                gap_db,
                is_at_density: true,
            },
            None => Shortfall {
                gap: user.gap,
                efficiency: point.limits.efficiency,
                gap_db: user.gap_db,
                is_at_density: false,
            },
        }
    }

    /// `elsewhere` is given the code file's name, and says where it is if the report is not to
    /// hold it.
    pub fn add_code(
        &mut self,
        mut code: CodeResult,
        file_text: Option<String>,
        published: &Published,
        elsewhere: impl Fn(&str) -> Option<String>,
    ) {
        let mut slugs = Slugs::default();
        let slug = self
            .codes
            .iter()
            .map(|code| &code.name)
            .chain([&code.name])
            .map(|name| slugs.take(name))
            .last()
            .unwrap_or_default();
        let name = format!("{slug}.yaml");
        if let Some(text) = file_text {
            match elsewhere(&name) {
                Some(link) => code.file = link,
                None => {
                    code.file = format!("codes/{name}");
                    code.file_text = Some(text);
                }
            }
        }
        let distances = code.distances;
        self.compare(&code.name, None, published, 0, |quantity| match quantity {
            "rate" => Some(code.rate),
            "ones_density" => Some(code.ones_density),
            "branch" => distances.branch.map(f64::from),
            "merge" => distances.merge.map(f64::from),
            _ => distances.effective_free.map(f64::from),
        });
        self.codes.push(code);
    }

    /// `index` is the point's place within its simulation. Published values are user 1's.
    pub fn add_point(&mut self, point: Point, published: &Published, index: usize) {
        let user = &point.users[0];
        self.compare(
            &point.label(),
            Some(self.points.len()),
            published,
            index,
            |quantity| match quantity {
                "gap" => user.gap,
                "capacity" => user.capacity,
                "efficiency" => point.limits.efficiency,
                "best_density" => point.limits.best_density,
                "sum_rate" => Some(point.limits.sum_rate),
                "threshold" => point.threshold.as_ref().map(|threshold| threshold.value),
                "fer" => Some(user.fer),
                _ => Some(user.ber),
            },
        );
        self.points.push(point);
    }

    fn compare(
        &mut self,
        subject: &str,
        point: Option<usize>,
        published: &Published,
        index: usize,
        ours: impl Fn(&str) -> Option<f64>,
    ) {
        self.comparisons.extend(
            published
                .values
                .iter()
                .map(|(quantity, values)| Comparison {
                    subject: subject.to_owned(),
                    point,
                    quantity: (*quantity).to_owned(),
                    published: values[index],
                    value: ours(quantity),
                    source: published.source.clone(),
                }),
        );
    }
}

/// Refuses results that a later nltc wrote.
pub(crate) fn check_format(bytes: &[u8], origin: &str) -> Result<()> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u64,
    }
    let format = serde_json::from_slice::<Versioned>(bytes).map_or(0, |results| results.format);
    ensure!(
        format <= RESULTS_FORMAT,
        "{origin} is in results format {format}, and this nltc knows up to format {RESULTS_FORMAT}",
        "upgrade nltc"
    );
    Ok(())
}
