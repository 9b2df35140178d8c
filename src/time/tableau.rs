//! The Runge-Kutta methods.

/// A Runge-Kutta method for a [`Stepper`](crate::Stepper).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeScheme {
    /// Implicit, L-stable and of order 1.
    BackwardEuler,
    /// Implicit, L-stable and of order 2, with two stages (Alexander 1977).
    Sdirk2,
    /// Implicit, L-stable and of order 3, with three stages (Alexander 1977).
    Sdirk3,
    /// Explicit, strong-stability-preserving and of order 3, with three stages (Shu and Osher 1988).
    SspRk3,
    /// Explicit and of order 4, with four stages: the classical method.
    Rk4,
}

/// The rows of a Butcher tableau, each up to its diagonal. The last gives the new state.
pub(super) enum Tableau {
    /// Every diagonal entry is the same.
    Implicit(Vec<Vec<f64>>),
    /// The diagonal is left out, and so is the first stage, which is the old state.
    Explicit(Vec<Vec<f64>>),
}

impl TimeScheme {
    pub(super) fn tableau(self) -> Tableau {
        match self {
            TimeScheme::BackwardEuler => Tableau::Implicit(vec![vec![1.0]]),
            TimeScheme::Sdirk2 => {
                let g = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
                Tableau::Implicit(vec![vec![g], vec![1.0 - g, g]])
            }
            TimeScheme::Sdirk3 => {
                // The root of 6 g³ - 18 g² + 9 g - 1 that makes the method A-stable.
                let g = 0.435866521508459;
                let last = vec![-(6.0 * g * g - 16.0 * g + 1.0) / 4.0, (6.0 * g * g - 20.0 * g + 5.0) / 4.0, g];
                Tableau::Implicit(vec![vec![g], vec![(1.0 - g) / 2.0, g], last])
            }
            TimeScheme::SspRk3 => {
                Tableau::Explicit(vec![vec![1.0], vec![0.25, 0.25], vec![1.0 / 6.0, 1.0 / 6.0, 2.0 / 3.0]])
            }
            TimeScheme::Rk4 => {
                let last = vec![1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0];
                Tableau::Explicit(vec![vec![0.5], vec![0.0, 0.5], vec![0.0, 0.0, 1.0], last])
            }
        }
    }
}
