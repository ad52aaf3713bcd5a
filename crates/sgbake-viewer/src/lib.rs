//! The interactive window and offscreen renderer of sgbake.
