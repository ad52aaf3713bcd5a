//! What the user may ask of the atlas, and why it may be refused.

/// The smallest page that holds a chart with room to filter it.
pub(super) const MIN_PAGE_SIZE: u32 = 4;
/// The largest texture that desktop GPUs accept.
pub(super) const MAX_PAGE_SIZE: u32 = 16_384;

/// How [`Atlas::build`](crate::Atlas::build) lays out a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AtlasOptions {
    /// Edge of every page, in texels.
    pub page_size: u32,
    /// Edge of a texel in metres, on as many pages as that takes. `None` fills one page.
    pub texel_size: Option<f32>,
    /// Where the UVs come from.
    pub uv: UvMode,
}

impl Default for AtlasOptions {
    fn default() -> Self {
        Self { page_size: 1024, texel_size: None, uv: UvMode::Auto }
    }
}

impl AtlasOptions {
    pub(super) fn check(&self) -> Result<(), AtlasError> {
        if !(MIN_PAGE_SIZE..=MAX_PAGE_SIZE).contains(&self.page_size) {
            return Err(AtlasError::PageSize(self.page_size));
        }
        match self.texel_size {
            Some(size) if !(size.is_finite() && size > 0.0) => Err(AtlasError::TexelSize(size)),
            _ => Ok(()),
        }
    }
}

/// What becomes of the scene's own `TEXCOORD_1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum UvMode {
    /// Keep it if it is one valid atlas; otherwise repack the meshes whose UVs are sound and unwrap the others.
    #[default]
    Auto,
    /// Use it untouched, as one atlas.
    Keep,
    /// Ignore it and unwrap every mesh.
    Generate,
}

/// Why no atlas could be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AtlasError {
    /// The page is too small or too large.
    #[error("the page size must be between {MIN_PAGE_SIZE} and {MAX_PAGE_SIZE} texels, not {0}")]
    PageSize(u32),
    /// The texel size is not a positive number.
    #[error("the texel size must be a positive number of metres, not {0}")]
    TexelSize(f32),
    /// An instance's lightmap scale is not a positive number.
    #[error("the lightmap scale of node {node} must be a positive number, not {scale}")]
    LightmapScale {
        /// Index of the source document's node.
        node: usize,
        /// Its scale.
        scale: f32,
    },
    /// [`UvMode::Keep`] was asked for, but a mesh has no UVs worth keeping.
    #[error("cannot keep the lightmap UVs of {mesh}: its TEXCOORD_1 {reason}; use `--uv auto` to generate them")]
    UnusableUvs {
        /// The mesh, by name or number.
        mesh: String,
        /// What is wrong with them.
        reason: &'static str,
    },
    /// An instance lies on one page, and even the largest cannot hold this mesh's charts.
    #[error("{mesh} has too many charts for a page of {MAX_PAGE_SIZE} texels; split it into several meshes")]
    TooManyCharts {
        /// The mesh, by name or number.
        mesh: String,
    },
    /// A mesh was split or copied, but the scene's document cannot follow, for this reason.
    #[error("cannot write the cut meshes: {0}; `--keep-meshes` leaves them alone")]
    Document(String),
}
