//! Short combinations of columns that equal a target: least squares, by Gram-Schmidt, with no remainder allowed.

/// The largest remainder of a unit vector that counts as none.
const TOLERANCE: f64 = 1e-9;

/// The coefficient of each column that takes part.
pub type Combination = Vec<(usize, f64)>;

/// A target and some columns, scaled to a common size.
pub struct Fit {
    target: Vec<f64>,
    /// Each usable column as a unit vector, with its position and its length in units of the target's.
    columns: Vec<(usize, Vec<f64>, f64)>,
}

impl Fit {
    /// Columns that are zero or not finite are left out.
    pub fn new(target: &[f64], columns: &[Vec<f64>]) -> Fit {
        let usable = || columns.iter().enumerate().filter(|(_, column)| column.iter().all(|entry| entry.is_finite()));
        // Rows may differ in their units, and so by many powers of ten.
        let size = |row: usize| usable().fold(target[row].abs(), |size, (_, column)| size.max(column[row].abs()));
        let rows: Vec<(usize, f64)> = (0..target.len()).map(|row| (row, size(row))).filter(|row| row.1 > 0.0).collect();
        let scaled = |column: &[f64]| unit(rows.iter().map(|&(row, size)| column[row] / size).collect());
        let (target, length) = scaled(target);
        let columns = usable().map(|(k, column)| (k, scaled(column))).filter(|(_, (_, own))| *own > 0.0);
        Fit { target, columns: columns.map(|(k, (column, own))| (k, column, own / length)).collect() }
    }

    /// Every combination of one or two columns.
    pub fn short(&self) -> Vec<Combination> {
        let count = self.columns.len();
        let cosines: Vec<f64> = self.columns.iter().map(|column| dot(&column.1, &self.target)).collect();
        let mut found = Vec::new();
        for i in 0..count {
            found.extend(self.solve([i]));
            for j in 0..i {
                // The square of the remainder is quick to find, but has only half the digits.
                let (a, b, c) = (cosines[i], cosines[j], dot(&self.columns[i].1, &self.columns[j].1));
                if (1.0 - c * c) - (a * a + b * b - 2.0 * a * b * c) < TOLERANCE {
                    found.extend(self.solve([j, i]).filter(|pair| pair.len() == 2));
                }
            }
        }
        found
    }

    /// The combination that reaches least far into a list of columns, if there is any.
    pub fn earliest(&self, list: &[usize]) -> Option<Combination> {
        self.solve(list.iter().filter_map(|&k| self.columns.iter().position(|column| column.0 == k)))
    }

    fn solve(&self, list: impl IntoIterator<Item = usize>) -> Option<Combination> {
        // Each vector of an orthonormal basis, with its column and that column's coordinates.
        let mut basis: Vec<(Vec<f64>, usize, Vec<f64>)> = Vec::new();
        let (mut remainder, mut coordinates) = (self.target.clone(), Vec::new());
        for k in list {
            let (mut rest, mut own) = (self.columns[k].1.clone(), vec![0.0; basis.len()]);
            for _ in 0..2 {
                basis.iter().zip(&mut own).for_each(|((vector, ..), own)| *own += remove(&mut rest, vector));
            }
            let (vector, length) = unit(rest);
            if length <= TOLERANCE {
                continue;
            }
            own.push(length);
            coordinates.push(remove(&mut remainder, &vector));
            basis.push((vector, k, own));
            if dot(&remainder, &remainder).sqrt() <= TOLERANCE {
                let mut combination = Vec::new();
                for (_, k, own) in basis.iter().rev() {
                    let c = coordinates.pop()? / own[coordinates.len()];
                    coordinates.iter_mut().zip(own).for_each(|(coordinate, own)| *coordinate -= c * own);
                    let (position, _, length) = self.columns[*k];
                    combination.extend((c.abs() > TOLERANCE).then_some((position, c / length)));
                }
                combination.sort_by_key(|entry| entry.0);
                return Some(combination);
            }
        }
        None
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (mut sum, mut k) = (0.0, 0);
    while k < a.len() {
        sum += a[k] * b[k];
        k += 1;
    }
    sum
}

/// The direction of a vector, and its length.
fn unit(mut vector: Vec<f64>) -> (Vec<f64>, f64) {
    let length = dot(&vector, &vector).sqrt();
    vector.iter_mut().for_each(|entry| *entry /= length);
    (vector, length)
}

/// Takes from `vector` its component along a unit `direction`, and returns that.
fn remove(vector: &mut [f64], direction: &[f64]) -> f64 {
    let component = dot(vector, direction);
    for k in 0..vector.len() {
        vector[k] -= component * direction[k];
    }
    component
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounded(combination: Combination) -> Combination {
        combination.into_iter().map(|(k, c)| (k, (c * 1e6).round() / 1e6)).collect()
    }

    #[test]
    fn finds_the_columns_that_make_the_target_whatever_the_size_of_the_rows() {
        let columns = [[f64::NAN, 0.0, 0.0], [1e-12, 1.0, 0.0], [0.0; 3], [0.0, 1.0, 2e11], [0.0, 2.0, 0.0]];
        let columns = columns.map(Vec::from);
        let pairs = Fit::new(&[2e-12, -1.0, -6e11], &columns).short();
        assert_eq!(pairs.into_iter().map(rounded).collect::<Vec<_>>(), [[(1, 2.0), (3, -3.0)]]);

        let fit = Fit::new(&[1e-12, 0.0, 2e11], &columns);
        assert!(fit.short().is_empty());
        assert_eq!(fit.earliest(&[0, 1, 2, 3]), None);
        assert_eq!(fit.earliest(&[4, 3, 2, 1]).map(rounded), Some(vec![(1, 1.0), (3, 1.0), (4, -1.0)]));
    }
}
