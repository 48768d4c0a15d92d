//! The last four levels of the decoding tree. Their nodes are too small to fill a vector, so each
//! lane holds a different path.

use super::{BLOCK, Chunk, check_node, variable_node};

const LANES: usize = 16;

/// Sixteen paths, one in each lane.
#[derive(Clone, Default)]
#[repr(align(32))]
pub(super) struct Group {
    /// The LLRs of the current node of size s are in rows `s..2 * s`.
    pub llrs: [Chunk; 2 * BLOCK],
    /// Each path's partial sums so far, with the first in the most significant bit.
    pub sums: [u16; LANES],
    pub metrics: [u16; LANES],
}

/// The paths that are alive, whose number is a power of two.
pub(super) struct Paths {
    groups: Vec<Group>,
    pub alive: usize,
    most: usize,
}

/// A mask of `size` bits of a block, from bit `at`.
fn span(at: usize, size: usize) -> u16 {
    (((1u32 << size) - 1) << (BLOCK - at - size)) as u16
}

impl Paths {
    pub fn new(most: usize) -> Self {
        Self {
            groups: vec![Group::default(); most.div_ceil(LANES)],
            alive: 1,
            most,
        }
    }

    pub fn restart(&mut self) {
        self.alive = 1;
        self.set_metric(0, 0);
    }

    pub fn is_full(&self) -> bool {
        self.alive == self.most
    }

    #[inline(always)]
    pub fn metric(&self, path: usize) -> u16 {
        self.groups[path / LANES].metrics[path % LANES]
    }

    #[inline(always)]
    pub fn set_metric(&mut self, path: usize, metric: u16) {
        self.groups[path / LANES].metrics[path % LANES] = metric;
    }

    #[inline(always)]
    pub fn sums(&self, path: usize) -> u16 {
        self.groups[path / LANES].sums[path % LANES]
    }

    #[inline(always)]
    pub fn load(&mut self, path: usize, llrs: &Chunk) {
        let group = &mut self.groups[path / LANES];
        for (row, &llr) in group.llrs[BLOCK..].iter_mut().zip(llrs) {
            row[path % LANES] = llr;
        }
    }

    #[inline(always)]
    fn living(&mut self) -> &mut [Group] {
        &mut self.groups[..self.alive.div_ceil(LANES)]
    }

    /// The least of `value` over the paths.
    #[inline(always)]
    fn least(&self, value: impl Fn(&Group, usize) -> u16) -> u16 {
        let unborn: [u16; LANES] =
            std::array::from_fn(|lane| if lane < self.alive { 0 } else { u16::MAX });
        let mut least = [u16::MAX; LANES];
        for group in &self.groups[..self.alive.div_ceil(LANES)] {
            least = std::array::from_fn(|lane| least[lane].min(value(group, lane) | unborn[lane]));
        }
        least.into_iter().fold(u16::MAX, u16::min)
    }

    #[inline(always)]
    pub fn worst(&self) -> u16 {
        !self.least(|group, lane| !group.metrics[lane])
    }

    /// The first path whose `value` equals `wanted`.
    #[inline(always)]
    fn find(&self, wanted: u16, value: impl Fn(&Group, usize) -> u16) -> usize {
        for (index, group) in self.groups.iter().enumerate() {
            let found = (0..LANES as u16).fold(u16::MAX, |found, lane| {
                let is_wanted = value(group, lane.into()) == wanted;
                found.min(if is_wanted { lane } else { u16::MAX })
            });
            if found != u16::MAX {
                return index * LANES + usize::from(found);
            }
        }
        0
    }

    /// Decodes a loaded block, forking the paths at its `free` bits. Calls `copied(from, to)`
    /// whenever one path is copied to another.
    #[inline(always)]
    pub fn decide(&mut self, free: u16, mut copied: impl FnMut(usize, usize)) {
        for group in self.living() {
            group.sums = [0; LANES];
        }
        let mut at = 0usize;
        while at < BLOCK {
            let mut size = 1 << (at | BLOCK).trailing_zeros();
            if at > 0 {
                self.go_right(at, size);
            }
            loop {
                let bits = span(at, size);
                if free & bits == 0 {
                    break self.freeze(size);
                }
                if free & bits == bits && self.is_settled(size) {
                    break self.follow_signs(at, size);
                }
                if size == 1 {
                    break self.fork(at, &mut copied);
                }
                size /= 2;
                self.go_left(size);
            }
            at += size;
            while size < BLOCK && at & size == 0 {
                let left = span(at - 2 * size, size);
                for group in self.living() {
                    group.sums = group.sums.map(|sums| sums ^ (sums << size & left));
                }
                size *= 2;
            }
        }
        let best = self.least(|group, lane| group.metrics[lane]);
        for group in self.living() {
            group.metrics = group.metrics.map(|metric| metric.wrapping_sub(best));
        }
    }

