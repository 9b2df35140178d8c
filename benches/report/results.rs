//! Reads lines of results, and pairs each of ours with that of the fastest peer.

use crate::Result;

/// The relative difference within which the checksums of a case must agree.
const TOLERANCE: f64 = 1e-9;

/// What was measured.
#[derive(Debug, PartialEq)]
pub struct Case<'a> {
    pub workload: &'a str,
    pub cell: &'a str,
    pub degree: u32,
    pub dofs: usize,
}

impl Case<'_> {
    /// As in "W3 residual".
    pub fn name(&self) -> String {
        self.workload.replace('-', " ")
    }

    /// As in "hex Q4".
    pub fn cells(&self) -> String {
        format!("{} {}{}", self.cell, if matches!(self.cell, "quad" | "hex") { 'Q' } else { 'P' }, self.degree)
    }
}

/// One measurement.
pub struct Line<'a> {
    program: &'a str,
    pub case: Case<'a>,
    pub seconds: f64,
    checksum: f64,
}

impl Line<'_> {
    /// The name of the library, without its variant.
    pub fn library(&self) -> &str {
        let name = self.program.split(['/', '-']).next().unwrap_or_default();
        let known = ["deal.II", "DOLFINx", "libCEED", "NGSolve"];
        known.into_iter().find(|known| known.replace('.', "").eq_ignore_ascii_case(name)).unwrap_or(name)
    }
}

/// The fastest lines of a case.
pub struct Comparison<'a> {
    pub ours: &'a Line<'a>,
    pub peer: &'a Line<'a>,
}

impl Comparison<'_> {
    /// Our speed over the peer's.
    pub fn ratio(&self) -> f64 {
        self.peer.seconds / self.ours.seconds
    }
}

/// The lines of any number of runs.
#[derive(Default)]
pub struct Results<'a> {
    lines: Vec<Line<'a>>,
    limits: Vec<(&'a str, f64)>,
}

impl<'a> Results<'a> {
    /// Reads the text of the files.
    pub fn parse(text: &'a str) -> Result<Results<'a>> {
        let mut results = Results::default();
        for line in text.lines() {
            results.add(line).map_err(|error| format!("`{line}`: {error}"))?;
        }
        Ok(results)
    }

    fn add(&mut self, line: &'a str) -> Result<()> {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] | ["peer", ..] => {}
            ["limit", name, value, _] => self.limits.push((name, value.parse()?)),
            [program, workload, cell, degree, dofs, seconds, _, checksum] => {
                let case = Case { workload, cell, degree: degree.parse()?, dofs: dofs.parse()? };
                self.lines.push(Line { program, case, seconds: seconds.parse()?, checksum: checksum.parse()? });
            }
            _ => return Err("expected `peer workload cell degree dofs seconds mdofs_per_s checksum`".into()),
        }
        Ok(())
    }

    /// The highest measurement of a limit.
    pub fn limit(&self, name: &str) -> Result<f64> {
        let values = self.limits.iter().filter(|limit| limit.0 == name).map(|limit| limit.1);
        Ok(values.reduce(f64::max).ok_or("no limits: add the lines of `cargo bench --bench workloads -- limits`")?)
    }

    /// Each of our numbered workloads, in the order of the lines. It fails if checksums differ or a peer is missing.
    pub fn comparisons(&self) -> Result<Vec<Comparison<'_>>> {
        let (ours, peers): (Vec<_>, Vec<_>) = self.lines.iter().partition(|line| line.program == "dualform");
        let mut comparisons: Vec<Comparison<'_>> = Vec::new();
        for Line { case, checksum, .. } in ours.iter().filter(|line| line.case.workload.starts_with('W')) {
            let agrees = |line: &&Line<'_>| (line.checksum - checksum).abs() <= TOLERANCE * checksum.abs();
            if let Some(line) = self.lines.iter().filter(|line| line.case == *case).find(|line| !agrees(line)) {
                return Err(
                    format!("{case:?}: {} has the checksum {}, not {checksum}", line.program, line.checksum).into()
                );
            }
            if comparisons.iter().all(|known| known.ours.case != *case) {
                comparisons.push(Comparison { ours: fastest(&ours, case)?, peer: fastest(&peers, case)? });
            }
        }
        Ok(comparisons)
    }
}

fn fastest<'a>(lines: &[&'a Line<'a>], case: &Case<'_>) -> Result<&'a Line<'a>> {
    let fastest = lines.iter().filter(|line| line.case == *case).min_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(fastest.ok_or_else(|| format!("no peer has a line for {case:?}"))?)
}
