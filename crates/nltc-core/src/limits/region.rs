//! Capacity regions of the two-user broadcast channels. User 1 has the better channel.

use super::GroupRegion;
use crate::channel::Broadcast;
use crate::error::{Result, ensure};
use crate::modem::Shares;
use crate::numeric::{bisect, decimals, peak};

impl Broadcast {
    /// Each user's largest rate when the users send these shares.
    pub fn bounds(&self, inputs: [Shares; 2]) -> [f64; 2] {
        [0, 1].map(|user| {
            self.own_channel(user, inputs)
                .information(inputs[user].density())
        })
    }

    /// Each user's capacity when it has the channel alone. These are the ends of the time-sharing
    /// line.
    pub fn solo_capacities(&self) -> [f64; 2] {
        [0, 1].map(|receiver| self.receiver(receiver).capacity())
    }

    /// The two inputs that reach the point at which the ray through `rates` meets the boundary of the
    /// capacity region. If only two pairs of inputs in turn reach it, this is the nearer pair.
    pub fn balanced_inputs(&self, rates: [f64; 2]) -> [Shares; 2] {
        // As user 1's density rises to its best value, its bound rises and user 2's falls.
        let best = self.receiver(0).best_density();
        let balance = |second: f64| {
            let favours_second = |first| {
                let bounds = self.bounds([first, second].map(Shares::binary));
                bounds[0] * rates[1] < bounds[1] * rates[0]
            };
            [bisect(0.0, best, favours_second), second].map(Shares::binary)
        };
        match *self {
            Self::Symmetric(_) => balance(0.5),
            Self::Z(_) => balance(peak(0.0, 0.7, |second| self.reach(rates, balance(second)))),
            Self::Group(receivers) => {
                let uniform = Shares::uniform(self.symbol_bits());
                let edge = GroupRegion(receivers).edge(rates);
                let [left, right] = edge.map(|end| [end.shares, uniform]);
                let is_left_nearer = self.reach(rates, left) > self.reach(rates, right);
                if is_left_nearer { left } else { right }
            }
        }
    }

    /// The largest multiple of `rates` within the bounds of these inputs.
    pub(crate) fn reach(&self, rates: [f64; 2], inputs: [Shares; 2]) -> f64 {
        let bounds = self.bounds(inputs);
        (bounds[0] / rates[0]).min(bounds[1] / rates[1])
    }

    /// The η for which `rates`/η lies on the boundary.
    pub fn efficiency(&self, rates: [f64; 2]) -> f64 {
        match *self {
            Self::Group(receivers) => GroupRegion(receivers).efficiency(rates),
            _ => 1.0 / self.reach(rates, self.balanced_inputs(rates)),
        }
    }

    /// The boundary, from user 2's capacity to user 1's.
    pub fn boundary(&self, segments: usize) -> Vec<[f64; 2]> {
        (0..=segments)
            .map(|index| self.boundary_point(index as f64 / segments as f64))
            .collect()
    }

    fn boundary_point(&self, share: f64) -> [f64; 2] {
        let [first, second] = self.solo_capacities();
        let rates = [share * first, (1.0 - share) * second];
        let efficiency = if share <= 0.0 || share >= 1.0 {
            1.0
        } else {
            self.efficiency(rates)
        };
        rates.map(|rate| rate / efficiency)
    }

    /// The Euclidean distance from `rates` to the boundary, in bits; negative outside the region.
    pub fn distance(&self, rates: [f64; 2]) -> f64 {
        let distance = |share| {
            let point = self.boundary_point(share);
            libm::hypot(point[0] - rates[0], point[1] - rates[1])
        };
        distance(peak(0.0, 1.0, |share| -distance(share))).copysign(1.0 - self.efficiency(rates))
    }

    /// The inputs at which perfect codes best carry `rates`. On the BBSC, user 1's density is the point
    /// of the feasible interval f1⁻¹(r1) < p1 < f2⁻¹(r2) at which both users have the same efficiency.
    pub fn inputs_for(&self, rates: [f64; 2]) -> Result<[Shares; 2]> {
        let efficiency = self.efficiency(rates);
        let [r1, r2] = rates.map(|rate| decimals(rate, 4));
        let [most1, most2] = rates.map(|rate| decimals(rate / efficiency, 4));
        ensure!(
            efficiency < 1.0,
            "the rates ({r1}, {r2}) lie outside the capacity region, so no density serves both users",
            "in the same proportion the boundary is at ({most1}, {most2}); codes work at about 0.85 of that"
        );
        Ok(self.balanced_inputs(rates))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::{cascade, entropy};

    #[test]
    fn bbsc_density_lies_in_the_feasible_interval() {
        let channel = Broadcast::symmetric(0.01, 0.108).unwrap();
        let f1 = |p| entropy(cascade(0.01, p)) - entropy(0.01);
        let f2 = |p| 1.0 - entropy(cascade(0.108, p));
        let rates = [0.8 * f1(0.1), 0.8 * f2(0.1)];
        assert!((channel.efficiency(rates) - 0.8).abs() < 1e-9);
        assert!((channel.inputs_for(rates).unwrap()[0].density() - 0.1).abs() < 1e-9);
        assert!(
            channel
                .inputs_for([0.5, 0.4])
                .unwrap_err()
                .to_string()
                .contains("boundary is at")
        );
    }

    #[test]
    fn broadcast_z_bounds_match_the_closed_form_and_fill_the_region() {
        let alpha = 0.15;
        let beta = 0.6;
        let channel = Broadcast::z(alpha, beta).unwrap();
        let mut closest: f64 = 0.0;
        for (i, j) in (1..14).flat_map(|i| (1..14).map(move |j| (i, j))) {
            let m1 = 0.3 + 0.05 * f64::from(i);
            let m2 = 0.3 + 0.05 * f64::from(j);
            let r1 = m2 * (entropy(m1 * (1.0 - alpha)) - m1 * entropy(alpha));
            let r2 = entropy(m1 * m2 * (1.0 - beta)) - m2 * entropy(m1 * (1.0 - beta));
            let bounds = channel.bounds([1.0 - m1, 1.0 - m2].map(Shares::binary));
            assert!((bounds[0] - r1).abs() < 1e-12 && (bounds[1] - r2).abs() < 1e-12);
            closest = closest.max(channel.efficiency([r1, r2]));
        }
        assert!(closest > 0.9995 && closest < 1.0 + 1e-9, "{closest}");
    }
}
