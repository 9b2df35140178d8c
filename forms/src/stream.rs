//! A uniform stream of gas: the data of a far field, and the first guess of a flow.

/// A uniform stream in two or three dimensions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stream<const DIM: usize> {
    /// The ratio of the specific heats.
    pub gamma: f64,
    /// The density.
    pub density: f64,
    /// The velocity.
    pub velocity: [f64; DIM],
    /// The pressure.
    pub pressure: f64,
}

impl<const DIM: usize> Stream<DIM> {
    /// Air whose density and speed of sound are one, at an angle in degrees from the x axis towards the last axis.
    pub fn new(mach: f64, degrees: f64) -> Self {
        let ((sin, cos), mut velocity) = (degrees.to_radians().sin_cos(), [0.0; DIM]);
        (velocity[DIM - 1], velocity[0]) = (mach * sin, mach * cos);
        Stream { gamma: 1.4, density: 1.0, velocity, pressure: 1.0 / 1.4 }
    }

    /// The conserved variables. `N` must be `DIM + 2`.
    pub fn state<const N: usize>(&self) -> [f64; N] {
        const { assert!(N == DIM + 2, "a state has DIM + 2 components") };
        let mut state = [self.density; N];
        state[1..=DIM].copy_from_slice(&self.velocity.map(|w| self.density * w));
        state[DIM + 1] = self.pressure / (self.gamma - 1.0) + self.dynamic_pressure();
        state
    }

    /// ρ |w|² / 2, by which forces are divided to give their coefficients.
    pub fn dynamic_pressure(&self) -> f64 {
        self.density * self.velocity.iter().map(|w| w * w).sum::<f64>() / 2.0
    }

    /// The directions of the drag and of the lift, which lies in the plane of the x axis and the last one.
    pub fn axes(&self) -> [[f64; DIM]; 2] {
        let speed = self.velocity.iter().fold(0.0, |speed: f64, w| speed.hypot(*w));
        let along = std::array::from_fn(|k| if speed > 0.0 { self.velocity[k] / speed } else { f64::from(k == 0) });
        let ((sin, cos), mut across) = (along[DIM - 1].atan2(along[0]).sin_cos(), [0.0; DIM]);
        (across[0], across[DIM - 1]) = (-sin, cos);
        [along, across]
    }
}
