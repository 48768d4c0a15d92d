//! Applies a manifest's figure settings.

use super::axis::Axis;
use super::{Figure, Legend, Series, marks};
use crate::formats::escape::slug;
use crate::results::{AxisStyle, FigureSettings, FigureStyle};
use nltc_core::error::{Error, Result, ensure};

/// Whether `key` names the legend entry `shown`. It may be the shown text, or the slug that the
/// figure's CSV data uses, which is easier to type.
fn is_named(shown: &str, key: &str) -> bool {
    shown == key || slug(shown).eq_ignore_ascii_case(&slug(key))
}

/// Styles the figures, and returns a warning for each setting that matches nothing. That is not an
/// error, because a figure or an entry that is missing at one effort may be drawn at another.
pub(super) fn apply(settings: &FigureSettings, figures: &mut [&mut Figure]) -> Result<Vec<Error>> {
    let mut warnings = unknown_entries(
        &settings.all,
        "any figure",
        figures.iter().map(|figure| &**figure),
    );
    for (name, style) in &settings.each {
        match figures.iter().find(|figure| figure.name == *name) {
            Some(figure) => warnings.extend(unknown_entries(
                style,
                &format!("figure `{name}`"),
                [&**figure],
            )),
            None => {
                let names: Vec<&str> = figures.iter().map(|figure| &*figure.name).collect();
                warnings.push(Error::new(
                    format!("`figures` names `{name}`, which is not drawn"),
                    format!("use one of: {}", names.join(", ")),
                ));
            }
        }
    }
    for figure in figures {
        let plain = FigureStyle::default();
        figure.restyle(
            settings.each.get(&figure.name).unwrap_or(&plain),
            &settings.all,
        )?;
    }
    Ok(warnings)
}

fn unknown_entries<'a>(
    style: &FigureStyle,
    whose: &str,
    figures: impl IntoIterator<Item = &'a Figure>,
) -> Vec<Error> {
    let mut names: Vec<&str> = figures
        .into_iter()
        .flat_map(|figure| &figure.series)
        .filter_map(Series::entry)
        .collect();
    names.sort_unstable();
    names.dedup();
    let unknown = style
        .legend
        .keys()
        .filter(|key| !names.iter().any(|name| is_named(name, key)));
    let fix = format!("use one of: {}", names.join("; "));
    unknown
        .map(|key| Error::new(format!("the legend of {whose} has no `{key}`"), &fix))
        .collect()
}

impl Figure {
    fn restyle(&mut self, own: &FigureStyle, all: &FigureStyle) -> Result<()> {
        self.width = own.width.or(all.width);
        self.height = own.height.or(all.height);
        self.hides_numbers = own.point_numbers.or(all.point_numbers) == Some(false);
        for series in &mut self.series {
            let mut renamings = own.legend.iter().chain(&all.legend);
            let Some((_, new)) =
                renamings.find(|(key, _)| series.entry().is_some_and(|entry| is_named(entry, key)))
            else {
                continue;
            };
            series.legend = match series.legend {
                _ if new.is_empty() => Legend::Hidden,
                Legend::Shared(_) => Legend::Shared(new.clone()),
                _ => Legend::Renamed(new.clone()),
            };
        }
        if !self.hides_numbers && marks(&self.series).any(|mark| mark.is_numbered) {
            self.caption += " Points are numbered as in the tables.";
        }
        if let Some(caption) = &own.caption {
            self.caption.clone_from(caption);
        }
        self.x.restyle(&own.x, "x_range", &self.name)?;
        self.y.restyle(&own.y, "y_range", &self.name)
    }
}

impl Axis {
    fn restyle(&mut self, style: &AxisStyle, key: &str, figure: &str) -> Result<()> {
        ensure!(
            !self.is_logarithmic() || style.range.is_none_or(|[least, _]| least > 0.0),
            "the `{key}` of figure `{figure}` reaches 0, and that axis is logarithmic",
            "begin it above 0, as in [1e-6, 1]; nothing will be recomputed"
        );
        self.range = style.range;
        if let Some(label) = &style.label {
            self.label.clone_from(label);
        }
        Ok(())
    }
}
