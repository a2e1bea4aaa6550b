//! Groups columns, or rows, that one direction of a sweep can give together.
//!
//! A dense row needs a colour for every column, and a dense column one for every row. A matrix with both is
//! split: the entries of short rows are found forwards, and the others backwards.

use nalgebra_sparse::pattern::SparsityPattern;
use std::ops::Range;

/// This many colours take one sweep, so nothing is gained by looking for fewer.
const FEW: usize = ad_runtime::__private::WIDEST_SWEEP;
/// An entry is found backwards if its row is longer than its column by this factor.
const IMBALANCE: usize = 4;

const NO_COLOUR: usize = usize::MAX;

/// An entry of the matrix, and the colour that gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reading {
    pub colour: usize,
    /// Among the values of the matrix, which are stored by row.
    pub position: usize,
}

/// For forward sweeps, the columns are seeded and the rows are read. For backward sweeps, the reverse.
#[derive(Clone, Debug, Default)]
pub struct Colouring {
    pub count: usize,
    colours: Vec<usize>,
    /// Those of each line that is read, in order of colour.
    readings: Vec<Reading>,
    offsets: Vec<usize>,
}

/// The colourings for the forward and for the backward sweeps. One is often empty.
pub fn colourings(rows: &SparsityPattern) -> [Colouring; 2] {
    let columns = &rows.transpose();
    let position = |row, column| rows.major_offsets()[row] + rows.lane(row).partition_point(|&other| other < column);
    let split = |is_forward: &dyn Fn(usize, usize) -> bool| {
        [
            Colouring::new(rows, columns, is_forward, position),
            Colouring::new(columns, rows, |column, row| !is_forward(row, column), |column, row| position(row, column)),
        ]
    };
    let count = |[forward, backward]: &[Colouring; 2]| forward.count + backward.count;

    let longest = |lines: &SparsityPattern| (0..lines.major_dim()).map(|at| lines.lane(at).len()).max().unwrap_or(0);
    let (longest_row, longest_column) = (longest(rows), longest(columns));
    let fewest_one_way = longest_row.min(longest_column);
    let one_way = || split(&|_, _| longest_row <= longest_column.max(FEW));
    if fewest_one_way <= FEW {
        return one_way();
    }
    let both_ways = split(&|row, column| rows.lane(row).len() <= FEW.max(IMBALANCE * columns.lane(column).len()));
    if count(&both_ways) <= fewest_one_way { both_ways } else { std::cmp::min_by_key(one_way(), both_ways, count) }
}

impl Colouring {
    /// `seeded` is the transpose of `read`. The closures take a line of `read`, and then one of `seeded`.
    fn new(
        read: &SparsityPattern,
        seeded: &SparsityPattern,
        is_wanted: impl Fn(usize, usize) -> bool,
        position: impl Fn(usize, usize) -> usize,
    ) -> Self {
        let colours = greedy(seeded, &is_wanted);
        let count = colours.iter().filter(|&&colour| colour != NO_COLOUR).max().map_or(0, |last| last + 1);
        let (mut readings, mut offsets) = (Vec::new(), vec![0]);
        for line in 0..read.major_dim() {
            let wanted = read.lane(line).iter().filter(|&&seed| is_wanted(line, seed));
            readings.extend(wanted.map(|&seed| Reading { colour: colours[seed], position: position(line, seed) }));
            readings[offsets[line]..].sort_unstable();
            offsets.push(readings.len());
        }
        Self { count, colours, readings, offsets }
    }

    /// A line that is not seeded has a colour beyond the count.
    #[inline]
    pub fn colour(&self, seeded_line: usize) -> usize {
        self.colours[seeded_line]
    }

    #[inline]
    pub fn readings(&self, line: usize, colours: &Range<usize>) -> &[Reading] {
        let all = &self.readings[self.offsets[line]..self.offsets[line + 1]];
        if colours.len() == self.count {
            return all;
        }
        let first = |colour: usize| all.partition_point(|reading| reading.colour < colour);
        &all[first(colours.start)..first(colours.end)]
    }
}

/// Gives each seeded line the first colour with which no wanted entry shares its colour with another in the line
/// that is read. It hands out 64 colours at a time, so that a word holds those that a line has met.
fn greedy(seeded: &SparsityPattern, is_wanted: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    #[derive(Clone, Copy, Default)]
    struct Met {
        anywhere: u64,
        at_wanted: u64,
    }

    let mut colours = vec![NO_COLOUR; seeded.major_dim()];
    let is_needed = |&seed: &usize| seeded.lane(seed).iter().any(|&line| is_wanted(line, seed));
    let mut waiting: Vec<usize> = (0..colours.len()).filter(is_needed).collect();
    let mut first_colour = 0;
    while !waiting.is_empty() {
        let mut met = vec![Met::default(); seeded.minor_dim()];
        waiting.retain(|&seed| {
            let mut taken = 0;
            for &line in seeded.lane(seed) {
                taken |= if is_wanted(line, seed) { met[line].anywhere } else { met[line].at_wanted };
                if taken == u64::MAX {
                    return true;
                }
            }
            let free = taken.trailing_ones();
            for &line in seeded.lane(seed) {
                met[line].anywhere |= 1 << free;
                met[line].at_wanted |= u64::from(is_wanted(line, seed)) << free;
            }
            colours[seed] = first_colour + free as usize;
            false
        });
        first_colour += u64::BITS as usize;
    }
    colours
}
