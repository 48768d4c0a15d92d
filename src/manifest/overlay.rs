//! A manifest's `overlays`: curves from elsewhere, and what is known of their axes.

use super::keys;
use super::simulations::{Points, SimulationSpec};
use crate::formats::curve::{self, Curve, NamedChannel, Wanted, error_rate};
use crate::formats::scalar::quote;
use crate::results::Overlay;
use crate::syntax::channels::values;
use crate::syntax::keys::{CHANNEL_KINDS, PARAMETERS};
use crate::syntax::{Fields, Node, unknown};
use itertools::Itertools;
use nltc_core::channel::Parameter;
use nltc_core::error::{Error, Result};
use nltc_core::numeric::significant;

/// A kind of channel, and a parameter that a simulation moves along it.
type Axis = (&'static str, &'static str);

/// Why an overlay's axis is only a guess, and the keys that would settle it.
struct Doubt {
    cause: String,
    keys: String,
}

/// Reads one overlay. It notes which columns it took, and warns if the curve fits no figure or its
/// axis is a guess.
pub(super) fn read(
    node: &Node,
    simulations: &[SimulationSpec],
    notes: &mut Vec<String>,
    warnings: &mut Vec<Error>,
) -> Result<Overlay> {
    let fields = node.fields(keys::OVERLAY)?;
    let name = fields.need("name")?.name()?;
    let figure = figure(&fields, simulations)?;
    let quantity = fields.optional("quantity", |node| {
        Ok(PARAMETERS[node.choice("quantity", &PARAMETERS)?])
    })?;
    let mut from_file = None;
    let mut overlay = match fields.one_of(&["file", "x"])? {
        ("file", file) => {
            fields.forbid(
                &["fer", "ber"],
                "beside `file`; name columns under `columns`",
            )?;
            let moved = simulations.iter().flat_map(moved_parameters);
            let wanted = Wanted {
                axes: quantity
                    .into_iter()
                    .chain(moved.map(|parameter| parameter.name))
                    .collect(),
                ..wanted(&fields)?
            };
            let curve = curve::read(&*file.file()?, &wanted)?;
            notes.push(format!(
                "{name}: from {}, took {}",
                file.text()?,
                curve.taken
            ));
            warnings.extend(curve.warning.clone());
            of_curve(from_file.insert(curve))
        }
        (_, x) => listed(&fields, values(x)?)?,
    };
    overlay.name = name;
    overlay.figure = figure;
    overlay.source = fields.optional("source", Node::name)?;
    overlay.quantity = quantity.map(str::to_owned).or(overlay.quantity);
    if let Some(kind) = fields.get("channel") {
        overlay.channel = Some(CHANNEL_KINDS[kind.choice("channel", &CHANNEL_KINDS)?].to_owned());
    }
    if let Some(bits) = fields.get("info_bits") {
        overlay.info_bits = Some(positive_count(bits)?);
    }
    if let Some(rate) = fields.get("rate") {
        overlay.rate = Some(rate.share("a rate")?);
    }
    convert_to_ebn0(&mut overlay, simulations);

    let axes = axes_of(&overlay, simulations);
    let name = &overlay.name;
    if axes.is_empty() {
        warnings.push(undrawn(node, &overlay, simulations));
    } else if let Some(Doubt { cause, keys }) = doubt(&fields, &overlay, from_file.as_ref(), &axes)
    {
        warnings.push(node.error(
            format!("`{name}` is drawn, but is compared with no code: {cause}"),
            format!("say which it is with {keys}"),
        ));
        overlay.axis_is_assumed = true;
    }
    Ok(overlay)
}

fn figure(fields: &Fields, simulations: &[SimulationSpec]) -> Result<Option<String>> {
    fields.optional("figure", |node| {
        let figure = node.name()?;
        let known = || simulations.iter().filter_map(|spec| spec.figure.as_deref());
        if known().any(|known| known == figure) {
            Ok(figure)
        } else {
            node.blame(Err(unknown("figure", &figure, known())))
        }
    })
}

