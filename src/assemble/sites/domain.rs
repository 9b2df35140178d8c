//! The cells or faces of one region, sorted into batches, with their geometry.

use super::batch::Batch;
use super::class::{Class, Kind, Points};
use super::partition::Partition;
use super::region;
use crate::mesh::Face;
use crate::space::Space;
use crate::{Error, Result};
use dualform_runtime::form::{Form, Integrand};
use dualform_runtime::kernel::{Datum, Geometric};
use dualform_runtime::reference::order;
use dualform_runtime::{LANES, Lanes};
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

/// The highest degree that `#[quadrature]` may ask for, in each dimension. Beyond it a rule fills the memory.
const MAX_EXACTNESS: [usize; 3] = [1000, 400, 100];

/// What all the domains of a problem share.
pub(crate) struct Discretisation {
    pub form: &'static Form,
    pub space: Arc<Space>,
    pub partition: Partition,
    /// That of the rule of the residual and of the outputs, for each degree of the problem from the lowest.
    exactness: Vec<usize>,
    affine: Vec<bool>,
    volumes: OnceLock<Vec<f64>>,
}

impl Discretisation {
    pub fn new(form: &'static Form, space: Space) -> Result<Discretisation> {
        let cells = (0..space.mesh().num_cells()).into_par_iter();
        let affine = cells.map(|cell| space.geometry().is_affine(cell)).collect();
        let degrees = space.degrees().lowest..=space.degree();
        let exactness = degrees
            .map(|degree| exactness(form, degree, space.highest_degree(degree), space.geometry().degree()))
            .collect::<Result<_>>()?;
        let partition = Partition::new(&space);
        Ok(Discretisation { form, space: Arc::new(space), partition, exactness, affine, volumes: OnceLock::new() })
    }

    fn kind(&self, site: &Face) -> Kind {
        let cells = [site.plus, site.minus.unwrap_or(site.plus)].map(|side| side.cell as usize);
        let (shapes, degrees) =
            (cells.map(|c| self.space.mesh().shape(c)), cells.map(|c| self.space.degrees().at(c) as u8));
        Kind { shapes, degrees, coarse: site.coarse, affine: cells.iter().all(|&c| self.affine[c]) }
    }

    fn volumes(&self) -> &[f64] {
        made_once(&self.volumes, || self.space.geometry().volumes()).as_slice()
    }
}

/// The contents of a slot, which are made outside its lock: a thread that waits for the pool may take up a task that
/// asks for them too.
pub(crate) fn made_once<T>(slot: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    slot.get().unwrap_or_else(|| {
        let made = make();
        slot.get_or_init(|| made)
    })
}

/// By default a rule has two degrees to spare beyond the mass matrix, for data and nonlinear terms. On curved cells it
/// also integrates the gradient of a test function exactly, which preserves a constant state. The unknowns
/// have degrees up to p, and the maps have degree g.
pub(crate) fn exactness(form: &Form, degree: usize, p: usize, g: usize) -> Result<usize> {
    let Some(requested) = form.quadrature.map(|formula| formula(degree as f64)) else {
        return Ok((2 * p + 2).max((form.dim - 1) * g + p));
    };
    let limit = MAX_EXACTNESS[form.dim - 1];
    if requested.is_nan() || requested > limit as f64 {
        return Err(Error::Invalid(format!(
            "`#[quadrature]` of `{}` comes to {requested} at degree {degree}, but must be at most {limit} in {}D",
            form.name, form.dim
        )));
    }
    // The margin keeps a whole number that rounding has raised from costing another point.
    Ok((requested - 1e-9).ceil().max(0.0) as usize)
}

/// Batches of one class in one task.
pub(crate) struct Run {
    pub class: usize,
    pub batches: Vec<Batch>,
    /// The geometry of the batches, as their class lays it out.
    geometry: Vec<Lanes>,
    /// Where that of each batch starts. Affine batches with the same numbers share theirs.
    starts: Vec<usize>,
}

impl Run {
    fn new(space: &Space, (index, class): (usize, &Class), sites: &[Face], volumes: &[f64]) -> Run {
        let batches: Vec<Batch> = sites.chunks(LANES).map(Batch::new).collect();
        let mut geometry = Vec::with_capacity(batches.len() * class.size());
        let (mut known, mut buffer) = (HashMap::new(), Vec::new());
        let start = |batch| {
            let end = geometry.len();
            geometry.resize(end + class.size(), Lanes::ZERO);
            class.measure(space, batch, volumes, &mut buffer, &mut geometry[end..]);
            let start =
                if class.kind.affine { *known.entry(fingerprint(&geometry[end..])).or_insert(end) } else { end };
            if start == end || geometry[start..][..class.size()] != geometry[end..] {
                return end;
            }
            geometry.truncate(end);
            start
        };
        let starts = batches.iter().map(start).collect();
        geometry.shrink_to_fit();
        Run { class: index, batches, geometry, starts }
    }

