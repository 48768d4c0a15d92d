//! Adds a manifest's codes, simulations and frontiers to its experiment, and checks their names and
//! their totals.

use super::decoder_keys::DecoderKeys;
use super::{
    Experiment, MAX_CODES, SimulationSpec, codes, edition, frontiers, inherit, simulations,
};
use crate::family::CodeSpec;
use crate::syntax::{Fields, MAX_POINTS, Node, Scope, channels};
use nltc_core::error::{Result, within};
use std::sync::Arc;

/// The limit on the sum of all codes' frame lengths, since all are in memory at once.
const MAX_TOTAL_INFO_BITS: usize = 32_000_000;

impl Experiment {
    pub(super) fn add_codes(
        &mut self,
        top: &Fields,
        entries: &[(Node, Node)],
        scope: &Scope,
    ) -> Result<()> {
        let needs_codes = !self.is_code_file && !top.node.has_any(&["include", "frontiers"]);
        let node = match top.get("codes") {
            None if !needs_codes => &top.node,
            _ => top.need("codes")?,
        };
        let least = usize::from(self.frontier_points.is_empty() && top.get("frontiers").is_none());
        let check_count = |count: usize| {
            node.require(
                (least..=MAX_CODES).contains(&count),
                format!("the manifest has {count} codes"),
                format!("give 1 to the limit of {MAX_CODES}"),
            )
        };
        let included = self.codes.len();
        check_count(included + entries.len())?;
        for (key, node) in entries {
            let name = key.name()?;
            let variants = inherit::variants(&name, node, scope)?;
            check_count(self.codes.len() + variants.len())?;
            for variant in variants {
                let setting = variant.swept.as_ref().map(|swept| swept.setting.clone());
                let name = setting
                    .as_ref()
                    .map_or(name.clone(), |setting| format!("{name}:{setting}"));
                self.check_code_name(&name, key)?;
                let code = codes::read(name, key.place(), variant, scope)
                    .map_err(|error| within(error, setting))?;
                self.warnings.extend(code.warnings.clone());
                self.codes.push(code);
                self.check_total_bits(key)?;
            }
        }
        self.check_total_bits(node)?;
        let own = &mut self.codes[included..];
        let retired = top.optional("edition", |node| edition::retire(node, own))?;
        self.warnings.extend(retired);
        self.notes.extend(taps(own));
        Ok(())
    }

    fn check_code_name(&self, name: &str, node: &Node) -> Result<()> {
        node.require(
            self.code_names().all(|known| known != name),
            format!("two codes are named `{name}`"),
            "rename one of them",
        )
    }

    fn check_total_bits(&self, node: &Node) -> Result<()> {
        let users = self.frontier_points.iter().flat_map(|point| &point.users);
        let codes = self.codes.iter().chain(users.map(|user| &user.example));
        node.require(
            codes.map(|code| code.info_bits).sum::<usize>() <= MAX_TOTAL_INFO_BITS,
            format!(
                "the codes' frames add up to more than the limit of {MAX_TOTAL_INFO_BITS} bits"
            ),
            "split the manifest",
        )
    }

    /// Refuses a simulation whose name is taken, or whose points would be too many.
    fn check_simulation(&self, simulation: &SimulationSpec, node: &Node) -> Result<()> {
        let all = self.all_simulations().chain([simulation]);
        if all.map(|own| own.points.most()).sum::<usize>() > MAX_POINTS {
            return node.blame(Err(channels::too_many_points()));
        }
        node.require(
            self.all_simulations()
                .all(|own| own.name != simulation.name),
            format!("two simulations are named `{}`", simulation.name),
            "give each its own `name`",
        )
    }

    pub(super) fn add_simulations(
        &mut self,
        top: &Fields,
        scope: &Scope,
        keys: &mut DecoderKeys,
    ) -> Result<()> {
        for node in top.or_default("simulations", Node::list)? {
            for codes in simulations::combinations(node, &self.codes)? {
                if let Some(decoder) = node.entry("decoder").or(top.get("decoder")) {
                    let specs: Vec<&CodeSpec> = codes.iter().map(|(_, spec)| *spec).collect();
                    keys.add(decoder, &specs, scope.effort)?;
                }
                let simulation = SimulationSpec::read(node, top, codes, scope, &mut self.warnings)?;
                self.check_simulation(&simulation, node)?;
                self.simulations.push(simulation);
            }
        }
        Ok(())
    }

    pub(super) fn add_frontiers(
        &mut self,
        top: &Fields,
        scope: &Scope,
        keys: &mut DecoderKeys,
    ) -> Result<()> {
        let scope = Arc::new(scope.clone());
        for node in top.or_default("frontiers", Node::some)? {
            for point in frontiers::read(node, top, &scope, keys)? {
                self.check_simulation(&point.simulation, node)?;
                for user in &point.users {
                    self.check_code_name(&user.template.name, node)?;
                }
                self.frontier_points.push(point);
                self.check_total_bits(node)?;
            }
        }
        Ok(())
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
