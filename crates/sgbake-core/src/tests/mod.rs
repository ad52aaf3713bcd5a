//! Tests that run the real kernels. With no adapter they fail.

mod accumulator;
mod cache;
mod denoiser;
mod devices;
mod encodings;
mod foliage;
mod furnaces;
mod guiding;
mod highlights;
mod importance_maps;
mod leaks;
mod lights;
mod luminaires;
mod materials;
mod mixed_lighting;
mod progress;
mod ray_queries;
mod resolve;
mod samplers;
mod seams;
mod shaders;
mod sheets;
mod support;
mod survey;
mod traversal;
mod truth;
