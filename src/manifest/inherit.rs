//! Resolves a code's keys, which may be inherited from another code or a file, or set by a sweep.
//!
//! One rule holds at any depth. An entry gives one code for each pair of a combination in its own
//! sweep and a code of its parent. Its swept keys count as its own keys. If it overrides a key that
//! its parent sweeps, that key no longer varies.

use super::sweep::{self, Setting};
use super::{MAX_CODES, keys};
use crate::family::{self, FAMILIES};
use crate::formats::code_file;
use crate::syntax::{Fields, Node, Scope, Value, Variant, unknown};
use nltc_core::error::Result;

/// One code that an entry of `codes` expands to, with what is needed to inherit from it.
struct Resolved {
    fields: Fields,
    /// The keys that are not inherited.
    own: Vec<&'static str>,
    settings: Vec<Setting>,
}

impl Resolved {
    fn alone(fields: Fields, settings: &[Setting]) -> Self {
        let own = fields.entries.iter().map(|(key, _)| *key).collect();
        Self {
            fields,
            own,
            settings: settings.to_vec(),
        }
    }
}

/// The state of the walk up a code's chain of parents.
#[derive(Clone, Copy)]
struct Walk {
    depth: usize,
    /// False once a descendant has an empty `sweep`, which cancels the sweeps of its ancestors.
    follows_sweeps: bool,
}

/// The one code that `node` describes, or one for each combination of its own and its inherited
/// sweeps.
pub(super) fn variants(name: &str, node: &Node, scope: &Scope) -> Result<Vec<Variant>> {
    let start = Walk {
        depth: 0,
        follows_sweeps: true,
    };
    let finished = |code: Resolved| {
        let layer = |node| layer(node, scope, start);
        let layers = code.fields.or_default("layers", Node::some)?;
        Ok(Variant {
            layers: layers.iter().map(layer).collect::<Result<_>>()?,
            swept: (!code.settings.is_empty()).then(|| sweep::swept(name, &code.settings)),
            fields: code.fields,
            own: code.own,
        })
    };
    let all = resolve(node, scope, start)?;
    all.into_iter().map(finished).collect()
}

/// One entry of a code's `layers`: a code's keys, the name of a code, or the word for no code.
fn layer(node: &Node, scope: &Scope, walk: Walk) -> Result<Option<Variant>> {
    if node.is_any_of(&[family::NO_CODE]) {
        return Ok(None);
    }
    let keys = match node.text() {
        Ok(_) => node.with(Value::Map(vec![(node.with_text("from"), node.clone())])),
        Err(_) => node.clone(),
    };
    let Ok([code]) = <[Resolved; 1]>::try_from(resolve(&keys, scope, walk)?) else {
        let fix = "remove the `sweep`, or sweep the layered code's `layers`";
        return Err(node.error("a layer has one code, not several", fix));
    };
    node.require(
        code.fields.get("layers").is_none(),
        "a layer cannot have layers of its own",
        "give each layer a binary code",
    )?;
    Ok(Some(Variant {
        fields: code.fields,
        own: code.own,
        swept: None,
        layers: Vec::new(),
    }))
}

/// Reads a code's keys. It checks `format` first, so that a newer file is refused for its version
/// and not for its unknown keys.
fn code_fields(node: &Node) -> Result<Fields> {
    if let Some(format) = node.entry("format") {
        format.blame(code_file::check_format(format.count(1..=u64::MAX)?))?;
    }
    node.fields(&keys::CODE)
}