fn of_curve(curve: &Curve) -> Overlay {
    let channel = match &curve.channel {
        Some(NamedChannel::InColumn(kind)) => Some(kind.clone()),
        Some(NamedChannel::InWords(kind)) => Some((*kind).to_owned()),
        Some(NamedChannel::Foreign(_)) | None => None,
    };
    Overlay {
        quantity: curve.quantity.map(str::to_owned),
        channel,
        info_bits: curve.info_bits,
        rate: curve.rate,
        x: curve.x.clone(),
        fer: curve.fer.clone(),
        ber: curve.ber.clone(),
        ..Overlay::default()
    }
}

/// Converts a curve from Es/N0 to Eb/N0 by subtracting 10 log10(rate), if its rate is known. It
/// leaves the curve alone if the simulations use Es/N0 and not Eb/N0.
fn convert_to_ebn0(overlay: &mut Overlay, simulations: &[SimulationSpec]) {
    let is_simulated = |name: &str| {
        simulations
            .iter()
            .any(|simulation| simulation.kind.parameter(name).is_some())
    };
    if let Some(rate) = overlay.rate
        && overlay.quantity.as_deref() == Some("esn0_db")
        && (is_simulated("ebn0_db") || !is_simulated("esn0_db"))
    {
        for x in overlay.x.iter_mut() {
            *x = significant(*x - 10.0 * libm::log10(rate), 6);
        }
        overlay.quantity = Some("ebn0_db".to_owned());
    }
}

/// The parameters that a simulation searches or varies, or all of them if it has one point.
fn moved_parameters(simulation: &SimulationSpec) -> Vec<&'static Parameter> {
    let is_moved = |index: usize| match &simulation.points {
        Points::Threshold(search) | Points::Waterfall(search) => index == search.free,
        Points::Given(points) => {
            points.len() == 1 || points.iter().any(|point| point[index] != points[0][index])
        }
    };
    let parameters = simulation.kind.parameters().iter().enumerate();
    let moved = parameters.filter(|(index, _)| is_moved(*index));
    moved.map(|(_, parameter)| parameter).collect()
}

/// The axes of the figures that an overlay fits.
fn axes_of(overlay: &Overlay, simulations: &[SimulationSpec]) -> Vec<Axis> {
    let mut axes = Vec::new();
    for simulation in simulations {
        for parameter in moved_parameters(simulation) {
            let axis = (simulation.kind.name(), parameter.name);
            let fits = overlay.fits(simulation.figure.as_deref(), simulation.kind, parameter);
            if fits && !axes.contains(&axis) {
                axes.push(axis);
            }
        }
    }
    axes
}

/// The warning for an overlay that fits no figure.
fn undrawn(node: &Node, overlay: &Overlay, simulations: &[SimulationSpec]) -> Error {
    let name = &overlay.name;
    let is_simulated = |kind: &&str| simulations.iter().any(|spec| spec.kind.name() == *kind);
    if let Some(kind) = overlay.channel.as_deref()
        && !is_simulated(&kind)
    {
        return node.error(
            format!("`{name}` is a curve for the channel `{kind}`, and no simulation is, so it is not drawn"),
            "simulate that channel, or give the curve's true kind as the overlay's `channel`",
        );
    }
    let quantity = overlay.quantity.as_deref();
    let fix = match quantity {
        Some("esn0_db") => "give the curve's code `rate`, and it is converted to Eb/N0",
        _ => "simulate that channel, or correct the overlay's `quantity` or `columns`",
    };
    let against = quantity.unwrap_or("values that are no probabilities");
    node.error(
        format!("`{name}` is against {against}, and no figure is, so it is not drawn"),
        fix,
    )
}

