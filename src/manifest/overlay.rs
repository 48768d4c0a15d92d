//! A manifest's `published` values and `overlays`.

use super::keys;
use super::simulations::SimulationSpec;
use crate::formats::curve;
use crate::formats::curve::{Wanted, error_rate};
use crate::results::Overlay;
use crate::syntax::channels::values;
use crate::syntax::keys::PARAMETERS;
use crate::syntax::{Fields, Node, unknown};
use nltc_core::error::{Error, Result};
use nltc_core::numeric::significant;

/// Reads one overlay. It adds to `notes` the columns taken, and to `warnings` a curve that fits no
/// figure.
pub(super) fn read(
    node: &Node,
    simulations: &[SimulationSpec],
    notes: &mut Vec<String>,
    warnings: &mut Vec<Error>,
) -> Result<Overlay> {
    let fields = node.fields(keys::OVERLAY)?;
    let name = fields.need("name")?.name()?;
    let mut overlay = match fields.one_of(&["file", "x"])? {
        ("file", file) => {
            fields.forbid(
                &["fer", "ber"],
                "beside `file`; name columns under `columns`",
            )?;
            let curve = curve::read(&*file.file()?, &wanted(&fields)?)?;
            notes.push(format!(
                "{name}: from {}, took {}",
                file.text()?,
                curve.taken
            ));
            warnings.extend(curve.warning);
            let quantity = curve.quantity.map(str::to_owned);
            Overlay {
                quantity,
                channel: curve.channel,
                x: curve.x,
                fer: curve.fer,
                ber: curve.ber,
                ..Overlay::default()
            }
        }
        (_, x) => listed(&fields, values(x)?)?,
    };
    (overlay.name, overlay.source) = (name, fields.optional("source", Node::name)?);
    overlay.figure = fields.optional("figure", Node::name)?;
    if let Some(index) = fields.optional("quantity", |node| node.choice("quantity", &PARAMETERS))? {
        overlay.quantity = Some(PARAMETERS[index].to_owned());
    }
    let is_simulated = |name: &str| {
        simulations
            .iter()
            .any(|simulation| simulation.family.parameter(name).is_some())
    };
    if overlay.quantity.as_deref() != Some("esn0_db") {
        fields.forbid(&["rate"], "unless the curve is against Es/N0")?;
    } else if let Some(rate) = fields.optional("rate", |node| node.share("a rate"))?
        && (is_simulated("ebn0_db") || !is_simulated("esn0_db"))
    {
        for x in overlay.x.iter_mut() {
            *x = significant(*x - 10.0 * libm::log10(rate), 6);
        }
        overlay.quantity = Some("ebn0_db".to_owned());
    }

    let figures = || {
        simulations
            .iter()
            .filter_map(|simulation| simulation.figure.as_deref())
    };
    if let Some(figure) = overlay
        .figure
        .as_ref()
        .filter(|figure| !figures().any(|known| known == *figure))
    {
        return node.blame(Err(unknown("figure", figure, figures())));
    }
    let fits = |simulation: &SimulationSpec| {
        let figure = simulation.figure.as_deref();
        let family = simulation.family;
        family
            .parameters()
            .iter()
            .any(|parameter| overlay.fits(figure, family, parameter))
    };
    let name = &overlay.name;
    let quantity = overlay.quantity.as_deref();
    if !simulations.iter().any(fits) {
        let fix = match quantity {
            Some("esn0_db") => "give the curve's code `rate`, and it is converted to Eb/N0",
            _ => "simulate that channel, or correct the overlay's `quantity` or `columns`",
        };
        let against = quantity.unwrap_or("values that are no probabilities");
        warnings.push(node.error(
            format!("`{name}` is against {against}, and no figure is, so it is not drawn"),
            fix,
        ));
    } else if quantity == Some("snr_db") && is_simulated("ebn0_db") {
        notes
            .push(format!("{name}: its SNR is drawn as Eb/N0; if it is Es/N0, add `quantity: esn0_db` and its `rate`"));
    }
    Ok(overlay)
}

fn wanted(fields: &Fields) -> Result<Wanted> {
    let mut wanted = Wanted::default();
    if let Some(columns) = fields.optional("columns", |node| node.fields(keys::COLUMNS))? {
        (wanted.x, wanted.fer) = (
            columns.optional("x", Node::name)?,
            columns.optional("fer", Node::name)?,
        );
        wanted.ber = columns.optional("ber", Node::name)?;
    }
    for (column, value) in fields.optional("where", Node::entries)?.unwrap_or_default() {
        wanted.rows.push((column.name()?, value.name()?));
    }
    Ok(wanted)
}

/// A curve that is written in the manifest.
fn listed(fields: &Fields, x: Vec<f64>) -> Result<Overlay> {
    fields.forbid(&["columns", "where"], "without `file`")?;
    let rates = |node: &Node| {
        let rates: Vec<f64> = node
            .list()?
            .iter()
            .map(|rate| rate.blame(error_rate(rate.text()?)))
            .collect::<Result<_>>()?;
        if rates.len() != x.len() {
            return Err(node.error(
                "this list is not as long as `x`",
                "give one rate for each value",
            ));
        }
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
