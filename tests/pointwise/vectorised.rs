//! Reads the assembly of the kernels, since LLVM gives no sign when it leaves a loop scalar.
#![cfg(target_arch = "x86_64")]

use crate::schemes::{euler::Euler, navier_stokes::NavierStokes, neo_hookean::NeoHookean, sipg::Sipg};
use dualform::Scheme;
use std::path::Path;
use std::process::Command;

/// The part of the runtime that kernels use, cut loose from its dependencies so that rustc alone can build it.
const RUNTIME: &str = concat!(
    "pub mod form {",
    include_str!("../../runtime/src/form.rs"),
    "} pub mod kernel {",
    include_str!("../../runtime/src/kernel.rs"),
    "} pub mod pointwise {",
    include_str!("../../runtime/src/pointwise.rs"),
    "}
    pub const LANES: usize = 8;
    #[derive(Clone, Copy, Debug)] #[repr(C, align(64))] pub struct Lanes(pub [f64; LANES]);
    impl Lanes { pub const ZERO: Lanes = Lanes([0.0; LANES]); }
    pub struct Level;
    impl Level { fn index(self) -> usize { 0 } }
    use {form::*, kernel::{*, Side::*}, pointwise::*};
    pub static KEPT: &Form = kernels::FORM;
    "
);

fn assembly<S: Scheme>() -> String {
    let source = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("vectorised_{}.rs", S::FORM.name));
    std::fs::write(&source, format!("{RUNTIME} mod kernels {{ use super::*; {} }}", S::generated_code())).unwrap();
    let output = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["--edition=2024", "--crate-type=lib", "-Copt-level=3", "--emit=asm=-"])
        .arg(source)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Checks that all arithmetic in the AVX-512 kernels is on whole registers, but for that on constants alone.
fn uses_whole_registers<S: Scheme>() {
    let (mut whole, mut partial) = (0, 0);
    let mut is_avx512 = false;
    for line in assembly::<S>().lines() {
        if line.starts_with('_') {
            is_avx512 = line.contains("avx512");
        }
        let is_arithmetic =
            ["vadd", "vsub", "vmul", "vdiv", "vsqrt", "vfm", "vfnm"].map(|op| line.trim().starts_with(op));
        if is_avx512 && is_arithmetic.contains(&true) {
            *(if line.contains("zmm") { &mut whole } else { &mut partial }) += 1;
        }
    }
    let hoisted = S::generated_code().lines().filter(|line| line.trim().starts_with("c["));
    let on_constants: usize = hoisted.map(|line| line.matches(['+', '-', '*', '/']).count()).sum();
    assert!(whole > 100 && partial <= on_constants, "{}: {whole} on whole registers, {partial} not", S::FORM.name);
}

#[test]
fn short_loops_and_hoisted_geometry() {
    uses_whole_registers::<Sipg<3>>();
}

#[test]
fn roots_and_branches() {
    uses_whole_registers::<Euler>();
}

#[test]
fn library_calls() {
    uses_whole_registers::<NeoHookean>();
}

#[test]
fn split_loops() {
    uses_whole_registers::<NavierStokes>();
}
