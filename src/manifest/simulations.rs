//! A manifest's simulations.

use super::budget::{MAX_FRAMES, long_block, long_wait, shortfall, usual_stop};
use super::{keys, published};
use crate::family::{CodeSpec, decoder_keys};
use crate::results::Published;
use crate::syntax::channels::{Sweep, too_many_points};
use crate::syntax::{Fields, MAX_POINTS, Node, Scope, product, unknown};
use nltc_core::channel::{ChannelKind, CustomChannel, Medium, Range, Unit};
use nltc_core::error::{Error, Place, Result};
use nltc_core::family::{DecoderOptions, check_alphabet};
use nltc_core::modem::Shares;
use nltc_core::simulate::{StopRule, Target, waterfall};

const MAX_ITERATIONS: u64 = 10_000;
/// The most channel uses that one trial holds in memory, over all its frames or users.
const MAX_TRIAL_BITS: usize = 400_000_000;

#[derive(Clone, Debug)]
pub(crate) struct SimulationSpec {
    pub name: String,
    pub place: Place,
    /// The name that it shares with the other simulations of a sweep.
    pub sweep: Option<String>,
    /// Indices into the experiment's codes. One code serves every user of an OR channel.
    pub codes: Vec<usize>,
    pub kind: ChannelKind,
    /// The user's own channel function, if this is a custom channel.
    pub custom: Option<CustomChannel>,
    pub points: Points,
    /// The error rate that its points are judged by. `None` if no key of the manifest names one.
    pub target: Option<Target>,
    pub iterations: DecoderOptions,
    pub stop: StopRule,
    pub floor: bool,
    pub series: Option<String>,
    pub figure: Option<String>,
    pub published: Published,
}

#[derive(Clone, Debug)]
pub(crate) enum Points {
    /// Each point's value of each of the channel's parameters.
    Given(Vec<Vec<f64>>),
    Threshold(SearchSpec),
    /// A waterfall whose points nltc chooses, from its knee down to the target FER.
    Waterfall(SearchSpec),
}

/// A search along one of a channel's parameters.
#[derive(Clone, Debug)]
pub(crate) struct SearchSpec {
    pub target: Target,
    /// The value of each parameter. The one at index `free` is searched, and holds a placeholder.
    pub values: Vec<f64>,
    pub free: usize,
    pub range: Range,
    pub resolution: f64,
    /// Whether a threshold search may take finer steps than `resolution`, because the manifest left
    /// its precision to nltc.
    pub may_refine: bool,
}

impl Points {
    /// The number of pieces of work. A search counts as one, however many points it finds.
    pub fn len(&self) -> usize {
        match self {
            Self::Given(points) => points.len(),
            _ => 1,
        }
    }

    pub fn most(&self) -> usize {
        match self {
            Self::Waterfall(_) => waterfall::MOST_POINTS,
            _ => self.len(),
        }
    }
}

pub(super) fn stop(node: &Node, scope: &Scope) -> Result<StopRule> {
    node.by_effort(scope.effort, |node| {
        let fields = node.fields(keys::STOP)?;
        let count = |node: &Node| node.count(1..=MAX_FRAMES);
        Ok(StopRule {
            max_frames: count(fields.need("max_frames")?)?,
            frame_errors: fields.optional("frame_errors", count)?,
            bit_errors: fields.optional("bit_errors", count)?,
        })
    })
}

pub(super) fn iterations(node: &Node, scope: &Scope) -> Result<DecoderOptions> {
    node.by_effort(scope.effort, |node| {
        let fields = node.fields(&keys::DECODER)?;
        let mut options = DecoderOptions::default();
        if let Some(node) = fields.get("max_iterations") {
            options.limits.max_iterations = node.count(1..=MAX_ITERATIONS)? as u32;
        }
        if let Some(node) = fields.get("early_stop") {
            options.limits.early_stop = node.flag()?;
        }
        for (_, option) in decoder_keys() {
            if let Some(node) = fields.get(option.key.name) {
                node.blame((option.set)(&mut options, node.text()?))?;
            }
        }
        Ok(options)
    })
}

/// A code for each user, with its index among the experiment's.
pub(super) type UserCodes<'a> = Vec<(usize, &'a CodeSpec)>;

