//! Manifests: YAML in, a validated [`Experiment`] out.

mod budget;
mod code_files;
mod codes;
mod decoder_keys;
mod edition;
mod figures;
#[cfg(test)]
mod fuzz;
mod inherit;
mod keys;
mod memory;
mod overlay;
mod published;
mod schema;
mod simulations;
mod sweep;
mod targets;

pub(crate) use schema::schema;
pub(crate) use simulations::{Points, SearchSpec, SimulationSpec};

use crate::family::{self, CodeSpec};
use crate::formats::Source;
use crate::results::{FigureSettings, Overlay, USUAL_LIMIT_FER};
use crate::syntax::{CustomParts, Effort, Fields, MAX_POINTS, Node, Scope, Value, channels};
use code_files::CodeFiles;
use nltc_core::error::{Error, Result, within};
use std::path::{Path, PathBuf};
use std::rc::Rc;

const MAX_CODES: usize = 256;
const MAX_FLICKER_WINDOW: u64 = 10_000_000;
/// The limit on the sum of all codes' frame lengths, since all are in memory at once.
const MAX_TOTAL_INFO_BITS: usize = 32_000_000;

/// Everything that a manifest asks for, at one effort.
#[derive(Clone, Debug)]
pub(crate) struct Experiment {
    pub name: String,
    pub title: Option<String>,
    pub description: Option<String>,
    pub seed: u64,
    pub effort: Effort,
    pub is_code_file: bool,
    pub target_ber: Option<f64>,
    pub limit_fer: f64,
    /// Whether the manifest gave `limit_fer`, which otherwise has its default.
    pub names_limit_fer: bool,
    pub flicker_window: Option<usize>,
    pub templates: Option<PathBuf>,
    pub code_files: CodeFiles,
    /// The manifest, and every file that it names.
    pub inputs: Vec<PathBuf>,
    pub codes: Vec<CodeSpec>,
    pub simulations: Vec<SimulationSpec>,
    pub overlays: Vec<Overlay>,
    pub figures: FigureSettings,
    pub warnings: Vec<Error>,
    /// Notes that say how users' files and polynomials were read, for the run to print.
    pub notes: Vec<String>,
}

impl Experiment {
    /// Reads a manifest, or a code file as a manifest of that one code. `seed` overrides the
    /// file's.
    pub fn load(path: &Path, effort: Effort, seed: Option<u64>) -> Result<Self> {
        Self::parse(Source::read(path)?, effort, seed, CustomParts::default())
    }

    /// Parses the text of a manifest or a code file, which may refer to the `custom` codes and
    /// channels by name.
    pub fn parse(
        source: Rc<Source>,
        effort: Effort,
        seed: Option<u64>,
        custom: CustomParts,
    ) -> Result<Self> {
        let stem = source.path.file_stem().unwrap_or_default();
        let stem = stem.to_string_lossy().into_owned();
        let root = Node::parse(source)?;
        let is_code_file = root.entry("format").is_some() && root.entry("codes").is_none();
        let top = if is_code_file {
            Fields {
                node: root.clone(),
                entries: Vec::new(),
            }
        } else {
            root.fields(&keys::MANIFEST)?
        };
        let named = |key| top.or_default(key, Node::entries).map(<[_]>::to_vec);
        let parts = family::declarations().map(|own| Ok((own.part, named(own.key.name)?)));
        let scope = Scope {
            seed: seed.or(top.optional("seed", Node::seed)?).unwrap_or(1),
            effort,
            parts: parts.collect::<Result<_>>()?,
            channels: named("channels")?,
            codes: named("codes")?,
            custom,
        };
        // What is declared but never used is checked too.
        for declaration in family::declarations() {
            for (_, node) in scope.declared(declaration.part) {
                (declaration.check)(node, &scope)?;
            }
        }
        for (_, node) in &scope.channels {
            node.entries()?;
            channels::Sweep::read(node, &scope, None)?;
        }
        top.optional("stop", |node| simulations::stop(node, &scope))?;
        top.optional("decoder", |node| simulations::iterations(node, &scope))?;

        let mut codes = if is_code_file {
            let name = root.with(Value::Scalar(stem.clone()));
            read_codes(&root, &[(name, root.clone())], &scope)?
        } else {
            read_codes(top.need("codes")?, &scope.codes, &scope)?
        };
        let mut warnings: Vec<Error> = codes
            .iter()
            .flat_map(|code| code.warnings.clone())
            .collect();
        warnings.extend(top.optional("edition", |node| edition::retire(node, &mut codes))?);
        let simulations = read_simulations(&top, &codes, &scope, &mut warnings)?;
        let mut overlays = Vec::new();
        let mut notes = taps(&codes);
        for node in top.or_default("overlays", Node::list)? {
            let overlay = overlay::read(node, &simulations, &mut notes, &mut warnings)?;
            overlays.push(overlay);
        }
        Ok(Self {
            name: top.optional("name", Node::name)?.unwrap_or(stem),
            title: top.optional("title", Node::name)?,
            description: top.optional("description", Node::text)?.map(str::to_owned),
            seed: scope.seed,
            effort,
            is_code_file,
            target_ber: top.optional("target_ber", |node| node.share("a BER"))?,
            names_limit_fer: top.get("limit_fer").is_some(),
            limit_fer: top
                .optional("limit_fer", limit_fer)?
                .unwrap_or(USUAL_LIMIT_FER),
            flicker_window: top.optional("flicker_window", |node| {
                Ok(node.count(1..=MAX_FLICKER_WINDOW)? as usize)
            })?,
            templates: top.optional("templates", Node::path)?,
            code_files: top.or_default("code_files", CodeFiles::read)?,
            inputs: root.source.all_read(),
            overlays,
            figures: top.or_default("figures", figures::read)?,
            codes,
            simulations,
            warnings,
            notes,
        })
    }
}

