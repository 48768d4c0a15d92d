//! Manifests: YAML in, a validated [`Experiment`] out.

mod budget;
mod code_files;
mod codes;
mod decoder_keys;
mod edition;
mod entries;
mod figures;
mod frontiers;
#[cfg(test)]
mod fuzz;
mod include;
mod inherit;
mod keys;
mod memory;
mod overlay;
mod published;
mod schema;
mod simulations;
mod sweep;
mod targets;
mod template;

pub(crate) use frontiers::{FrontierPoint, FrontierUser};
pub(crate) use schema::schema;
pub(crate) use simulations::{Points, SearchSpec, SimulationSpec};
pub(crate) use template::Adjustment;

use crate::family::{self, CodeSpec};
use crate::formats::Source;
use crate::results::{FigureSettings, Overlay, USUAL_LIMIT_FER};
use crate::syntax::{CustomParts, Effort, Fields, Node, Scope, channels};
use code_files::CodeFiles;
use decoder_keys::DecoderKeys;
use include::Inclusions;
use nltc_core::error::{Error, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MAX_CODES: usize = 256;
const MAX_FLICKER_WINDOW: u64 = 10_000_000;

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
    pub flicker_window: Option<usize>,
    pub templates: Option<PathBuf>,
    pub code_files: CodeFiles,
    /// The manifest, and every file that it names.
    pub inputs: Vec<PathBuf>,
    pub codes: Vec<CodeSpec>,
    pub simulations: Vec<SimulationSpec>,
    pub frontier_points: Vec<FrontierPoint>,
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
        source: Arc<Source>,
        effort: Effort,
        seed: Option<u64>,
        custom: CustomParts,
    ) -> Result<Self> {
        let root = Node::parse(source)?;
        let (experiment, _) = Self::read(&root, effort, seed, custom, &mut Inclusions::default())?;
        Ok(experiment)
    }

    /// Reads a manifest, and returns it with the names that it declares.
    fn read(
        root: &Node,
        effort: Effort,
        seed: Option<u64>,
        custom: CustomParts,
        inclusions: &mut Inclusions,
    ) -> Result<(Self, Scope)> {
        let stem = root.source.path.file_stem().unwrap_or_default();
        let stem = stem.to_string_lossy().into_owned();
        let is_code_file = root.entry("format").is_some() && root.entry("codes").is_none();
        let top = if is_code_file {
            Fields {
                node: root.clone(),
                entries: Vec::new(),
            }
        } else {
            root.fields(&keys::MANIFEST)?
        };
        let mut scope = declarations(&top, effort, seed, custom)?;
        let own_codes = if is_code_file {
            vec![(root.with_text(&stem), root.clone())]
        } else {
            scope.codes.clone()
        };
        let given_limit_fer = top.optional("limit_fer", limit_fer)?;
        let mut experiment = Self {
            name: top.optional("name", Node::name)?.unwrap_or(stem),
            title: top.optional("title", Node::name)?,
            description: top.optional("description", Node::text)?.map(str::to_owned),
            seed: scope.seed,
            effort,
            is_code_file,
            target_ber: top.optional("target_ber", |node| node.share("a BER"))?,
            limit_fer: given_limit_fer.unwrap_or(USUAL_LIMIT_FER),
            flicker_window: top.optional("flicker_window", |node| {
                Ok(node.count(1..=MAX_FLICKER_WINDOW)? as usize)
            })?,
            templates: top.optional("templates", Node::path)?,
            code_files: top.or_default("code_files", CodeFiles::read)?,
            figures: top.or_default("figures", figures::read)?,
            inputs: Vec::new(),
            codes: Vec::new(),
            simulations: Vec::new(),
            frontier_points: Vec::new(),
            overlays: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
        };
        for node in top.or_default("include", Node::some)? {
            experiment.merge(inclusions.read(node, &mut scope)?, node)?;
        }
        check_unused(&top, &scope)?;
        experiment.add_codes(&top, &own_codes, &scope)?;
        let mut decoder_keys = DecoderKeys::default();
        experiment.add_simulations(&top, &scope, &mut decoder_keys)?;
        experiment.add_frontiers(&top, &scope, &mut decoder_keys)?;
        decoder_keys.check()?;
        experiment.assign_targets(given_limit_fer);
        for node in top.or_default("overlays", Node::list)? {
            let (notes, warnings) = (&mut experiment.notes, &mut experiment.warnings);
            let overlay = overlay::read(node, &experiment.simulations, notes, warnings)?;
            experiment.overlays.push(overlay);
        }
        experiment.inputs = root.source.all_read();
        Ok((experiment, scope))
    }

    /// The names of all codes, with those that the frontiers will find.
    pub fn code_names(&self) -> impl Iterator<Item = &str> {
        let users = self.frontier_points.iter().flat_map(|point| &point.users);
        let found = users.map(|user| &*user.template.name);
        self.codes.iter().map(|code| &*code.name).chain(found)
    }

    /// All simulations, with those that confirm the frontiers' points.
    pub fn all_simulations(&self) -> impl Iterator<Item = &SimulationSpec> {
        let confirming = self.frontier_points.iter().map(|point| &point.simulation);
        self.simulations.iter().chain(confirming)
    }
}

/// The settings and the names that a manifest's top level declares.
fn declarations(
    top: &Fields,
    effort: Effort,
    seed: Option<u64>,
    custom: CustomParts,
) -> Result<Scope> {
    let named = |key| top.or_default(key, Node::entries).map(<[_]>::to_vec);
    let parts = family::declarations().map(|own| Ok((own.part, named(own.key.name)?)));
    Ok(Scope {
        seed: seed.or(top.optional("seed", Node::seed)?).unwrap_or(1),
        effort,
        parts: parts.collect::<Result<_>>()?,
        channels: named("channels")?,
        codes: named("codes")?,
        custom,
    })
}

/// Checks the declarations and the defaults, since nothing may use them.
fn check_unused(top: &Fields, scope: &Scope) -> Result<()> {
    for declaration in family::declarations() {
        for (_, node) in scope.declared(declaration.part) {
            (declaration.check)(node, scope)?;
        }
    }
    for (_, node) in &scope.channels {
        node.entries()?;
        channels::Sweep::read(node, scope, None)?;
    }
    top.optional("stop", |node| simulations::stop(node, scope))?;
    top.optional("decoder", |node| simulations::iterations(node, scope))?;
    Ok(())
}

fn limit_fer(node: &Node) -> Result<f64> {
    let fer = node.share("a FER")?;
    let fix = "use a value below 1, such as 1e-4";
    node.require(fer < 1.0, "a FER of 1 limits nothing", fix)?;
    Ok(fer)
}