    /// An array that starts with the geometry of a batch.
    #[inline]
    pub fn geometry(&self, batch: usize) -> &[Lanes] {
        &self.geometry[self.starts[batch]..]
    }
}

/// A number that is the same for equal arrays, and seldom for others.
fn fingerprint(lanes: &[Lanes]) -> u64 {
    // Adding zero gives both zeros one sign.
    let bits = lanes.iter().flat_map(|lanes| lanes.0).map(|value| (value + 0.0).to_bits());
    bits.fold(0, |hash: u64, bits| hash.rotate_left(7).wrapping_add(bits))
}

/// The sites of a region.
pub(crate) struct Domain {
    pub classes: Vec<Class>,
    pub runs: Vec<Run>,
    /// Where the runs of each task start, and where the last end.
    tasks: Vec<usize>,
}

impl Domain {
    /// The domain of an integrand whose kernels take derivatives of the unknowns up to `highest`. By default its points
    /// are those of the scheme's rule.
    pub fn new<K>(
        of: &Discretisation,
        integrand: &Integrand<K>,
        points: Option<Points>,
        highest: usize,
        constants: &[f64],
    ) -> Result<Domain> {
        let (support, sites) = region::sites(integrand.region, of.form, &of.space, constants)?;
        // Sites that are turned alike come together, since a batch of them is gathered in registers.
        let key = |site: Face| {
            let turns = (site.plus.symmetry, site.minus.map(|side| side.symmetry));
            let last = [site.plus].into_iter().chain(site.minus).map(|side| of.partition.rank(side.cell)).max();
            ((of.partition.task(&site), of.kind(&site)), (turns, last), site)
        };
        let mut sites: Vec<_> = sites.into_par_iter().map(key).collect();
        sites.par_sort_by_key(|&(run, turns, _)| (run, turns));
        let groups: Vec<_> = sites.chunk_by(|a, b| a.0 == b.0).collect();
        let mut kinds: Vec<Kind> = groups.iter().map(|group| group[0].0.1).collect();
        kinds.sort_unstable();
        kinds.dedup();
        check_normals(of.form, integrand.geometry, &kinds)?;

        let highest = integrand.data.iter().map(datum_order).fold(highest, usize::max);
        let usual = |kind: Kind| Points::Gauss(of.exactness[kind.degree() - of.space.degrees().lowest]);
        let class =
            |&kind| Class::new(&of.space, kind, support, points.unwrap_or(usual(kind)), highest, integrand.geometry);
        let classes: Vec<Class> = kinds.iter().map(class).collect();
        let reads_volume = integrand.geometry.iter().any(|quantity| matches!(quantity, Geometric::CellVolume(_)));
        let volumes = if reads_volume { of.volumes() } else { &[] };
        let runs = groups.par_iter().map(|group| {
            let class = kinds.partition_point(|&kind| kind < group[0].0.1);
            let sites: Vec<Face> = group.iter().map(|entry| entry.2).collect();
            Run::new(&of.space, (class, &classes[class]), &sites, volumes)
        });
        let runs = runs.collect();
        let first_run = |task| groups.partition_point(|group| group[0].0.0 < task);
        Ok(Domain { classes, runs, tasks: (0..=of.partition.num_tasks()).map(first_run).collect() })
    }

    /// The positions in `runs` of those of a task.
    pub fn runs_of(&self, task: usize) -> std::ops::Range<usize> {
        self.tasks[task]..self.tasks[task + 1]
    }
}

fn datum_order(datum: &Datum) -> usize {
    match *datum {
        Datum::X(_) => 0,
        Datum::Xi(_, _, alpha) => order(alpha),
        Datum::Member(jet) => order(jet.derivative),
    }
}

fn check_normals(form: &Form, quantities: &[Geometric], kinds: &[Kind]) -> Result<()> {
    let beyond_curvature = |quantity: &Geometric| matches!(quantity, Geometric::Normal(_, alpha) if order(*alpha) > 1);
    // The faces of an affine cell are flat.
    if quantities.iter().any(beyond_curvature) && kinds.iter().any(|kind| !kind.affine) {
        return Err(Error::Unsupported(format!(
            "`{}` differentiates `n` twice, which needs affine cells: take the derivatives before the product with `n`",
            form.name
        )));
    }
    Ok(())
}