/// The users' codes for each simulation that an entry expands to. There is one simulation, unless a
/// code is a sweep, and then there is one for each combination of codes.
pub(super) fn combinations<'a>(node: &Node, all: &'a [CodeSpec]) -> Result<Vec<UserCodes<'a>>> {
    let fields = node.fields(keys::SIMULATION)?;
    let mut combinations = vec![Vec::new()];
    for node in fields.one_of(&["code", "codes"])?.1.some()? {
        let name = node.text()?;
        let named: UserCodes = all
            .iter()
            .enumerate()
            .filter(|(_, code)| code.name == name || code.stem() == name)
            .collect();
        if named.is_empty() {
            let mut names: Vec<&str> = all.iter().map(CodeSpec::stem).collect();
            names.dedup();
            return Err(unknown("code", name, names).at(node.place()));
        }
        if combinations.len() * named.len() > MAX_POINTS {
            return node.blame(Err(too_many_points()));
        }
        combinations = product(&combinations, &named);
    }
    if combinations.len() > 1 {
        fields.forbid(
            &["published"],
            "for all the codes of a sweep; give them a simulation of one code, by its full name",
        )?;
    }
    Ok(combinations)
}

impl SimulationSpec {
    /// Its own name, and those of its sweep and its series.
    pub(super) fn names(&self) -> Vec<&str> {
        let names = [&self.name]
            .into_iter()
            .chain(&self.sweep)
            .chain(&self.series);
        names.map(String::as_str).collect()
    }

    /// Reads one simulation, and adds any `warnings`, such as one for its first point above
    /// capacity.
    pub(super) fn read(
        node: &Node,
        top: &Fields,
        users: UserCodes,
        scope: &Scope,
        warnings: &mut Vec<Error>,
    ) -> Result<Self> {
        let fields = node.fields(keys::SIMULATION)?;
        let listed = fields.one_of(&["code", "codes"])?.1;
        let (codes, specs): (Vec<usize>, Vec<&CodeSpec>) = users.into_iter().unzip();
        let mut sweep = Sweep::read(fields.need("channel")?, scope, fields.get("along"))?;
        let kind = sweep.kind;
        if kind.is_or() && sweep.values[0].is_empty() && codes.len() > 1 {
            sweep.values[0].push(codes.len() as f64);
        }
        let symbol_bits = kind.symbol_bits();
        for (node, spec) in listed.some()?.iter().zip(&specs) {
            node.blame(check_alphabet(spec.symbol_bits(), symbol_bits))?;
        }
        let setting = |key| fields.get(key).or(top.get(key));
        let points = points(&fields, &sweep, specs[0], setting("stop").is_some())?;
        let wanted = if kind.is_broadcast() { 2 } else { 1 };
        if !kind.is_or() && codes.len() != wanted {
            let fix = ["give `code: name`", "give `codes: [user 1's, user 2's]`"][wanted - 1];
            let (name, count) = (kind.name(), codes.len());
            let cause = format!("a `{name}` channel carries {wanted} of the codes, not {count}");
            return Err(listed.error(cause, fix));
        }
        // A custom channel's capacity is unknown, so the rate cannot be checked against it.
        let load_at = |values: &[f64]| match sweep.custom {
            Some(_) => Ok(0.0),
            None => listed.blame(
                kind.at(values, specs[0].signal(symbol_bits))
                    .and_then(|medium| load(medium, &specs, symbol_bits)),
            ),
        };
        if let Points::Given(points) = &points {
            let mut first_above = None;
            for point in points {
                let efficiency = load_at(point)?;
                first_above = first_above.or((efficiency > 1.0).then_some(point));
            }
            warnings.extend(first_above.map(|point| {
                let cause = format!(
                    "the rate is above capacity at {}, for the density sent, so expect decoding to fail",
                    kind.describe(point)
                );
                sweep.node.error(cause, "it runs anyway; to decode, use a better channel or a lower rate")
            }));
        }

        let stop = match setting("stop") {
            Some(node) => stop(node, scope)?,
            None => {
                let stop = usual_stop(&points, kind, &specs, scope.effort);
                warnings.extend(
                    long_wait(&points, stop, &specs).map(|warning| warning.at(node.place())),
                );
                stop
            }
        };
        if let Some(warning) = long_block(kind, &specs)
            && warnings.iter().all(|said| said.cause() != warning.cause())
        {
            warnings.push(warning.at(sweep.node.place()));
        }
        if let Points::Waterfall(search) = &points {
            load_at(&search.values)?;
            fields.forbid(
                &["published"],
                "where nltc chooses the points; give the curve as an overlay",
            )?;
            let fer = search.target.value();
            let frames = stop.max_frames;
            if fer * (frames as f64) < 3.0 {
                let cause = format!("{frames} frames are too few to measure a FER of {fer:e}");
                let fix = format!(
                    "it runs anyway, and ends at its first point without errors; give `max_frames: {:.0}`",
                    20.0 / fer
                );
                warnings.push(fields.need("lowest_fer")?.error(cause, fix));
            }
        }
        if let Points::Threshold(search) = &points {
            load_at(&search.values)?;
            let warning = shortfall(search.target, stop, kind, &specs)
                .map(|warning| warning.at(node.place()));
            let is_new =
                |warning: &Error| warnings.iter().all(|said| said.cause() != warning.cause());
            warnings.extend(warning.filter(is_new));
        }
        if let Some(warning) = unused_keys(&fields, &points, kind, &specs)?
            && !warnings
                .iter()
                .any(|said| said.to_string() == warning.to_string())
        {
            warnings.push(warning);
        }
        let mut typed = Vec::new();
        let mut settings = Vec::new();
        for (node, code) in listed.some()?.iter().zip(&specs) {
            let name = node.text()?;
            typed.push(name);
            if name != code.name
                && let Some(swept) = &code.swept
            {
                settings.push(&*swept.setting);
            }
        }
        let name = fields
            .optional("name", Node::name)?
            .unwrap_or_else(|| typed.join(" + "));
        Ok(Self {
            name: if settings.is_empty() {
                name.clone()
            } else {
                format!("{name}:{}", settings.join(","))
            },
            place: node.place(),
            target: None,
            sweep: (!settings.is_empty()).then_some(name),
            iterations: setting("decoder").map_or(Ok(DecoderOptions::default()), |node| {
                iterations(node, scope)
            })?,
            stop,
            floor: fields.or_default("floor", Node::flag)?
                && !has_lasting_gain(kind)
                && symbol_bits == 1,
            series: fields.optional("series", Node::name)?,
            figure: fields.optional("figure", Node::name)?,
            published: published::read(
                fields.get("published"),
                keys::PUBLISHED_POINT,
                points.len(),
            )?,
            codes,
            kind,
            custom: sweep.custom,
            points,
        })
    }
}

