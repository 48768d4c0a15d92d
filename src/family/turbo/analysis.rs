//! The stage that measures a finished turbo code: its distances, and for a refined one its EXIT
//! chart.

use super::keys::METRICS;
use super::puncture::Puncture;
use super::spec::{Tables, TurboSpec};
use super::{facts, floor};
use crate::engine::entry::Entry;
use crate::engine::{Engine, Stage};
use crate::family::design::Subject;
use crate::family::{Built, Product};
use crate::results::{CodeResult, DistanceResult, EncoderResult, ExitResult, MatcherResult};
use itertools::Itertools;
use nltc_core::channel::Channel;
use nltc_core::codec::{Floor, Framing};
use nltc_core::design::ExitChart;
use nltc_core::error::Result;
use nltc_core::family::Code;
use nltc_core::family::turbo::bounds::flicker_bounds;
use nltc_core::family::turbo::design::{Candidate, Distances, Refinement, Start, exit_chart};
use nltc_core::family::turbo::{
    CodewordLayout, Constituent, Encoders, LabelTable, Metric, Tail, TurboCode, dvb_rcs2,
};
use nltc_core::seed::fingerprint;
use nltc_core::simulate::FlickerBounds;
use serde_json::json;
use std::sync::Arc;

/// The most puncturing masks that a report shows. The code file has the whole pattern.
const MASKS_SHOWN: usize = 12;

pub(super) struct Finished {
    pub code: Arc<TurboCode>,
    pub turbo: Arc<TurboSpec>,
    /// A description of the interleaver, for the report.
    pub interleaver: String,
    pub winner: Option<Candidate>,
}

impl Product for Finished {
    fn code(&self) -> Code {
        Code::Turbo(self.code.clone())
    }

    fn describe(&self, built: &Built, engine: &Engine, result: &mut CodeResult) -> Result<()> {
        self.analyse(built, engine, result)?;
        if let Some(design) = self.turbo.design().filter(|_| self.is_as_designed()) {
            let mut bare = (*self.code).clone();
            bare.framing = Framing::default();
            // With a matcher or an outer code, the request's rate is the inner code's.
            let rate = if bare.inner_bits() == bare.info_bits() {
                design.designer.spec().rate
            } else {
                bare.rate()
            };
            let subject = Subject {
                built,
                bare: bare.into(),
                rate,
                engine,
            };
            design.rivals.describe(&subject, result)?;
        }
        if let Some((asked, winner)) = self.turbo.design().zip(self.winner.as_ref()) {
            let request = &asked.designer.request;
            // If the design was free to choose among densities, it had no target density.
            let has_target = request.aim.is_density_promised() && self.turbo.holds_density;
            result.target_density = has_target.then_some(request.aim.density);
            result.design = Some(json!(winner.spec));
            result.max_run = request.max_run;
        }
        result.polynomials = built.spec.recipe.taps().map(str::to_owned);
        self.list_parts(result);
        result.facts = facts::of(result);
        Ok(())
    }

    fn bounds(&self, built: &Built, window: usize, engine: &Engine) -> Result<FlickerBounds> {
        let inputs = json!({"bounds": built.fingerprint, "window": window});
        let label = format!("{}, bounds", built.spec.name);
        engine.cached_value(Stage::Flicker, &label, &inputs, || {
            Ok(flicker_bounds(&self.code, window))
        })
    }

    fn floor(&self, built: &Built, channel: Channel, engine: &Engine) -> Result<Option<Floor>> {
        floor::estimate(&self.code, built, channel, engine)
    }
}

impl Finished {
    /// Whether the code was not punctured after its design. If it was, the design's EXIT chart and
    /// comparisons would not describe it.
    fn is_as_designed(&self) -> bool {
        matches!(self.turbo.puncture, Puncture::None)
    }

    fn charted(&self) -> Option<(&Candidate, Refinement)> {
        let winner = self.winner.as_ref().filter(|_| self.is_as_designed())?;
        Some((winner, winner.spec.refinement?))
    }

    fn analyse(&self, built: &Built, engine: &Engine, result: &mut CodeResult) -> Result<()> {
        let charted = self.charted();
        let chart_inputs = charted.map(|(winner, refinement)| {
            json!({"channel": refinement.channel, "start": fingerprint(&winner.start), "seed": winner.spec.seed})
        });
        let inputs =
            json!({"code": built.fingerprint, "metric": self.turbo.metric, "chart": chart_inputs});
        let backend = engine.workers.backend();
        let entry = engine.cached(Stage::Analysis, &built.spec.name, &inputs, || {
            let chart = charted.map(|(winner, refinement)| {
                exit_chart(
                    &self.code,
                    &winner.start,
                    refinement.channel,
                    winner.spec.seed,
                    backend,
                )
            });
            let distances = distances(&self.code.encoders, self.turbo.metric);
            let entry = Entry::default()
                .with_integers("branch", [distances.branch.into()])
                .with_integers("merge", [distances.merge.into()]);
            Ok(entry.with_notes(&(distances, chart.transpose()?)))
        })?;
        let (distances, chart): (Distances, Option<ExitChart>) = entry.notes()?;
        result.distances = DistanceResult {
            branch: Some(distances.branch),
            merge: Some(distances.merge),
            effective_free: distances.effective_free,
        };
        result.exit = chart
            .zip(charted)
            .map(|(chart, (_, refinement))| ExitResult {
                channel: refinement.channel.to_string(),
                evaluations: refinement.evaluations,
                chart,
            });
        Ok(())
    }

