//! The stage that measures a finished code: its distances, and for a refined one its EXIT chart.

use super::codes::Built;
use super::entry::Entry;
use super::progress::Stopwatch;
use super::{Pipeline, Stage};
use crate::code::{Constituent, Encoders, LabelTable, Metric, Tail, TurboCode, dvb_rcs2};
use crate::design::{Design, Distances, ExitChart, Start};
use crate::error::Result;
use crate::manifest::{CodeSpec, Experiment, Puncture, Recipe, Tables, TurboSpec};
use crate::results::{CodeResult, DistanceResult, EncoderResult, ExitResult};
use crate::seed::{Seed, fingerprint};
use crate::simulate::Flicker;
use serde_json::json;

/// A long pattern of masks is shown by its start; the code file has it all.
const MASKS_SHOWN: usize = 12;
const USUAL_FLICKER_WINDOW: usize = 1000;

impl Pipeline<'_> {
    pub(super) fn describe(&self, spec: &CodeSpec, built: &Built, experiment: &Experiment) -> Result<CodeResult> {
        let work = Stopwatch::start();
        // A dry run reports on both.
        let (flicker, result) = (self.flicker(built, experiment), self.analyse(spec, built));
        let result = CodeResult { flicker: Some(flicker?), sweep: spec.swept.clone(), ..result? };
        work.finish(format_args!("measured {}", spec.name));
        Ok(result)
    }

    fn flicker(&self, built: &Built, experiment: &Experiment) -> Result<Flicker> {
        let (window, seed) = (experiment.flicker_window.unwrap_or(USUAL_FLICKER_WINDOW), experiment.seed);
        let inputs = json!({"code": built.fingerprint, "window": window, "seed": seed});
        let measure = || Ok(Flicker::of(&built.code, window, Seed::new(seed).child("flicker")));
        self.cached_value(Stage::Flicker, &built.name, &inputs, measure)
    }

    fn analyse(&self, spec: &CodeSpec, built: &Built) -> Result<CodeResult> {
        let mut result = CodeResult {
            name: spec.name.clone(),
            fingerprint: built.fingerprint.clone(),
            origin: "permutation code".to_owned(),
            rate: built.code.rate(),
            ones_density: built.code.ones_density(),
            density_is_given: spec.is_density_given(),
            info_bits: built.code.info_bits(),
            codeword_bits: built.code.codeword_bits(),
            interleaver: built.interleaver.clone(),
            ..CodeResult::default()
        };
        let (Some(code), Recipe::Turbo(turbo)) = (built.code.turbo(), &spec.recipe) else { return Ok(result) };
        let refined =
            built.design.as_ref().and_then(|(design, start)| Some((design.refinement.as_ref()?, start, design.seed)));
        // A chart of the design would not describe a code that was punctured afterwards.
        let charted = refined.filter(|_| matches!(turbo.puncture, Puncture::None));
        let chart_inputs = charted.map(|(refinement, start, seed)| json!({"channel": refinement.channel, "start": fingerprint(start), "seed": seed}));
        let inputs = json!({"code": built.fingerprint, "metric": spec.metric, "chart": chart_inputs});
        let backend = self.workers.backend();
        let entry = self.cached(Stage::Analysis, &spec.name, &inputs, || {
            let chart = charted
                .map(|(refinement, start, seed)| ExitChart::new(code, start, refinement.channel, seed, backend))
                .transpose()?;
            let distances = distances(&code.encoders, spec.metric);
            let entry = Entry::default()
                .with_integers("branch", [distances.branch.into()])
                .with_integers("merge", [distances.merge.into()]);
            Ok(entry.with_notes(&(distances, chart)))
        })?;
        let (distances, chart): (Distances, Option<ExitChart>) = entry.notes()?;

        result.origin = origin(code, turbo, built.design.as_ref().map(|(design, _)| design)).to_owned();
        result.degrees = code.degrees().into_iter().map(|(degree, share)| (degree.to_string(), share)).collect();
        result.outer_corrects = code.outer.as_ref().map(|outer| outer.corrects);
        result.linear = code.encoders.constituents.iter().flat_map(|side| &side.tables).all(LabelTable::is_linear);
        result.scramble = code.scrambler.is_some();
        if let (Tables::Designed(design), Puncture::None) = (&turbo.tables, &turbo.puncture) {
            result.rival = self.rival(spec, design, built)?;
        }
        result.metric = Some(spec.metric);
        result.distances = DistanceResult {
            branch: Some(distances.branch),
            merge: Some(distances.merge),
            effective_free: distances.effective_free,
        };
        (result.systematic, result.tail_biting) =
            (code.encoders.systematic, code.encoders.termination.is_tail_biting());
        result.termination = Some(code.encoders.termination.name().to_owned());
        result.tail_bits = code.tails.iter().map(Tail::bits).sum();
        result.matched_bits = code.matched_bits();
        result.bit_order = Some(code.bit_order()).filter(|order| !order.is_usual());
        result.polynomials = spec.taps().map(str::to_owned);
        result.encoders = code.encoders.constituents.iter().map(encoder).collect();
        if let (Some((design, _)), Tables::Designed(asked)) = (&built.design, &turbo.tables) {
            let request = asked.brief.request();
            let held = request.refinement.is_none_or(|refinement| refinement.hold_density);
            result.target_density =
                held.then_some(if asked.brief.promises_density { request.density } else { design.density });
            result.design = Some(json!(design));
        }
        result.exit = chart.zip(charted).map(|(chart, (refinement, ..))| ExitResult {
            channel: refinement.channel.to_string(),
            evaluations: refinement.evaluations,
            chart,
        });
        Ok(result)
    }
}