/// Whether symbols share a fading gain, which an estimate of the floor does not allow for.
fn has_lasting_gain(kind: ChannelKind) -> bool {
    kind.settings
        .fading
        .is_some_and(|fading| fading.block() > 1)
}

/// Returns a warning if the simulation has a key that cannot apply to it. This is not an error,
/// because a YAML merge (`<<`) can bring such keys in.
fn unused_keys(
    fields: &Fields,
    points: &Points,
    kind: ChannelKind,
    codes: &[&CodeSpec],
) -> Result<Option<Error>> {
    let lacks_floor = match kind.custom() {
        Some(_) => Some("a custom channel".to_owned()),
        None if has_lasting_gain(kind) => {
            Some("a channel whose gain lasts several symbols".to_owned())
        }
        None if kind.symbol_bits() > 1 => Some("a channel of more than two symbols".to_owned()),
        None if codes.iter().any(|code| code.recipe.has_floor_estimate()) => None,
        None => Some(crate::family::a_code(codes[0].properties.family)),
    };
    if let Some(subject) = lacks_floor
        && let Some(floor) = fields.get("floor")
        && floor.flag()?
    {
        let cause = format!("{subject} has no floor estimate");
        return Ok(Some(floor.error(cause, "it runs anyway; remove `floor`")));
    }
    let stop = fields
        .get("stop")
        .filter(|_| matches!(points, Points::Threshold(_)))
        .and_then(|stop| stop.fields(keys::STOP).ok());
    let count = stop
        .as_ref()
        .and_then(|stop| stop.get("frame_errors").or(stop.get("bit_errors")));
    Ok(count.map(|count| {
        count.error(
            "a threshold search stops on `max_frames` alone",
            "it runs anyway; remove this count",
        )
    }))
}

