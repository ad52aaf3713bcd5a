//! Writes and reads sgbake's bake folders.
