//! Which family of codes is best where.

use super::Finding;
use super::words::quoted;
use crate::report::figure::{Map, grouped};
use crate::report::table::Table;
use crate::results::{Point, Results};

pub(super) fn finding(results: &Results) -> Option<Finding> {
    let maps = Map::all(results);
    let points = || {
        maps.iter()
            .flat_map(|map| &map.points)
            .map(|(_, point)| *point)
    };
    let first = points().next()?;
    let parameter = first.searched()?;
    let is_comparable = points().all(|point| Map::are_alike(point, first));
    let names: Vec<&str> = grouped(points(), |point| Map::series_of(point))
        .into_iter()
        .map(|(name, _)| name)
        .collect();
    if !is_comparable || !(2..=4).contains(&names.len()) {
        return None;
    }
    // Greater for a better channel.
    let sense = first.family().sense(&first.values(), parameter);
    let value = |point: &Point| {
        Some(
            point
                .threshold
                .as_ref()
                .filter(|_| point.meets(results.target_ber))?
                .value,
        )
    };
    let size = |point: &&Point| {
        (
            point.users[0].info_bits,
            (100.0 * point.rate()).round() as i64,
        )
    };
    let mut sizes = grouped(points(), size);
    sizes.sort_by_key(|((bits, rate), _)| (*rate, *bits));
    let mut wins = vec![0; names.len()];
    let mut rows = Vec::new();
    for ((bits, _), points) in &sizes {
        let of = |name: &&str| {
            points
                .iter()
                .find(|point| Map::series_of(point) == *name)
                .and_then(|point| value(point))
        };
        let values: Vec<Option<f64>> = names.iter().map(of).collect();
        let best = values
            .iter()
            .flatten()
            .map(|value| sense * value)
            .fold(f64::INFINITY, f64::min);
        let leaders: Vec<usize> = (0..names.len())
            .filter(|&index| values[index].map(|value| sense * value) == Some(best))
            .collect();
        if let [only] = leaders[..] {
            wins[only] += 1;
        }
        let cells = values
            .iter()
            .map(|value| value.map_or(String::new(), |value| value.to_string()));
        rows.push(
            [bits.to_string(), format!("{:.3}", points[0].rate())]
                .into_iter()
                .chain(cells)
                .collect(),
        );
    }
    let shares: Vec<String> = names
        .iter()
        .zip(&wins)
        .filter(|(_, wins)| **wins > 0)
        .map(|(name, wins)| format!("{} at {wins}", quoted(name)))
        .collect();
    let ties = sizes.len() - wins.iter().sum::<usize>();
    let columns: Vec<String> = names.iter().map(|name| format!(">{name}")).collect();
    let headings: Vec<&str> = [">Data bits", ">Rate"]
        .into_iter()
        .chain(columns.iter().map(String::as_str))
        .collect();
    Some(Finding {
        sentence: format!(
            "Of {} sizes of code, the best is {}.",
            sizes.len(),
            shares.join(", and ")
        ),
        more: Some(format!(
            "{}The table gives the worst {} that meets {}.",
            if ties > 0 {
                format!("At {ties} none leads. ")
            } else {
                String::new()
            },
            parameter.name,
            first.target(results.target_ber)
        )),
        table: Table::new("", &headings, rows),
        figures: vec!["map-".to_owned()],
        caveat: Some("A lead of one step of the search may be chance.".to_owned()),
        stands_alone: true,
    })
    .filter(|_| !shares.is_empty())
}
