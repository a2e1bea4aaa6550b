//! Krawczyk's operator: K(I) = c − R·f(c) + (E − R·F′(I))·(I − c).
//!
//! Every root in I is in K(I). If K(I) is in the interior of I, then I holds exactly one.

use super::ProofError;
use super::cover::Case;
use super::operation::Flaw;
use super::path::Path;
use super::region::{self, Region};
use super::subject::Subject;
use super::values::Values;
use crate::{Function, Interval};
use ad_runtime::__private::to_f64;

/// What [`krawczyk`] proved about a region.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The region holds exactly one root, which is in this smaller box.
    Unique(Vec<Interval>),
    /// The region holds no root.
    NoRoot,
    /// Neither was proved. [`try_krawczyk`] tells why.
    Unknown,
}

/// Krawczyk's test for whether `region` holds exactly one root of `f`, or none.
///
/// ```
/// use ad_numerics::{Interval, Verdict, krawczyk};
/// use ad_runtime::differentiate;
///
/// #[differentiate]
/// fn circle_and_line(x: f64, y: f64) -> [f64; 2] {
///     [x * x + y * y - 1.0, x - y]
/// }
///
/// let f = circle_and_line_at(0.0, 0.0);
/// assert!(matches!(krawczyk(&f, &[Interval::new(0.6, 0.8); 2]), Verdict::Unique(_)));
/// assert_eq!(krawczyk(&f, &[Interval::new(0.8, 0.9); 2]), Verdict::NoRoot);
/// assert_eq!(krawczyk(&f, &[Interval::new(-1.0, 1.0); 2]), Verdict::Unknown);
/// ```
///
/// # Panics
///
/// If `region` does not have one interval for each input.
#[track_caller]
pub fn krawczyk(f: &impl Function, region: &[Interval]) -> Verdict {
    match try_krawczyk(f, region) {
        Ok(Some(root)) => Verdict::Unique(root),
        Ok(None) | Err(ProofError::EmptyRegion) => Verdict::NoRoot,
        Err(error @ ProofError::RegionLength { .. }) => panic!("{error}"),
        Err(_) => Verdict::Unknown,
    }
}

/// As [`krawczyk`], with `Some` for [`Verdict::Unique`] and `None` for [`Verdict::NoRoot`].
///
/// ```
/// use ad_numerics::{Interval, ProofError, try_krawczyk};
///
/// #[ad_runtime::differentiate]
/// fn tangent(x: f64) -> f64 {
///     x.tan()
/// }
///
/// let across_a_pole = try_krawczyk(&tangent_at(0.0), &[Interval::new(1.0, 2.0)]);
/// assert!(matches!(across_a_pole, Err(ProofError::Undefined(_))));
/// ```
///
/// # Errors
///
/// The reason for [`Verdict::Unknown`], or a region of the wrong length.
pub fn try_krawczyk(f: &impl Function, region: &[Interval]) -> Result<Option<Vec<Interval>>, ProofError> {
    let subject = Subject::new(f, region)?;
    let cases = subject.cover_exactly(&mut Vec::new(), region).map_err(|gap| gap.reason)?;
    if cases.iter().all(has_no_root) {
        return Ok(None);
    }
    let image = image(&cases[0].path, region)?;
    if is_interior(&image, region) {
        return subject.require_no_panic_in(&contract(&cases[0].path, image.clone())).map(|()| Some(image));
    }
    if region::meet(&image, region) { Err(ProofError::NoContraction) } else { Ok(None) }
}

/// A narrow box near `f`'s point, which is proved to hold exactly one root.
///
/// The point should be an approximate root, such as Newton's method gives. A rough one is improved first.
///
/// ```
/// #[ad_runtime::differentiate]
/// fn kepler(anomaly: f64) -> f64 {
///     anomaly - 0.5 * anomaly.sin() - 1.0
/// }
///
/// let root = ad_numerics::verify(&kepler_at(1.5))?;
/// assert_eq!(format!("{:.12}", root[0]), "[1.498701133517, 1.498701133518]");
/// # Ok::<(), ad_numerics::ProofError>(())
/// ```
///
/// # Errors
///
/// If the system is not square, no simple root is near, or `f` is not known to be continuous around it.
pub fn verify(f: &impl Function) -> Result<Vec<Interval>, ProofError> {
    const NEWTON_STEPS: usize = 8;
    let mut centre: Region = f.point().into_iter().map(to_f64).map(|x| Interval::between(x, x)).collect();
    if !centre.iter().all(|x| x.is_finite()) {
        return Err(ProofError::NotFinite);
    }
    let (subject, mut paths, mut first_failure) = (Subject::new(f, &centre)?, Vec::new(), None);
    for _ in 0..NEWTON_STEPS {
        let newton = subject.cover_exactly(&mut paths, &centre).map_err(|gap| gap.reason).and_then(|mut cases| {
            let path = cases.swap_remove(0).path;
            Ok((offsets(&path, &centre, &centre)?, path))
        });
        let (step, path) = newton.map_err(|failure| first_failure.unwrap_or(failure))?;
        let trial: Region = centre.iter().zip(&step).map(|(x, step)| x.widened(2.0 * step.magnitude())).collect();
        match isolate(&path, &trial, 6) {
            Ok(Root { enclosure, .. }) => return subject.require_no_panic_in(&enclosure).map(|()| enclosure),
            Err(failure) => first_failure = first_failure.or(Some(failure)),
        }
        centre = centre.iter().zip(step).map(|(&x, step)| Interval::point((x + step).mid())).collect();
    }
    Err(first_failure.unwrap_or(ProofError::NoContraction))
}

