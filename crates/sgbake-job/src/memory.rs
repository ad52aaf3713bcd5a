//! Refusing a bake that cannot fit in memory.

use std::path::Path;

use sgbake_scene::{Atlas, MeshLayout, Scene};
use sgbake_sphere::{Domain, Encoding, LinearBasis};

use crate::summary::triangle_count;

/// With nine coefficients these make 400 bytes a texel.
const TEXEL_BYTES: f64 = 184.0;
const COEFFICIENT_BYTES: f64 = 24.0;
const TRIANGLE_BYTES: f64 = 340.0;
/// The resolve pass of a bake with highlights has a second set of planes, and the key lights' shadows.
const HIGHLIGHT_FACTOR: f64 = 1.7;

/// For a software adapter, whose buffers lie in the machine's own memory. The check is against what is free now, and
/// takes whether the bake has highlights.
pub(crate) fn fit_check(
    scene: &Scene,
    atlas: &Atlas,
    encoding: Encoding,
) -> impl Fn(bool) -> Result<(), String> + use<> {
    let available = available_bytes(|path| std::fs::read_to_string(path).ok()).unwrap_or(f64::INFINITY);
    let (texels, triangles) = (covered_texels(scene, atlas), triangle_count(scene) as f64);
    move |has_highlights| fits(texels, triangles, encoding, has_highlights, available)
}

fn fits(texels: f64, triangles: f64, encoding: Encoding, has_highlights: bool, available: f64) -> Result<(), String> {
    let per_texel = TEXEL_BYTES + COEFFICIENT_BYTES * encoding.basis(Domain::Hemisphere).len() as f64;
    let per_texel = per_texel * if has_highlights { HIGHLIGHT_FACTOR } else { 1.0 };
    let (for_texels, for_triangles) = (texels * per_texel, triangles * TRIANGLE_BYTES);
    let advice = match for_triangles < 0.9 * available {
        true => "lower --size, raise --texel-size, or choose a --basis with fewer functions",
        false => "simplify the scene, or give some objects the role \"ignored\"",
    };
    if for_texels + for_triangles <= available {
        return Ok(());
    }
    Err(format!(
        "{texels:.0} texels and {triangles} triangles need about {:.1} GB of memory, but {:.1} GB are available; {advice}",
        (for_texels + for_triangles) / 1e9,
        available / 1e9,
    ))
}

fn covered_texels(scene: &Scene, atlas: &Atlas) -> f64 {
    let areas: Vec<_> = atlas.meshes.iter().map(|mesh| mesh.as_ref().map_or(0.0, uv_area)).collect();
    let placed = scene.instances.iter().zip(&atlas.placements);
    let shares = placed.filter_map(|(instance, placement)| {
        Some(areas[instance.mesh] * f64::from(placement.as_ref()?.scale.element_product()))
    });
    // Kept UVs may overlap.
    shares.sum::<f64>().min(atlas.page_count.into()) * f64::from(atlas.page_size).powi(2)
}

fn uv_area(mesh: &MeshLayout) -> f64 {
    let corners = mesh
        .primitives
        .iter()
        .flat_map(|part| part.triangles.iter().map(|triangle| triangle.map(|index| part.uvs[index as usize])));
    corners.map(|[a, b, c]| 0.5 * f64::from((b - a).perp_dot(c - a).abs())).sum()
}

/// The least of what Linux has free, what `ulimit -v` allows, and the limits of the process's control groups, which
/// containers and Slurm set. `None` on other systems.
fn available_bytes(read: impl Fn(&Path) -> Option<String>) -> Option<f64> {
    let number_after = |path: &Path, label: &str| -> Option<f64> {
        read(path)?.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
    };
    let kilobytes = |label| number_after(Path::new("/proc/meminfo"), label);
    let free = 1024.0 * (kilobytes("MemAvailable:")? + kilobytes("SwapFree:").unwrap_or(0.0));
    let mut limits = vec![number_after(Path::new("/proc/self/limits"), "Max address space")];
    for line in read(Path::new("/proc/self/cgroup")).unwrap_or_default().lines() {
        let (root, group, file) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", group, "memory.max"),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"),
            _ => continue,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        limits.extend(groups.map(|group| number_after(&Path::new(root).join(group).join(file), "")));
    }
    Some(limits.into_iter().flatten().fold(free, f64::min))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_counts() {
        let available = |limit_file: &str| {
            available_bytes(|path| match path.to_str()?.replace('\\', "/").as_str() {
                "/proc/meminfo" => Some("MemFree: 1 kB\nMemAvailable:  900 kB\nSwapFree: 100 kB".into()),
                "/proc/self/limits" => Some("Max address space   unlimited   unlimited   bytes".into()),
                "/proc/self/cgroup" => Some("4:memory:/old/job\n0::/job/step".into()),
                "/sys/fs/cgroup/job/step/memory.max" => Some("max\n".into()),
                other => (other == limit_file).then(|| "5000\n".into()),
            })
        };
        assert_eq!(available(""), Some(1_024_000.0));
        assert_eq!(available("/sys/fs/cgroup/job/memory.max"), Some(5000.0));
        assert_eq!(available("/sys/fs/cgroup/memory/old/job/memory.limit_in_bytes"), Some(5000.0));
    }

    #[test]
    fn the_advice_names_what_takes_the_room() {
        let refusal = |texels, triangles| fits(texels, triangles, Encoding::Sg9, false, 1e9).unwrap_err();
        assert_eq!([false, true].map(|glossy| fits(2e6, 4e5, Encoding::Sg9, glossy, 1e9).is_ok()), [true, false]);
        assert!(refusal(1e7, 10.0).contains("4.0 GB of memory, but 1.0 GB are available; lower --size"));
        assert!(refusal(10.0, 1e7).contains("3.4 GB of memory, but 1.0 GB are available; simplify the scene"));
    }
}
