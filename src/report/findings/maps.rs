//! The finding that says which family of codes is best at each length and rate.

use super::Finding;
use super::size::CodeSize;
use super::words::{are_shown, converse_distance, converse_name, quoted, span};
use crate::report::figure::{Map, clustered, distinct};
use crate::report::table::{
    Table, counted, decibels, optional, or_blank, parameter_value, row, share,
};
use crate::results::{Point, Results};
use nltc_core::limits::BoundKind;

/// The most series that the opening's table has columns for.
const MOST_SERIES: usize = 8;

pub(super) fn finding(results: &Results) -> Option<Finding> {
    let maps = Map::all(results);
    let points = || {
        maps.iter()
            .flat_map(|map| &map.points)
            .map(|(_, point)| *point)
    };
    let first = points().next()?;
    let parameter = first.searched()?;
    let question = |point: &Point| {
        let searched = point.searched().map(|parameter| parameter.name);
        (point.kind(), searched, point.target())
    };
    let is_comparable = points().all(|point| question(point) == question(first));
    // Maps may differ in the channel's other parameters, such as the background light.
    let has_one_channel = points().all(|point| Map::are_alike(point, first));
    let names = distinct(points().map(Map::series_of));
    if !is_comparable || !(2..=MOST_SERIES).contains(&names.len()) {
        return None;
    }
    // Multiplying by this makes a value greater for a better channel.
    let sense = first.sense(parameter);

    let mut sizes = clustered(points(), |a, b| {
        CodeSize::of(results, a).is_equal_to(CodeSize::of(results, b)) && Map::are_alike(a, b)
    });
    sizes.sort_by_key(|points| {
        (
            (100.0 * points[0].rate()).round() as i64,
            points[0].users[0].info_bits,
        )
    });
    let yardstick = Map::converse_yardstick(&points().collect::<Vec<_>>());
    let mut shortfalls = Vec::new();
    let mut contests = 0;
    let mut wins = vec![0; names.len()];
    let mut rows = Vec::new();
    for points in &sizes {
        let of = |name: &&str| {
            points
                .iter()
                .find(|point| Map::series_of(point) == *name)
                .and_then(|point| Some(point.reached_threshold()?.value))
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
        // A size that only one family has is not counted.
        if distinct(points.iter().copied().map(Map::series_of)).len() > 1 {
            contests += 1;
            if let [only] = leaders[..] {
                wins[only] += 1;
            }
        }
        let mut row = row! {
            ">Data bits" => span(points.iter().map(|point| point.users[0].info_bits as f64), 0),
            ">Rate" => span(points.iter().map(|point| point.rate()), 3),
        };
        if !has_one_channel {
            row.insert(0, ("Figure".to_owned(), points[0].figure_name().to_owned()));
        }
        for (name, value) in names.iter().zip(values) {
            row.push((format!(">{name}"), or_blank(value)));
        }
        let is_best = |point: &&&Point| {
            let threshold = point.reached_threshold();
            threshold.is_some_and(|found| sense * found.value == best)
        };
        let leader = points.iter().find(is_best).unwrap_or(&points[0]);
        let limit = |kind| {
            let limit = leader.bound(kind, yardstick).and_then(|bound| bound.limit);
            optional(limit, |limit| parameter_value(parameter, limit))
        };
        let shortfall = leader.converse_shortfall(yardstick);
        let gap_db = shortfall.and_then(|own| own.gap_db);
        let efficiency = shortfall.and_then(|own| own.efficiency);
        row.extend(row! {
            ">RCU bound" => limit(BoundKind::Achievable),
            ">Converse" => limit(BoundKind::Converse),
            ">Best code's gap to the converse (dB)" => optional(gap_db, decibels),
            ">Best code's share of the converse's rate" => optional(efficiency.filter(|_| gap_db.is_none()), share),
        });
        shortfalls.extend(shortfall);
        rows.push(row);
    }
    let mut winners: Vec<(&str, usize)> = names.iter().copied().zip(wins.iter().copied()).collect();
    winners.retain(|&(_, wins)| wins > 0);
    winners.sort_by_key(|&(_, wins)| std::cmp::Reverse(wins));
    let (&(leader, most_wins), others) = winners.split_first()?;
    let cases = if has_one_channel {
        counted(contests, "size") + " of code"
    } else {
        counted(contests, "setting")
    };
    let mut sentence = format!(
        "For {} on the {}, {} is the best at {most_wins} of {cases}",
        first.target(),
        first.kind().title(),
        quoted(leader)
    );
    for (name, wins) in others {
        sentence += &format!(", and {} at {wins}", quoted(name));
    }
    let ties = contests - wins.iter().sum::<usize>();

    let mut more = String::new();
    if shortfalls.len() == sizes.len() {
        more += &format!(
            "The best code of each size {} {}. ",
            converse_distance(&shortfalls),
            converse_name(first, yardstick)
        );
    }
    if ties > 0 {
        more += &format!("At {}, no code leads. ", counted(ties, "size"));
    }
    if contests < sizes.len() {
        more += &format!(
            "That leaves out {} with one code only. ",
            counted(sizes.len() - contests, "size")
        );
    }
    let listed: Vec<&Point> = points().filter(|point| point.reaches_target()).collect();
    let extreme = if sense > 0.0 { "lowest" } else { "highest" };
    let outcome = if are_shown(&listed) {
        "each code meets that target"
    } else {
        "the measured error rate was below that target"
    };
    more += &format!(
        "The table gives the {extreme} {} at which {outcome}.",
        parameter.name
    );
    Some(Finding {
        sentence: sentence + ".",
        more: Some(more),
        table: Table::new("", rows),
        figures: vec!["map-".to_owned()],
        caveat: Some("A lead of one step of the search may be chance.".to_owned()),
        stands_alone: true,
        is_miss: false,
    })
}
