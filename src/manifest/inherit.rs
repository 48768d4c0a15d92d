//! A code's keys as they finally stand: inherited from another code or a file, and set by a sweep.
//!
//! One rule holds at any depth. A code stands for each combination of its sweep over each code that its parent
//! stands for, with swept keys counted among its own. A parent's swept key that it replaces no longer varies.

use super::body::ORIGINS;
use super::reader::Fields;
use super::spelling::unknown;
use super::sweep::{self, Setting};
use super::yaml::Node;
use super::{MAX_CODES, Scope, keys};
use crate::error::Result;
use crate::formats::code_file;
use crate::results::Swept;

/// One code that an entry of `codes` stands for.
pub(super) struct Variant {
    pub fields: Fields,
    /// The keys that are not inherited.
    own: Vec<&'static str>,
    settings: Vec<Setting>,
    pub swept: Option<Swept>,
}

impl Variant {
    pub fn is_own(&self, key: &str) -> bool {
        self.own.contains(&key)
    }

    fn alone(fields: Fields, settings: &[Setting]) -> Self {
        let own = fields.entries.iter().map(|(key, _)| *key).collect();
        Self { fields, own, settings: settings.to_vec(), swept: None }
    }
}

/// How far up the line of parents the reading has come.
#[derive(Clone, Copy)]
struct Descent {
    depth: usize,
    /// An heir with an empty `sweep` wants its parents' plain keys.
    follows_sweeps: bool,
}

/// The one code that `node` describes, or one for each combination of its own and its inherited sweeps.
pub(super) fn variants(name: &str, node: &Node, scope: &Scope) -> Result<Vec<Variant>> {
    let mut variants = resolve(node, scope, Descent { depth: 0, follows_sweeps: true })?;
    for variant in variants.iter_mut().filter(|variant| !variant.settings.is_empty()) {
        variant.swept = Some(sweep::swept(name, &variant.settings));
    }
    Ok(variants)
}

/// Refuses a newer file before its unknown keys can confuse the reader.
fn code_fields(node: &Node) -> Result<Fields> {
    if let Some(format) = node.entry("format") {
        format.blame(code_file::check_format(format.count(1..=u64::MAX)?))?;
    }
    node.fields(keys::CODE)
}

fn resolve(node: &Node, scope: &Scope, descent: Descent) -> Result<Vec<Variant>> {
    let written = code_fields(node)?;
    let sweep = written.get("sweep").filter(|_| descent.follows_sweeps);
    let combinations = sweep.map_or(Ok(vec![Vec::new()]), sweep::combinations)?;
    let is_cancelled = sweep.is_some() && combinations[0].is_empty();
    let above = Descent { depth: descent.depth + 1, follows_sweeps: descent.follows_sweeps && !is_cancelled };
    let (mut all, mut parents) = (Vec::<(usize, Variant)>::new(), None);
    for settings in &combinations {
        if parents.is_none() || settings.iter().any(Setting::is_parent) {
            let naming = sweep::applied(&written, settings.iter().filter(|setting| setting.is_parent()), scope)?;
            parents = Some(parents_of(&naming, scope, above)?);
        }
        let parents = parents.as_deref().unwrap_or_default();
        if parents.is_empty() {
            all.push((0, Variant::alone(sweep::applied(&written, settings, scope)?, settings)));
        }
        for (rank, parent) in parents.iter().enumerate() {
            let heir = heir(&written, settings, parent, scope)?;
            if all.iter().all(|(_, known)| known.settings != heir.settings) {
                all.push((rank, heir));
            }
        }
        if all.len() > MAX_CODES {
            return Err(
                node.error(format!("these sweeps give more than the limit of {MAX_CODES} codes"), "use fewer values")
            );
        }
    }
    // As within one sweep, the key that comes last varies fastest.
    all.sort_by_key(|(rank, _)| *rank);
    Ok(all.into_iter().map(|(_, variant)| variant).collect())
}

/// The codes that `own` derives from, if any.
fn parents_of(own: &Fields, scope: &Scope, descent: Descent) -> Result<Vec<Variant>> {
    if own.get("from").is_none() && own.get("file").is_none() {
        return Ok(Vec::new());
    }
    let (form, source) = own.one_of(&["from", "file"])?;
    if form == "file" {
        let fields = code_fields(&Node::parse(source.file()?)?)?;
        fields.forbid(&["from", "file", "sweep"], "in a code file")?;
        return Ok(vec![Variant::alone(fields, &[])]);
    }
    if descent.depth > scope.codes.len() {
        return Err(
            source.error("these codes derive from each other in a circle", "give one of them tables of its own")
        );
    }
    let (name, names) = (source.text()?, scope.codes.iter().filter_map(|(key, _)| key.text().ok()));
    let parent = scope.codes.iter().find(|(key, _)| key.text().is_ok_and(|key| key == name));
    resolve(&parent.ok_or_else(|| unknown("code", name, names).at(source.place()))?.1, scope, descent)
}

/// A code's `written` keys at one combination of its sweep, over those of `parent`.
fn heir(written: &Fields, settings: &[Setting], parent: &Variant, scope: &Scope) -> Result<Variant> {
    // A dotted key reaches into the mapping that the code would have without it.
    let plain = sweep::applied(written, settings.iter().filter(|setting| !setting.is_dotted()), scope)?;
    let is_inherited =
        |key: &str| plain.get(key).is_none() && parent.fields.get(key).is_some() && !is_replaced(key, &plain);
    let (edits, own): (Vec<&Setting>, Vec<&Setting>) =
        settings.iter().partition(|setting| is_inherited(setting.head()));
    let mut heir = Variant::alone(sweep::applied(written, own, scope)?, &[]);
    let own = heir.fields.clone();
    for (key, value) in
        parent.fields.entries.iter().filter(|(key, _)| own.get(key).is_none() && !is_replaced(key, &own))
    {
        let yields_rate = *key == "design" && own.get("rate").is_some();
        heir.fields.entries.push((key, if yields_rate { value.without(&keys::DESIGN_RATES) } else { value.clone() }));
    }
    for edit in &edits {
        edit.clear_rivals(&mut heir.fields, scope)?;
    }
    heir.fields = sweep::applied(&heir.fields, edits, scope)?;
    let inherited =
        parent.settings.iter().filter(|setting| setting.is_parent() || setting.holds_in(&heir.fields, settings));
    heir.settings = inherited.chain(settings).cloned().collect();
    Ok(heir)
}

/// Whether a code's `own` keys take the place of an inherited one of another name.
fn is_replaced(key: &str, own: &Fields) -> bool {
    let has = |keys: &[&str]| keys.iter().any(|key| own.get(key).is_some());
    match key {
        "from" | "file" | "sweep" | "published" => true,
        // New degrees bring their own order.
        "symbols" | "interleaver" => has(&["degrees"]),
        "termination" | "tail_biting" => has(&["termination", "tail_biting"]),
        "rate" | "matched_bits" => has(&ORIGINS) || has(&["rate", "matched_bits"]),
        "swapped_couples" => has(&ORIGINS),
        _ => ORIGINS.contains(&key) && has(&ORIGINS),
    }
}