    fn list_parts(&self, result: &mut CodeResult) {
        let code = &self.code;
        let encoders = &code.encoders;
        result.origin = self.origin().to_owned();
        result.interleaver.clone_from(&self.interleaver);
        result.degrees = code
            .degrees()
            .into_iter()
            .map(|(degree, share)| (degree.to_string(), share))
            .collect();
        result.outer_retry = code.retries();
        result.outer_corrects = code.outer.as_ref().map(|outer| outer.corrects);
        result.matcher = code.matcher.map(|word| MatcherResult {
            length: word.length,
            weight: word.weight,
        });
        result.linear = code.matcher.is_none()
            && encoders
                .constituents
                .iter()
                .flat_map(|side| &side.tables)
                .all(LabelTable::is_linear);
        result.scramble = code.scrambler.is_some();
        result.metric = Some(METRICS[self.turbo.metric as usize].to_owned());
        result.systematic = encoders.systematic;
        result.tail_biting = encoders.termination.is_tail_biting();
        result.termination = Some(encoders.termination.name().to_owned());
        let layout = CodewordLayout::of(code);
        result.tail_bits = layout.tails.iter().map(Tail::bits).sum();
        result.matched_bits = code.matched_bits();
        result.bit_order = layout.bit_order.unusual_name().map(str::to_owned);
        result.encoders = encoders.constituents.iter().map(encoder).collect();
    }

    fn origin(&self) -> &'static str {
        let code = &self.code;
        let design = self.winner.as_ref().map(|winner| &winner.spec);
        let is_standard = dvb_rcs2::is_standard(&code.encoders, code.steps());
        let is_anchored = design.is_some_and(|design| design.six_steps.anchored > 0);
        let start = design.map(|design| (design.start, design.refinement.is_some()));
        match (start, &self.turbo.tables) {
            (Some((Start::SixSteps, false)), _) if is_anchored => {
                "the six steps, with some columns the same in every state"
            }
            (Some((Start::SixSteps, false)), _) => "the six steps",
            (Some((Start::SixSteps, true)), _) => "the six steps, then refinement",
            (Some((Start::Linear, _)), _) => "linear parities, then refinement",
            (Some((Start::Guarded(_), _)), _) => "a guard against long runs, then refinement",
            (Some((Start::Thresholds, _)), _) => "thresholds on parity checks, then refinement",
            (Some(_), _) if code.matcher.is_some() => "DVB-RCS2's parities, after a matcher",
            (Some(_), _) if is_standard => "DVB-RCS2's encoders, which no other candidate beat",
            (Some(_), _) => "nltc's extension of DVB-RCS2, which no other candidate beat",
            (None, Tables::Given { origin, .. }) => origin,
            (None, _) if code.matcher.is_some() => "DVB-RCS2's parities, after a matcher",
            (None, _) if is_standard => "DVB-RCS2",
            (None, _) if code.encoders.constituents[0].label_bits() > 2 => {
                "nltc's extension of DVB-RCS2, with its own parities"
            }
            (None, _) => "nltc's extension of DVB-RCS2, with its own puncturing",
        }
    }
}

/// The least of each distance over the code's tables, each taken alone and unpunctured.
fn distances(encoders: &Encoders, metric: Metric) -> Distances {
    let sides = encoders.constituents.iter();
    let tables = sides.flat_map(|side| side.tables.iter().map(move |table| (&side.trellis, table)));
    let each = tables
        .dedup()
        .map(|(trellis, table)| Distances::of(trellis, table, metric));
    each.reduce(Distances::worst)
        .expect("an encoder has a table")
}

fn encoder(side: &Constituent) -> EncoderResult {
    let (feedback, inputs) = side.trellis.patterns();
    EncoderResult {
        trellis: side.trellis.name().map(str::to_owned),
        feedback,
        inputs,
        bits: side.label_bits(),
        tables: side
            .tables
            .iter()
            .map(|table| table.octal_rows(side.trellis.symbols()))
            .collect(),
        masks: side
            .masks
            .iter()
            .take(MASKS_SHOWN)
            .map(|&mask| side.tables[0].octal(mask))
            .collect(),
        mask_count: side.masks.len(),
    }
}