/// Notes that show how nltc read each code's polynomials. Consecutive codes with the same
/// polynomials share one note.
fn taps(codes: &[CodeSpec]) -> Vec<String> {
    let with_taps: Vec<(&str, &str)> = codes
        .iter()
        .filter_map(|code| Some((&*code.name, code.recipe.taps()?)))
        .collect();
    let line = |alike: &[(&str, &str)]| match (alike[0], alike.len() - 1) {
        ((name, taps), 0) => format!("{name}: {taps}"),
        ((name, taps), others) => format!("{name} and {others} more: {taps}"),
    };
    with_taps.chunk_by(|a, b| a.1 == b.1).map(line).collect()
}

fn limit_fer(node: &Node) -> Result<f64> {
    let fer = node.share("a FER")?;
    let fix = "use a value below 1, such as 1e-4";
    node.require(fer < 1.0, "a FER of 1 limits nothing", fix)?;
    Ok(fer)
}

fn read_codes(node: &Node, entries: &[(Node, Node)], scope: &Scope) -> Result<Vec<CodeSpec>> {
    let check_count = |count: usize| {
        node.require(
            (1..=MAX_CODES).contains(&count),
            format!("the manifest has {count} codes"),
            format!("give 1 to the limit of {MAX_CODES}"),
        )
    };
    check_count(entries.len())?;
    let mut codes = Vec::<CodeSpec>::new();
    let mut total = 0;
    for (key, node) in entries {
        let name = key.name()?;
        let variants = inherit::variants(&name, node, scope)?;
        check_count(codes.len() + variants.len())?;
        for variant in variants {
            let setting = variant.swept.as_ref().map(|swept| swept.setting.clone());
            let name = setting
                .as_ref()
                .map_or(name.clone(), |setting| format!("{name}:{setting}"));
            key.require(
                codes.iter().all(|code| code.name != name),
                format!("two codes are named `{name}`"),
                "rename one of them",
            )?;
            let code = codes::read(name, key.place(), variant, scope)
                .map_err(|error| within(error, setting))?;
            total += code.info_bits;
            key.require(
                total <= MAX_TOTAL_INFO_BITS,
                format!(
                    "the codes' frames add up to more than the limit of {MAX_TOTAL_INFO_BITS} bits"
                ),
                "split the manifest",
            )?;
            codes.push(code);
        }
    }
    Ok(codes)
}

fn read_simulations(
    top: &Fields,
    codes: &[CodeSpec],
    scope: &Scope,
    warnings: &mut Vec<Error>,
) -> Result<Vec<SimulationSpec>> {
    let mut all = Vec::<SimulationSpec>::new();
    let mut points = 0;
    let mut decoder_keys = decoder_keys::DecoderKeys::default();
    for node in top.or_default("simulations", Node::list)? {
        for codes in simulations::combinations(node, codes)? {
            if let Some(decoder) = node.entry("decoder").or(top.get("decoder")) {
                let specs: Vec<&CodeSpec> = codes.iter().map(|(_, spec)| *spec).collect();
                decoder_keys.add(decoder, &specs, scope.effort)?;
            }
            let simulation = SimulationSpec::read(node, top, codes, scope, warnings)?;
            points += simulation.points.most();
            if points > MAX_POINTS {
                return node.blame(Err(channels::too_many_points()));
            }
            if all.iter().any(|earlier| earlier.name == simulation.name) {
                let cause = format!("two simulations are named `{}`", simulation.name);
                return Err(node.error(cause, "give each its own `name`"));
            }
            all.push(simulation);
        }
    }
    decoder_keys.check()?;
    Ok(all)
}
