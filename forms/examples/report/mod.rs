//! What the examples do with their results.

use dualform::Convergence;
use std::error::Error;
use std::path::PathBuf;

/// Where files go: the directory that the command line names, or else `plots`.
pub fn directory() -> Result<PathBuf, Box<dyn Error>> {
    let directory = PathBuf::from(std::env::args_os().nth(1).unwrap_or("plots".into()));
    std::fs::create_dir_all(&directory).map_err(|error| format!("{}: {error}", directory.display()))?;
    Ok(directory)
}

/// Prints every table and then every summary, and saves the tables and the plots.
pub fn report(paper: &str, studies: &[(&str, Convergence)]) -> Result<(), Box<dyn Error>> {
    let directory = directory()?;
    for (name, results) in studies {
        println!("{results}");
        results.write_csv(directory.join(format!("{paper}-{name}.csv")))?;
        results.write_svg(directory.join(format!("{paper}-{name}.svg")))?;
    }
    println!("Tables and plots are in {}. The verdicts, and the orders on the finest meshes:\n", directory.display());
    studies.iter().for_each(|(_, results)| println!("{}", results.summary()));
    Ok(())
}