fn origin(code: &TurboCode, turbo: &TurboSpec, design: Option<&Design>) -> &'static str {
    let is_standard = dvb_rcs2::is_standard(&code.encoders, code.steps());
    let is_anchored = design.is_some_and(|design| design.six_steps.anchored > 0);
    match (design.map(|design| (design.start, design.refinement.is_some())), &turbo.tables) {
        (Some((Start::SixSteps, false)), _) if is_anchored => {
            "the six steps, with some columns the same in every state"
        }
        (Some((Start::SixSteps, false)), _) => "the six steps",
        (Some((Start::SixSteps, true)), _) => "the six steps, then refinement",
        (Some((Start::Linear, _)), _) => "linear parities, then refinement",
        (Some(_), _) if is_standard => "DVB-RCS2's encoders, which no other candidate beat",
        (Some(_), _) => "nltc's extension of DVB-RCS2, which no other candidate beat",
        (None, Tables::Given { origin, .. }) => origin,
        (None, _) if is_standard => "DVB-RCS2",
        (None, _) if code.encoders.constituents[0].label_bits() > 2 => {
            "nltc's extension of DVB-RCS2, with its own parities"
        }
        (None, _) => "nltc's extension of DVB-RCS2, with its own puncturing",
    }
}

/// The least of each distance over the code's tables, each taken alone and unpunctured.
fn distances(encoders: &Encoders, metric: Metric) -> Distances {
    let mut tables: Vec<_> = encoders
        .constituents
        .iter()
        .flat_map(|side| side.tables.iter().map(move |table| (&side.trellis, table)))
        .collect();
    tables.dedup();
    let each = tables.into_iter().map(|(trellis, table)| Distances::of(trellis, table, metric));
    each.reduce(Distances::worst).expect("an encoder has a table")
}

fn encoder(side: &Constituent) -> EncoderResult {
    let (feedback, inputs) = side.trellis.patterns();
    EncoderResult {
        trellis: side.trellis.name().map(str::to_owned),
        feedback,
        inputs,
        bits: side.label_bits(),
        tables: side.tables.iter().map(|table| table.octal_rows(side.trellis.symbols())).collect(),
        masks: side.masks.iter().take(MASKS_SHOWN).map(|&mask| side.tables[0].octal(mask)).collect(),
        mask_count: side.masks.len(),
    }
}
