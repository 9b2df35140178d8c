//! Clocks. Other programs only ever slow a run, so each figure is the least of several.

use cpu_time::ProcessTime;
use std::time::Instant;

/// Something to time.
pub type Work<'a> = &'a mut dyn FnMut() -> dualform::Result<()>;

/// The least processor time of `work`, over at least five repeats and one second.
pub fn least_time(mut work: impl FnMut() -> dualform::Result<()>) -> dualform::Result<f64> {
    Ok(least_times([&mut work])?[0])
}

/// Likewise for several works. They take turns, so that all meet the same disturbances.
pub fn least_times<const N: usize>(works: [Work<'_>; N]) -> dualform::Result<[f64; N]> {
    let start = ProcessTime::now();
    take_turns(works, || start.elapsed().as_secs_f64())
}

/// As [`least_times`], by the clock on the wall.
pub fn least_wall_times<const N: usize>(works: [Work<'_>; N]) -> dualform::Result<[f64; N]> {
    let start = Instant::now();
    take_turns(works, || start.elapsed().as_secs_f64())
}

fn take_turns<const N: usize>(mut works: [Work<'_>; N], now: impl Fn() -> f64) -> dualform::Result<[f64; N]> {
    let (mut least, mut repeats) = ([f64::INFINITY; N], 0);
    while repeats < 5 || now() < 1.0 {
        for (work, least) in works.iter_mut().zip(&mut least) {
            let before = now();
            work()?;
            *least = least.min(now() - before);
        }
        repeats += 1;
    }
    Ok(least)
}

/// The processor time of all child processes that have ended, and of theirs.
#[cfg(unix)]
#[allow(unsafe_code, reason = "the standard library has no such clock")]
pub fn children_time() -> f64 {
    // SAFETY: `rusage` holds only integers, and `getrusage` writes nothing else.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage), 0);
        usage
    };
    [usage.ru_utime, usage.ru_stime].iter().map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6).sum()
}

/// The clock on the wall, for want of one that counts the processor time of children.
#[cfg(not(unix))]
pub fn children_time() -> f64 {
    std::time::UNIX_EPOCH.elapsed().expect("it is after 1970").as_secs_f64()
}