/// A point at which the function has no value is no root.
pub fn has_no_root(Case { path, values, .. }: &Case) -> bool {
    !path.has_value || path.outputs.iter().any(|&output| !values.enclosures[output].contains(0.0))
}

/// An error unless the box takes this path alone, and the path is a continuous square system there.
pub fn require_regular(path: &Path, values: &Values) -> Result<(), ProofError> {
    if let Some(doubt) = path.first_doubt(values) {
        return Err(doubt.obstacle(path, values));
    }
    if path.has_value && path.outputs.len() != path.inputs {
        return Err(ProofError::NotSquare { equations: path.outputs.len(), unknowns: path.inputs });
    }
    values.require_outputs(path, Flaw::Jump)
}

/// K(`region`) − `centre`, for a centre in the region.
pub fn offsets(path: &Path, region: &[Interval], centre: &[Interval]) -> Result<Region, ProofError> {
    let values = path.evaluate(region, &[]);
    require_regular(path, &values)?;
    let jacobian = path.jacobian(&values);
    let inverse = jacobian.approximate_inverse().ok_or(ProofError::Singular)?;
    let step = inverse.times(&path.evaluate_precisely(centre).outputs(path));
    let rest = inverse.defect_as_inverse_of(&jacobian).times(&region::difference(region, centre));
    let offsets = region::difference(&rest, &step);
    if offsets.iter().all(|offset| offset.is_finite()) { Ok(offsets) } else { Err(ProofError::NoContraction) }
}

fn image_from(path: &Path, region: &[Interval], centre: &[f64]) -> Result<Region, ProofError> {
    Ok(offsets(path, region, &region::points(centre))?.into_iter().zip(centre).map(|(offset, &x)| x + offset).collect())
}

fn image(path: &Path, region: &[Interval]) -> Result<Region, ProofError> {
    image_from(path, region, &region::centre(region))
}

fn is_interior(image: &[Interval], region: &[Interval]) -> bool {
    region.iter().zip(image).all(|(side, &image)| side.is_finite() && side.surrounds(image))
}

/// The only root in `alone_in`.
pub struct Root {
    pub enclosure: Region,
    pub alone_in: Region,
}

/// Proves that some box around `region` holds exactly one root.
pub fn isolate(path: &Path, region: &[Interval], inflations: usize) -> Result<Root, ProofError> {
    let inflated = |side: &Interval| {
        side.widened(0.25 * side.width() + 4.0 * f64::EPSILON * side.magnitude() + f64::MIN_POSITIVE.sqrt())
    };
    let mut core = region.to_vec();
    for _ in 0..inflations {
        let trial: Region = core.iter().map(inflated).collect();
        let image = image(path, &trial)?;
        if is_interior(&image, &trial) {
            return Ok(Root { enclosure: contract(path, image), alone_in: trial });
        }
        core = region::hull(&core, &image);
    }
    Err(ProofError::NoContraction)
}

/// Narrows a box that holds one root for as long as that pays.
fn contract(path: &Path, mut enclosure: Region) -> Region {
    const MOST_STEPS: usize = 200;
    let is_sharp = |side: &Interval| side.lo().next_up() >= side.hi();
    for _ in 0..MOST_STEPS {
        if enclosure.iter().all(is_sharp) {
            break;
        }
        // A root that is a float is found exactly, if it is the centre.
        let is_narrow = |side: &Interval| side.width() <= 1e-12 * side.magnitude().max(1.0);
        let is_narrow = enclosure.iter().all(is_narrow);
        let centre = if is_narrow { region::plainest_point(&enclosure) } else { region::centre(&enclosure) };
        let point = region::points(&centre);
        if is_narrow && path.evaluate(&point, &[]).outputs(path).iter().all(|value| value.is_zero()) {
            return point;
        }
        let Ok(image) = image_from(path, &enclosure, &centre) else { break };
        let narrowed = region::intersection(&enclosure, &image);
        let has_gained = narrowed.iter().zip(&enclosure).any(|(new, old)| new.width() < 0.98 * old.width());
        enclosure = narrowed;
        if !has_gained {
            break;
        }
    }
    enclosure
}
