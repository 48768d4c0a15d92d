//! Time sharing between real codes, each of which serves one user of a broadcast channel alone.

use super::{Point, Results};
use nltc_core::channel::{Channel, Medium};

impl Point {
    fn medium(&self) -> Option<Medium> {
        let is_built_in = self.channel.custom.is_none();
        let medium = || self.kind().at(&self.values(), self.users[0].signal()).ok();
        is_built_in.then(medium)?
    }

    /// The channels from the transmitter to the two receivers, if this is a broadcast point.
    fn receivers(&self) -> Option<[Channel; 2]> {
        let Medium::Broadcast(channel) = self.medium()? else {
            return None;
        };
        Some([0, 1].map(|receiver| channel.receiver(receiver)))
    }

    fn is_alone_on(&self, channel: Channel) -> bool {
        let own = self.medium().and_then(Medium::single);
        self.users.len() == 1 && own.is_some_and(|own| own.is_like(&channel))
    }
}

impl Results {
    /// For each user of a broadcast point, the point of the highest rate that reaches the same target
    /// on that user's channel alone. `None` unless both users have one.
    pub fn time_sharing_ends(&self, point: &Point) -> Option<[&Point; 2]> {
        let best_on = |channel: Channel| {
            let rivals = self.points.iter().filter(|other| {
                other.is_alone_on(channel)
                    && other.target() == point.target()
                    && other.reaches_target()
            });
            rivals.max_by(|a, b| a.rate().total_cmp(&b.rate()))
        };
        let [first, second] = point.receivers()?;
        Some([best_on(first)?, best_on(second)?])
    }

    /// Sets each broadcast point's ratio to simulated time sharing.
    pub fn compare_with_time_sharing(&mut self) {
        for index in 0..self.points.len() {
            let point = &self.points[index];
            let ratio = self.time_sharing_ends(point).map(|[first, second]| {
                point.users[0].rate / first.rate() + point.users[1].rate / second.rate()
            });
            self.points[index].simulated_time_sharing_ratio = ratio;
        }
    }

    /// The points, with their numbers, apart from those that are there to measure time sharing.
    pub fn points_besides_time_sharing(&self) -> Vec<(usize, &Point)> {
        let compared = self.points.iter();
        let compared = compared.filter(|point| point.simulated_time_sharing_ratio.is_some());
        let receivers: Vec<Channel> = compared.filter_map(Point::receivers).flatten().collect();
        let is_end = |point: &Point| receivers.iter().any(|&own| point.is_alone_on(own));
        self.numbered_points()
            .filter(|(_, point)| !is_end(point))
            .collect()
    }
}
