//! Between a vector whose entries cells share, and nodal values in lanes.

use crate::lanes::dispatch;
use crate::{LANES, Lanes, Level};
use fearless_simd::{f64x8, prelude::*};
use std::cell::Cell;

/// Where the nodal values of a batch are in a vector that is stored as `[function][component]`.
#[derive(Clone, Copy, Debug)]
pub struct Indexed<'a> {
    /// How many lanes are in use. The others are read, and never written.
    pub count: usize,
    /// The number of components.
    pub components: usize,
    /// For each lane, the function of each node that takes part. They have one length.
    pub functions: [&'a [u32]; LANES],
}

impl<'a> Indexed<'a> {
    /// Sets the start of `nodal`, as `[node][component]`, from the vector.
    pub fn gather(&self, level: Level, vector: &[f64], nodal: &mut [Lanes]) {
        match self.components {
            1 => dispatch!(level, simd => self.gather_with(simd, 1, vector, nodal)),
            components => dispatch!(level, simd => self.gather_with(simd, components, vector, nodal)),
        }
    }

    #[inline(always)]
    fn gather_with<S: Simd>(&self, simd: S, components: usize, vector: &[f64], nodal: &mut [Lanes]) {
        let (nodes, functions) = self.trimmed();
        for node in 0..nodes {
            for (component, target) in nodal[node * components..][..components].iter_mut().enumerate() {
                let mut values = [0.0; LANES];
                for (value, functions) in values.iter_mut().zip(functions) {
                    *value = vector[functions[node] as usize * components + component];
                }
                target.store(f64x8::load_array(simd, values));
            }
        }
    }

    /// Adds the start of some nodal values, times a factor, to the vector. Returns its sum, which is finite in the lanes where all values are.
    pub fn scatter(&self, level: Level, scaled: (&[Lanes], &Lanes), vector: &[Cell<f64>]) -> Lanes {
        match (self.components, self.count) {
            (1, LANES) => dispatch!(level, simd => self.scatter_with(simd, (1, LANES), scaled, vector)),
            sizes => dispatch!(level, simd => self.scatter_with(simd, sizes, scaled, vector)),
        }
    }

    #[inline(always)]
    fn scatter_with<S: Simd>(
        &self,
        simd: S,
        (components, count): (usize, usize),
        (nodal, scale): (&[Lanes], &Lanes),
        vector: &[Cell<f64>],
    ) -> Lanes {
        let ((nodes, functions), mut sum) = (self.trimmed(), f64x8::splat(simd, 0.0));
        for node in 0..nodes {
            for (component, source) in nodal[node * components..][..components].iter().enumerate() {
                let values = source.load(simd) * scale.load(simd);
                sum += values;
                for (value, functions) in values.to_array().into_iter().zip(&functions[..count]) {
                    let target = &vector[functions[node] as usize * components + component];
                    target.set(target.get() + value);
                }
            }
        }
        Lanes(sum.to_array())
    }

    /// The number of nodes, and lists of visibly that length, so that reading them needs no check.
    #[inline(always)]
    fn trimmed(&self) -> (usize, [&'a [u32]; LANES]) {
        let (nodes, mut functions) = (self.functions[0].len(), self.functions);
        for list in &mut functions {
            *list = &list[..nodes];
        }
        (nodes, functions)
    }
}