/// Says why it is unsure that an overlay belongs on `axes`, which must not be empty. Values that
/// are written in the manifest are assumed to suit its figures, so they are in doubt only if the
/// figures have different axes.
fn doubt(
    fields: &Fields,
    overlay: &Overlay,
    curve: Option<&Curve>,
    axes: &[Axis],
) -> Option<Doubt> {
    let (kind, parameter) = axes[0];
    let quantity = overlay.quantity.as_deref();
    let quantity_keys = match parameter {
        "ebn0_db" => "`quantity: ebn0_db`, or `quantity: esn0_db` and the code's `rate`".to_owned(),
        _ => format!("`quantity: {parameter}`, or the name of another parameter"),
    };
    let channel_keys = format!("`channel: {kind}`, or another kind of channel");
    let is_unstated = fields.get("quantity").is_none();
    let other_axis = axes
        .iter()
        .find(|(_, name)| *name != quantity.unwrap_or(parameter));
    let other_kind = axes.iter().find(|(other, _)| *other != kind);
    let is_own_results = |curve: &Curve| {
        matches!(curve.channel, Some(NamedChannel::InColumn(_))) && curve.heading == parameter
    };
    let (cause, keys) = match curve {
        Some(curve) if is_unstated && quantity.is_none() => {
            let heading = quote(&curve.heading);
            let cause = format!("nothing says what its column {heading} holds");
            (cause, quantity_keys)
        }
        Some(curve) if is_unstated && quantity == Some("snr_db") && !is_own_results(curve) => {
            ("an SNR has several definitions".to_owned(), quantity_keys)
        }
        _ if let Some((_, other)) = other_axis => {
            let cause = match quantity {
                Some(quantity) => format!("its {quantity} may not be the figure's {other}"),
                None => format!("its values could be {parameter} or {other}"),
            };
            (cause, other_kind.map_or(quantity_keys, |_| channel_keys))
        }
        _ if overlay.channel.is_some() => return None,
        _ if let Some((other, _)) = other_kind => {
            let cause = format!("its channel could be `{kind}` or `{other}`");
            (cause, channel_keys)
        }
        Some(curve) if let Some(NamedChannel::Foreign(word)) = &curve.channel => {
            let word = quote(word);
            let cause = format!("its file mentions {word}, so its channel may not be `{kind}`");
            (cause, channel_keys)
        }
        Some(curve) if curve.heading.to_lowercase().contains("crossover") && kind != "bsc" => {
            let cause = format!("a crossover probability could be that of `bsc` or of `{kind}`");
            (cause, channel_keys)
        }
        _ => return None,
    };
    Some(Doubt { cause, keys })
}

fn wanted(fields: &Fields) -> Result<Wanted> {
    let mut wanted = Wanted::default();
    if let Some(columns) = fields.optional("columns", |node| node.fields(keys::COLUMNS))? {
        wanted.x = columns.optional("x", Node::name)?;
        wanted.fer = columns.optional("fer", Node::name)?;
        wanted.ber = columns.optional("ber", Node::name)?;
    }
    for (column, value) in fields.or_default("where", Node::entries)? {
        wanted.rows.push((column.name()?, value.name()?));
    }
    wanted.table = fields.optional("table", positive_count)?;
    Ok(wanted)
}

fn positive_count(node: &Node) -> Result<usize> {
    Ok(node.count(1..=u32::MAX.into())? as usize)
}

/// A curve that is written in the manifest.
fn listed(fields: &Fields, x: Vec<f64>) -> Result<Overlay> {
    fields.forbid(&["columns", "where", "table"], "without `file`")?;
    let rates = |node: &Node| {
        let rate = |rate: &Node| rate.blame(error_rate(rate.text()?));
        let rates: Vec<f64> = node.list()?.iter().map(rate).try_collect()?;
        let cause = "this list is not as long as `x`";
        node.require(
            rates.len() == x.len(),
            cause,
            "give one rate for each value",
        )?;
        Ok(rates)
    };
    let fer = fields.optional("fer", rates)?;
    let ber = fields.optional("ber", rates)?;
    if fer.is_none() {
        fields.need("ber")?;
    }
    Ok(Overlay {
        fer: fer.unwrap_or_default(),
        ber: ber.unwrap_or_default(),
        x,
        ..Overlay::default()
    })
}
