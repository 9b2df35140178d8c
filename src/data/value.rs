//! The types that data and unknowns take at a point.

/// A scalar, vector or matrix: `f64`, `[f64; N]`, `[[f64; N]; M]` and so on.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a scalar, vector or matrix",
    note = "use `f64`, `[f64; N]` or `[[f64; N]; M]`, and write numbers with a point, as in `1.0`"
)]
pub trait Value: Flat + Copy + std::fmt::Debug + Send + Sync + 'static {}

impl Value for f64 {}
impl<T: Value, const N: usize> Value for [T; N] {}

/// The components of a [`Value`], with the last index fastest. Other crates cannot name it, which seals `Value`.
pub trait Flat: Sized {
    /// The number of components.
    const COMPONENTS: usize;

    /// Writes the components into `out`, which has that length.
    fn flatten(&self, out: &mut [f64]);

    /// The value with these components.
    fn unflatten(components: &[f64]) -> Self;

    /// The components.
    fn flattened(&self) -> Vec<f64> {
        let mut components = vec![0.0; Self::COMPONENTS];
        self.flatten(&mut components);
        components
    }
}

impl Flat for f64 {
    const COMPONENTS: usize = 1;

    #[inline]
    fn flatten(&self, out: &mut [f64]) {
        out[0] = *self;
    }

    #[inline]
    fn unflatten(components: &[f64]) -> f64 {
        components[0]
    }
}

impl<T: Flat, const N: usize> Flat for [T; N] {
    const COMPONENTS: usize = N * T::COMPONENTS;

    fn flatten(&self, out: &mut [f64]) {
        for (i, entry) in self.iter().enumerate() {
            entry.flatten(&mut out[i * T::COMPONENTS..][..T::COMPONENTS]);
        }
    }

    fn unflatten(components: &[f64]) -> Self {
        std::array::from_fn(|i| T::unflatten(&components[i * T::COMPONENTS..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_index_runs_fastest() {
        let matrix = [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
        assert_eq!(matrix.flattened(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        assert_eq!(<[[f64; 3]; 2]>::unflatten(&matrix.flattened()), matrix);
    }
}