    #[inline(always)]
    fn go_left(&mut self, size: usize) {
        for Group { llrs, .. } in self.living() {
            for row in size..2 * size {
                llrs[row] = check_node(&llrs[row + size], &llrs[row + 2 * size]);
            }
        }
    }

    #[inline(always)]
    fn go_right(&mut self, at: usize, size: usize) {
        for Group { llrs, sums, .. } in self.living() {
            for row in size..2 * size {
                let bit = span(at + row - 2 * size, 1);
                let known = sums.map(|sums| sums & bit);
                llrs[row] = variable_node(&llrs[row + size], &llrs[row + 2 * size], &known);
            }
        }
    }

    #[inline(always)]
    fn freeze(&mut self, size: usize) {
        for Group { llrs, metrics, .. } in self.living() {
            for row in &llrs[size..2 * size] {
                *metrics = std::array::from_fn(|lane| {
                    metrics[lane].saturating_add(row[lane].min(0).unsigned_abs())
                });
            }
        }
    }

    /// Whether a node of free bits can be decided by its signs, because no fork in it could
    /// displace a path.
    #[inline(always)]
    fn is_settled(&self, size: usize) -> bool {
        if !self.is_full() {
            return false;
        }
        let worst = self.worst();
        for group in self.groups.iter() {
            let mut weakest = [u16::MAX; LANES];
            for row in &group.llrs[size..2 * size] {
                weakest = std::array::from_fn(|lane| weakest[lane].min(row[lane].unsigned_abs()));
            }
            let is_settled = (0..LANES).fold(true, |all, lane| {
                let is_worse = group.metrics[lane].saturating_add(weakest[lane]) > worst;
                all & (is_worse | (lane >= self.alive))
            });
            if !is_settled {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn follow_signs(&mut self, at: usize, size: usize) {
        for Group { llrs, sums, .. } in self.living() {
            for (place, row) in (at..).zip(&llrs[size..2 * size]) {
                let bit = span(place, 1);
                *sums = std::array::from_fn(|lane| sums[lane] | (row[lane] >> 15) as u16 & bit);
            }
        }
    }

    /// Forks the paths at a free bit. Each path takes the value that its LLR favours. Then each
    /// opposite choice, the best first, displaces the worst path if it is strictly better. Ties go
    /// to the first lane.
    #[inline(always)]
    fn fork(&mut self, at: usize, copied: &mut impl FnMut(usize, usize)) {
        self.follow_signs(at, 1);
        // Row 0 is spare, and holds the metrics of the paths that go against their LLRs.
        for Group { llrs, metrics, .. } in self.living() {
            llrs[0] = std::array::from_fn(|lane| {
                metrics[lane].saturating_add(llrs[1][lane].unsigned_abs()) as i16
            });
        }
        if !self.is_full() {
            for path in 0..self.alive {
                self.branch(path, self.alive + path, at);
                copied(path, self.alive + path);
            }
            self.alive *= 2;
            return;
        }
        let contrary = |group: &Group, lane: usize| group.llrs[0][lane] as u16;
        loop {
            let best = self.least(contrary);
            let worst = self.worst();
            if best >= worst {
                return;
            }
            let from = self.find(best, contrary);
            let to = self.find(worst, |group, lane| group.metrics[lane]);
            self.branch(from, to, at);
            copied(from, to);
        }
    }

    /// Replaces path `to` with a copy of path `from` in which bit `at` is flipped.
    #[inline(always)]
    fn branch(&mut self, from: usize, to: usize, at: usize) {
        let (source, target) = (from / LANES, to / LANES);
        let (from, to) = (from % LANES, to % LANES);
        let groups = &mut self.groups[..];
        // Only the nodes whose right halves are still to come will be read again.
        for size in [2, 4, 8, 16] {
            if at & (size / 2) == 0 {
                for row in size..2 * size {
                    groups[target].llrs[row][to] = groups[source].llrs[row][from];
                }
            }
        }
        groups[target].sums[to] = groups[source].sums[from] ^ span(at, 1);
        groups[target].metrics[to] = groups[source].llrs[0][from] as u16;
        groups[source].llrs[0][from] = u16::MAX as i16;
        groups[target].llrs[0][to] = u16::MAX as i16;
    }
}
