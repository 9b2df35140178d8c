//! The schemes, meshes and clocks that the benchmarks share.
#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod case;
pub mod clock;
pub mod euler;
pub mod laplace;
pub mod meshes;
pub mod poisson;
pub mod sipg;

/// Whether `name` starts with one of the program's arguments, or there are none.
pub fn is_wanted(name: &str) -> bool {
    let filters: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    filters.is_empty() || filters.iter().any(|filter| name.starts_with(filter))
}

/// Makes the library do all its work on this thread.
pub fn use_one_thread() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().expect("there is no pool yet");
}
