//! The GPU path tracer and lightmap baker of sgbake.
