//! Work vectors that are used again, since fresh pages would cost as much as the work.

use std::sync::{Mutex, PoisonError};

/// The vectors that earlier calls are done with.
#[derive(Default)]
pub(crate) struct Spare(Mutex<Vec<Vec<f64>>>);

impl Spare {
    /// Lends a vector with any contents.
    pub fn lend<T>(&self, length: usize, work: impl FnOnce(&mut [f64]) -> T) -> T {
        let spare = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut vector = spare().pop().unwrap_or_default();
        vector.resize(length, 0.0);
        let result = work(&mut vector);
        spare().push(vector);
        result
    }
}
