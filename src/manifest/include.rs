//! A manifest's `include`, which takes codes, simulations and frontiers from other manifests.

use super::{Experiment, keys};
use crate::files;
use crate::syntax::{Node, Scope, unknown};
use nltc_core::error::{Place, Result};
use std::path::PathBuf;

/// The most manifests that one may include, directly or through others.
const MAX_INCLUDES: usize = 32;

/// The state of the reading of a manifest with all that it includes.
#[derive(Default)]
pub(super) struct Inclusions {
    /// The manifests that are being read, the outermost first.
    open: Vec<PathBuf>,
    count: usize,
}

impl Inclusions {
    /// Reads the manifest that `node` names, with the seed and the effort of `scope`. Its
    /// declarations are added to `scope`.
    pub fn read(&mut self, node: &Node, scope: &mut Scope) -> Result<Experiment> {
        let fields = node.is_map().then(|| node.fields(keys::INCLUDE));
        let fields = fields.transpose()?;
        let file = fields.as_ref().map_or(Ok(node), |own| own.need("file"))?;
        self.open.push(files::resolved(&node.source.path));
        self.count += 1;
        file.require(
            !self.open.contains(&files::resolved(&file.path()?)),
            "these manifests include each other in a circle",
            "move what they share to a manifest that includes neither",
        )?;
        file.require(
            self.count <= MAX_INCLUDES,
            format!("this is past the limit of {MAX_INCLUDES} included manifests"),
            "include fewer",
        )?;
        let root = Node::parse(file.file()?)?;
        let custom = scope.custom.clone();
        let (mut included, declared) =
            Experiment::read(&root, scope.effort, Some(scope.seed), custom, self)?;
        self.open.pop();
        scope.include(declared);
        if let Some(only) = fields.as_ref().and_then(|own| own.get("only")) {
            included.keep_only(only.one_or_many())?;
        }
        Ok(included)
    }
}

impl Experiment {
    /// Keeps the simulations, frontiers and codes that `names` select, and the codes that those
    /// simulations need.
    fn keep_only(&mut self, names: &[Node]) -> Result<()> {
        let searched = self.frontier_points.iter().map(|point| &point.simulation);
        let simulations = self.simulations.iter().chain(searched);
        let known: Vec<&str> = simulations
            .flat_map(|simulation| simulation.names())
            .chain(self.frontier_points.iter().map(|point| &*point.frontier))
            .chain(self.codes.iter().flat_map(|code| [&code.name, code.stem()]))
            .collect();
        for name in names {
            if !name.is_any_of(&known) {
                name.blame(Err(unknown("name", name.text()?, known.iter().copied())))?;
            }
        }
        let is_named = |own: &[&str]| names.iter().any(|name| name.is_any_of(own));
        self.simulations.retain(|own| is_named(&own.names()));
        self.frontier_points
            .retain(|own| is_named(&own.simulation.names()) || is_named(&[&own.frontier]));
        let mut codes = Vec::new();
        for (index, code) in std::mem::take(&mut self.codes).into_iter().enumerate() {
            let mut is_needed = is_named(&[&code.name, code.stem()]);
            let uses = self.simulations.iter_mut().flat_map(|own| &mut own.codes);
            for used in uses.filter(|used| **used == index) {
                *used = codes.len();
                is_needed = true;
            }
            codes.extend(is_needed.then_some(code));
        }
        self.warnings = codes
            .iter()
            .flat_map(|code| code.warnings.clone())
            .collect();
        self.codes = codes;
        self.overlays.clear();
        self.notes.clear();
        Ok(())
    }

    /// Adds everything of the manifest that `node` included. A code or a simulation that has come
    /// already by another way is taken once.
    pub(super) fn merge(&mut self, other: Self, node: &Node) -> Result<()> {
        let clash = |what: &str, name: &str| {
            let cause = format!("two included manifests have a {what} named `{name}`");
            node.error(cause, "rename one of them, or leave one out with `only`")
        };
        let mut indices = Vec::new();
        for code in other.codes {
            let namesake = self.codes.iter().position(|own| own.name == code.name);
            indices.push(namesake.unwrap_or(self.codes.len()));
            match namesake {
                None => self.codes.push(code),
                Some(index) if is_same(&self.codes[index].place, &code.place) => {}
                Some(_) => return Err(clash("code", &code.name)),
            }
        }
        for mut simulation in other.simulations {
            for index in &mut simulation.codes {
                *index = indices[*index];
            }
            let mut known = self.simulations.iter();
            match known.find(|own| own.name == simulation.name) {
                None => self.simulations.push(simulation),
                Some(own) if is_same(&own.place, &simulation.place) => {}
                Some(_) => return Err(clash("simulation", &simulation.name)),
            }
        }
        for point in other.frontier_points {
            let mut known = self.frontier_points.iter().map(|own| &own.simulation);
            match known.find(|own| own.name == point.simulation.name) {
                None => self.frontier_points.push(point),
                Some(own) if is_same(&own.place, &point.simulation.place) => {}
                Some(_) => return Err(clash("frontier", &point.frontier)),
            }
        }
        for overlay in other.overlays {
            if !self.overlays.contains(&overlay) {
                self.overlays.push(overlay);
            }
        }
        self.warnings.extend(other.warnings);
        self.notes.extend(other.notes);
        Ok(())
    }
}

/// Whether two places are the same, whatever paths led to their files.
fn is_same(first: &Place, second: &Place) -> bool {
    let identity = |own: &Place| (files::resolved(own.file.as_ref()), own.line, own.column);
    identity(first) == identity(second)
}
