//! What one core can do at best. Each line is `limit name value unit`.

use crate::common::clock::least_time;
use std::hint::black_box;

const STEPS: usize = 1 << 20;

/// Measures and prints the limits.
pub fn report() -> dualform::Result<()> {
    let mut operations = 0;
    let seconds = time(|| operations = widest_chains())?;
    println!("limit\tarithmetic\t{:.1}\tGFLOP/s", operations as f64 / seconds / 1e9);

    // Far larger than any cache.
    let (source, mut target) = (vec![1.0_f64; 1 << 25], vec![0.0_f64; 1 << 25]);
    let gigabytes = size_of_val(&source[..]) as f64 / 1e9;
    let seconds = time(|| black_box(&mut target).iter_mut().zip(&source).for_each(|(y, x)| *y = 2.0 * x))?;
    println!("limit\tread-and-write\t{:.1}\tGB/s", 2.0 * gigabytes / seconds);
    let seconds = time(|| black_box(&mut target).fill(black_box(1.0)))?;
    println!("limit\twrite\t{:.1}\tGB/s", gigabytes / seconds);
    Ok(())
}

fn time(mut work: impl FnMut()) -> dualform::Result<f64> {
    least_time(|| {
        work();
        Ok(())
    })
}

/// Runs `N` independent chains of multiply-adds, and returns the number of operations.
#[inline(always)]
fn chains<const N: usize, const FMA: bool>() -> usize {
    let (mut chains, a, b) = (black_box([1.0_f64; N]), black_box(0.5), black_box(0.25));
    for _ in 0..STEPS {
        for x in &mut chains {
            *x = if FMA { x.mul_add(a, b) } else { *x * a + b };
        }
    }
    black_box(chains);
    2 * N * STEPS
}

/// Twelve registers of chains hide the latency of a multiply-add.
#[allow(unsafe_code, reason = "the instruction set is chosen at run time")]
fn widest_chains() -> usize {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f")]
        fn avx512() -> usize {
            chains::<96, true>()
        }
        #[target_feature(enable = "fma")]
        fn fma() -> usize {
            chains::<48, true>()
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the machine has the instructions.
            return unsafe { avx512() };
        } else if is_x86_feature_detected!("fma") {
            // SAFETY: the machine has the instructions.
            return unsafe { fma() };
        }
    }
    if cfg!(target_arch = "aarch64") { chains::<48, true>() } else { chains::<24, false>() }
}
