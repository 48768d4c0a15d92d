//! Placing the labels of markers, so that none covers a marker, a curve or another label.

use super::layout::Spot;

/// Half the side of the square that a marker needs.
const MARKER: f64 = 5.5;
/// The distances from a marker at which its label is tried. Beyond the first, a leader line joins
/// them.
const REACHES: [f64; 5] = [8.0, 17.0, 27.0, 39.0, 52.0];
/// The directions that are tried, in turns from the right, clockwise.
const DIRECTIONS: [f64; 12] = [
    0.375, 0.25, 0.125, 0.5, 0.875, 0.75, 0.625, 0.0, 0.44, 0.31, 0.94, 0.81,
];

/// A label that needs a place.
pub(super) struct Label {
    pub marker: Spot,
    /// Half its width, and half its height.
    pub half: Spot,
}

pub(super) struct Placed {
    pub centre: Spot,
    /// Where a line from the marker should end, if the label is not beside it.
    pub leader: Option<Spot>,
}

/// Places the labels one by one, each where it overlaps the least. `frame` is the axes' left, top,
/// right and bottom.
pub(super) fn place(
    labels: &[Label],
    markers: &[Spot],
    curves: &[Vec<Spot>],
    frame: [f64; 4],
) -> Vec<Placed> {
    let mut taken: Vec<(Spot, Spot)> = markers
        .iter()
        .map(|&marker| (marker, (MARKER, MARKER)))
        .collect();
    let dots: Vec<Spot> = curves
        .iter()
        .flat_map(|curve| curve.windows(2))
        .flat_map(dotted)
        .collect();
    let place_one = |label: &Label| {
        let (half, away) = (label.half, |from: Spot, to: Spot| {
            libm::hypot(from.0 - to.0, from.1 - to.1)
        });
        // Near other markers, a label needs a leader line to show which marker it belongs to.
        let is_crowded = markers
            .iter()
            .any(|&other| (0.5..24.0).contains(&away(other, label.marker)));
        let option = |reach: f64, turns: f64| {
            let (sin, cos) = libm::sincos(std::f64::consts::TAU * turns);
            let edge = (label.marker.0 + reach * cos, label.marker.1 + reach * sin);
            let scale = 1.0 / cos.abs().max(sin.abs());
            Placed {
                centre: (edge.0 + half.0 * cos * scale, edge.1 + half.1 * sin * scale),
                leader: (reach > REACHES[0]).then_some(edge),
            }
        };
        let clashes = |placed: &Placed| {
            let (x, y) = placed.centre;
            let is_inside = x - half.0 > frame[0]
                && x + half.0 < frame[2]
                && y - half.1 > frame[1]
                && y + half.1 < frame[3];
            let covers = |at: Spot, room: Spot| {
                taken
                    .iter()
                    .filter(|(centre, other)| {
                        (at.0 - centre.0).abs() < room.0 + other.0
                            && (at.1 - centre.1).abs() < room.1 + other.1
                    })
                    .count()
            };
            let along = |share: f64| {
                (
                    label.marker.0 + share * (x - label.marker.0),
                    label.marker.1 + share * (y - label.marker.1),
                )
            };
            let crossed = if placed.leader.is_some() {
                covers(along(0.45), (0.0, 0.0)) + covers(along(0.65), (0.0, 0.0))
            } else {
                0
            };
            let is_struck = dots
                .iter()
                .any(|dot| (dot.0 - x).abs() < half.0 && (dot.1 - y).abs() < half.1 + 1.0);
            3 * covers(placed.centre, half)
                + 2 * usize::from(is_struck)
                + crossed
                + if is_inside { 0 } else { 1000 }
        };
        let options = REACHES[usize::from(is_crowded)..]
            .iter()
            .flat_map(|&reach| DIRECTIONS.map(|turns| option(reach, turns)));
        let best = options
            .min_by_key(clashes)
            .expect("there are directions to try");
        taken.push((best.centre, half));
        best
    };
    labels.iter().map(place_one).collect()
}

/// Points along a segment, close enough that no label fits between them.
fn dotted(ends: &[Spot]) -> impl Iterator<Item = Spot> {
    let from = ends[0];
    let to = ends[1];
    let count = (libm::hypot(to.0 - from.0, to.1 - from.1) / 3.0).ceil() as u32;
    let shares = (0..count).map(move |index| f64::from(index) / f64::from(count));
    shares.map(move |share| {
        (
            from.0 + share * (to.0 - from.0),
            from.1 + share * (to.1 - from.1),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_of_a_crowd_in_a_corner_stay_inside_and_apart() {
        let markers: Vec<Spot> = (0..5)
            .map(|index| (12.0 + 3.0 * f64::from(index), 290.0))
            .collect();
        let labels: Vec<Label> = markers
            .iter()
            .map(|&marker| Label {
                marker,
                half: (7.0, 6.0),
            })
            .collect();
        let centres: Vec<Spot> = place(&labels, &markers, &[], [0.0, 0.0, 400.0, 300.0])
            .iter()
            .map(|placed| placed.centre)
            .collect();
        for (index, a) in centres.iter().enumerate() {
            assert!(a.0 > 7.0 && a.1 < 294.0);
            assert!(
                centres[..index]
                    .iter()
                    .all(|b| (a.0 - b.0).abs() >= 14.0 || (a.1 - b.1).abs() >= 12.0)
            );
        }
    }
}