fn resolve(node: &Node, scope: &Scope, walk: Walk) -> Result<Vec<Resolved>> {
    let written = code_fields(node)?;
    let sweep = written.get("sweep").filter(|_| walk.follows_sweeps);
    let combinations = sweep.map_or(Ok(vec![Vec::new()]), sweep::combinations)?;
    let is_cancelled = sweep.is_some() && combinations[0].is_empty();
    let above = Walk {
        depth: walk.depth + 1,
        follows_sweeps: walk.follows_sweeps && !is_cancelled,
    };
    let mut all = Vec::<(usize, Resolved)>::new();
    let mut parents = None;
    for settings in &combinations {
        if parents.is_none() || settings.iter().any(Setting::is_parent) {
            let naming = settings.iter().filter(|setting| setting.is_parent());
            let naming = sweep::applied(&written, naming, scope)?;
            parents = Some(parents_of(&naming, scope, above)?);
        }
        let parents = parents.as_deref().unwrap_or_default();
        if parents.is_empty() {
            let fields = sweep::applied(&written, settings, scope)?;
            all.push((0, Resolved::alone(fields, settings)));
        }
        for (rank, parent) in parents.iter().enumerate() {
            let child = child(&written, settings, parent, scope)?;
            if all
                .iter()
                .all(|(_, known)| known.settings != child.settings)
            {
                all.push((rank, child));
            }
        }
        node.require(
            all.len() <= MAX_CODES,
            format!("these sweeps give more than the limit of {MAX_CODES} codes"),
            "use fewer values",
        )?;
    }
    // As within one sweep, the key that comes last varies fastest.
    all.sort_by_key(|(rank, _)| *rank);
    Ok(all.into_iter().map(|(_, variant)| variant).collect())
}

/// The codes that `own` derives from, if any.
fn parents_of(own: &Fields, scope: &Scope, walk: Walk) -> Result<Vec<Resolved>> {
    if own.get("from").is_none() && own.get("file").is_none() {
        return Ok(Vec::new());
    }
    let (form, source) = own.one_of(&["from", "file"])?;
    if form == "file" {
        let fields = code_fields(&Node::parse(source.file()?)?)?;
        fields.forbid(&["from", "file", "sweep"], "in a code file")?;
        return Ok(vec![Resolved::alone(fields, &[])]);
    }
    source.require(
        walk.depth <= scope.codes.len(),
        "these codes derive from each other in a circle",
        "give one of them tables of its own",
    )?;
    let name = source.text()?;
    let Some(parent) = source.look_up(&scope.codes) else {
        let names = scope.codes.iter().filter_map(|(key, _)| key.text().ok());
        return Err(unknown("code", name, names).at(source.place()));
    };
    resolve(parent, scope, walk)
}

/// Builds one child of `parent`: the `written` keys, with one combination of their sweep, override
/// the parent's keys.
fn child(
    written: &Fields,
    settings: &[Setting],
    parent: &Resolved,
    scope: &Scope,
) -> Result<Resolved> {
    // A dotted key edits the mapping that the code would otherwise have, which may be an inherited
    // one.
    let plain = settings.iter().filter(|setting| !setting.is_dotted());
    let plain = sweep::applied(written, plain, scope)?;
    let is_inherited = |key: &str| {
        plain.get(key).is_none() && parent.fields.get(key).is_some() && !is_replaced(key, &plain)
    };
    let (edits, own): (Vec<&Setting>, Vec<&Setting>) = settings
        .iter()
        .partition(|setting| is_inherited(setting.head()));
    let mut child = Resolved::alone(sweep::applied(written, own, scope)?, &[]);
    let own = child.fields.clone();
    for (key, value) in &parent.fields.entries {
        if own.get(key).is_some() || is_replaced(key, &own) {
            continue;
        }
        let mut value = value.clone();
        if *key == "design" && own.get("rate").is_some() {
            value = value.without(family::alternatives("design"));
        }
        child.fields.entries.push((key, value));
    }
    for edit in &edits {
        edit.clear_alternatives(&mut child.fields, scope)?;
    }
    child.fields = sweep::applied(&child.fields, edits, scope)?;
    let inherited = parent
        .settings
        .iter()
        .filter(|setting| setting.is_parent() || setting.holds_in(&child.fields, settings));
    child.settings = inherited.chain(settings).cloned().collect();
    Ok(child)
}

/// Whether the parent's `key` is left out of a child, because it is never inherited or because one
/// of the child's `own` keys takes its place.
fn is_replaced(key: &str, own: &Fields) -> bool {
    let has = |keys: &[&str]| keys.iter().any(|key| own.get(key).is_some());
    if ["from", "file", "sweep", "published"].contains(&key) {
        return true;
    }
    let has_origin = has(&family::origins());
    FAMILIES.iter().any(|family| {
        let goes_with_origin =
            family.origins.contains(&key) || family.tied_to_origin.contains(&key);
        let is_displaced = family
            .displaced_by
            .iter()
            .any(|(name, others)| *name == key && has(others));
        has_origin && goes_with_origin || is_displaced
    })
}
