//! A small linear program, by the simplex method.

const MOST_PIVOTS: usize = 300;
const TOLERANCE: f64 = 1e-9;

/// The x ≥ 0 that maximises `gains`·x, such that each row of `limits` times x is at most its bound.
/// The bounds must be at least 0, and the rows must bound x.
pub fn maximise(gains: &[f64], limits: &[(Vec<f64>, f64)]) -> Vec<f64> {
    let (columns, rows) = (gains.len(), limits.len());
    let mut tableau: Vec<Vec<f64>> = Vec::new();
    for (number, (row, bound)) in (1..).zip(limits) {
        // Bounds that differ slightly keep the method from circling among equal corners.
        let bound = bound + f64::from(number) * TOLERANCE;
        tableau.push(row.iter().copied().chain([bound]).collect());
    }
    tableau.push(gains.iter().map(|gain| -gain).chain([0.0]).collect());
    // The variable of each column and of each row. Those from `columns` on are the limits' slacks.
    let mut of_column: Vec<usize> = (0..columns).collect();
    let mut of_row: Vec<usize> = (columns..columns + rows).collect();

    for _ in 0..MOST_PIVOTS {
        let costs = &tableau[rows];
        let gainful = (0..columns).filter(|&column| costs[column] < -TOLERANCE);
        let Some(column) = gainful.min_by(|&a, &b| costs[a].total_cmp(&costs[b])) else {
            break;
        };
        let room = |row: usize| tableau[row][columns] / tableau[row][column];
        let binding = (0..rows).filter(|&row| tableau[row][column] > TOLERANCE);
        let Some(row) = binding.min_by(|&a, &b| room(a).total_cmp(&room(b))) else {
            break;
        };
        let mut pivot_row = std::mem::take(&mut tableau[row]);
        let pivot = std::mem::replace(&mut pivot_row[column], 1.0);
        for value in &mut pivot_row {
            *value /= pivot;
        }
        for other in tableau.iter_mut().filter(|other| !other.is_empty()) {
            let factor = std::mem::take(&mut other[column]);
            for (value, pivot_value) in other.iter_mut().zip(&pivot_row) {
                *value -= factor * pivot_value;
            }
        }
        tableau[row] = pivot_row;
        std::mem::swap(&mut of_column[column], &mut of_row[row]);
    }

    let mut best = vec![0.0; columns];
    for (row, variable) in tableau.iter().zip(of_row) {
        if let Some(value) = best.get_mut(variable) {
            *value = row[columns];
        }
    }
    best
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_finds_the_corner_that_a_drawing_shows() {
        let limits = [
            (vec![1.0, 0.0], 4.0),
            (vec![0.0, 2.0], 12.0),
            (vec![3.0, 2.0], 18.0),
        ];
        let best = super::maximise(&[3.0, 5.0], &limits);
        assert!((best[0] - 2.0).abs() < 1e-6, "{best:?}");
        assert!((best[1] - 6.0).abs() < 1e-6, "{best:?}");
    }
}