fn points(fields: &Fields, sweep: &Sweep, code: &CodeSpec, has_stop: bool) -> Result<Points> {
    const AIMS: [&str; 3] = ["target_ber", "target_fer", "lowest_fer"];
    if AIMS.iter().all(|key| fields.get(key).is_none()) {
        fields.forbid(
            &["resolution", "along"],
            "without `target_ber`, `target_fer` or `lowest_fer`",
        )?;
        let points = sweep.points()?;
        if let Some(twice) =
            (1..points.len()).find(|&index| points[..index].contains(&points[index]))
        {
            return Err(sweep.node.error(
                format!("{} is listed twice", sweep.kind.describe(&points[twice])),
                "list each value once",
            ));
        }
        return Ok(Points::Given(points));
    }
    let (key, node) = fields.one_of(&AIMS)?;
    let target = if key == "target_ber" {
        Target::Ber(node.share("a BER")?)
    } else {
        Target::Fer(node.share("a FER")?)
    };
    let kind = sweep.kind;
    let free = sweep.values.iter().position(Vec::is_empty);
    let given = sweep.values.iter().filter(|values| values.len() == 1);
    let Some(free) = free.filter(|_| given.count() + 1 == sweep.values.len()) else {
        let fix = format!(
            "leave out one of the channel's parameters ({}), and give any other one value",
            kind.names().join(", ")
        );
        return Err(node.error(
            format!("`{key}` searches along the one parameter that the channel lacks"),
            fix,
        ));
    };
    if let Some(along) = fields.get("along") {
        along.require(
            along.choice("", &[kind.names()[free]]).is_ok(),
            "the channel gives this parameter a value",
            "leave it out of the channel",
        )?;
    }
    let mut values: Vec<f64> = sweep
        .values
        .iter()
        .map(|values| values.first().copied().unwrap_or_default())
        .collect();
    let mut range = kind.range(&values, free);
    values[free] = range.best;
    if sweep.custom.is_none() {
        sweep
            .node
            .blame(kind.at(&values, code.signal(kind.symbol_bits())))?;
    }
    if kind.is_or() {
        fields.forbid(&["resolution"], "for a number of users")?;
        range.worst = range
            .worst
            .min((MAX_TRIAL_BITS / code.codeword_bits) as f64);
    }
    let parameter = &kind.parameters()[free];
    let resolution = |node: &Node| {
        let step = if matches!(parameter.unit, Unit::Photons | Unit::Other) {
            node.number()?
        } else {
            node.share("a resolution")?
        };
        let fix = "use the limit of 1e-6 or more";
        node.require(step >= 1e-6, "the resolution is too fine", fix)?;
        Ok(step)
    };
    // A waterfall takes finer steps, because a long frame's whole waterfall spans only a few steps
    // of a threshold search.
    let is_waterfall = key == "lowest_fer";
    let usual = if is_waterfall && !kind.is_or() {
        parameter.resolution / 10.0
    } else {
        parameter.resolution
    };
    let search = SearchSpec {
        target,
        values,
        free,
        range,
        resolution: fields.optional("resolution", resolution)?.unwrap_or(usual),
        may_refine: !has_stop && !kind.is_or() && fields.get("resolution").is_none(),
    };
    Ok(if is_waterfall {
        Points::Waterfall(search)
    } else {
        Points::Threshold(search)
    })
}

/// Checks that the codes can share the channel, and returns the largest ratio of a user's rate to
/// its mutual information.
fn load(medium: Medium, codes: &[&CodeSpec], symbol_bits: usize) -> Result<f64> {
    use nltc_core::error::ensure;
    let lengths = || codes.iter().map(|code| code.codeword_bits);
    let shortest = lengths().min().unwrap_or(1);
    let longest = lengths().max().unwrap_or(1);
    match medium {
        Medium::Single(_) => {}
        Medium::Broadcast(_) => {
            ensure!(
                longest / shortest < 4096,
                "one codeword is {longest} bits and the other {shortest}",
                "keep them within the limit of a factor of 4096"
            );
        }
        Medium::OrMac { users } => {
            let listed = codes.len();
            ensure!(
                listed == 1 || listed == users,
                "{listed} codes are listed for {users} users",
                "give one code for all, or one for each"
            );
            ensure!(
                shortest == longest && codes.iter().all(|code| code.properties.corrects_errors),
                "an OR channel's users need codes that correct errors, with codewords of one length",
                "adjust their `info_bits` and rates"
            );
            ensure!(
                users * longest <= MAX_TRIAL_BITS,
                "{users} codewords of {longest} bits are past the limit of {MAX_TRIAL_BITS} bits",
                "use shorter frames"
            );
        }
    }
    let inputs: Vec<Shares> = codes.iter().map(|code| code.shares(symbol_bits)).collect();
    Ok(codes
        .iter()
        .enumerate()
        .map(|(user, code)| code.signal(symbol_bits).rate / medium.information(user, &inputs))
        .fold(0.0, f64::max))
}
