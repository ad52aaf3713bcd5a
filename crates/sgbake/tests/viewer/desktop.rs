//! A virtual X display with one viewer on it. Nothing here waits for a fixed time, only for conditions.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use glam::{UVec2, Vec3};

use crate::support::{Pixels, sgbake};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(300);

/// Ends with the test, however that ends.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub(crate) struct Desktop {
    viewer: Process,
    _server: Process,
    display: String,
    screen_file: PathBuf,
    window: String,
}

impl Desktop {
    /// Runs `sgbake view` in `folder`, and waits for its window, which lies at the screen's top left.
    pub(crate) fn open(folder: &Path, arguments: &str, scale_factor: &str) -> Self {
        let mut server = Command::new("Xvfb");
        server
            .args(["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1280x720x24", "-fbdir"])
            .arg(folder);
        let spawned = server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Process(spawned.expect("the test needs Xvfb, which `cargo xtask test` installs"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        assert!(!number.trim().is_empty(), "Xvfb did not start");
        let display = format!(":{}", number.trim());

        let mut viewer = sgbake();
        viewer.current_dir(folder).arg("view").args(arguments.split(' '));
        viewer.env("DISPLAY", &display).env("WINIT_X11_SCALE_FACTOR", scale_factor).env_remove("WAYLAND_DISPLAY");
        let (viewer, screen_file) = (Process(viewer.spawn().unwrap()), folder.join("Xvfb_screen0"));
        let mut desktop = Self { viewer, _server: server, display, screen_file, window: String::new() };
        desktop.window =
            desktop.wait_for("the window", |desktop| desktop.xdotool("search --onlyvisible --name .-.sgbake"));
        desktop.act("windowmove WINDOW 0 0 windowfocus --sync WINDOW mousemove 5 5");
        desktop
    }

    fn xdotool(&self, line: &str) -> Option<String> {
        let line = line.replace("WINDOW", &self.window);
        let output = Command::new("xdotool").args(line.split(' ')).env("DISPLAY", &self.display).output();
        let output = output.expect("the test needs xdotool, which `cargo xtask test` installs");
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    }

    /// In pixels.
    pub(crate) fn window_size(&self) -> UVec2 {
        let geometry = self.xdotool("getwindowgeometry --shell WINDOW").unwrap();
        let field = |key| geometry.lines().find_map(|line| line.strip_prefix(key)?.parse().ok()).unwrap();
        UVec2::new(field("WIDTH="), field("HEIGHT="))
    }

    /// Runs xdotool's commands.
    pub(crate) fn act(&self, line: &str) {
        assert!(self.xdotool(line).is_some(), "xdotool {line} failed");
    }

    /// Runs xdotool's commands while the viewer stands still, so that one frame gets them all.
    pub(crate) fn act_within_one_frame(&self, line: &str) {
        let signal = |name| {
            let kill = format!("kill -s {name} {}", self.viewer.0.id());
            assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success(), "{kill} failed");
        };
        signal("STOP");
        self.act(line);
        signal("CONT");
    }

    pub(crate) fn wait_for<T>(&mut self, what: &str, mut look: impl FnMut(&Self) -> Option<T>) -> T {
        let start = Instant::now();
        loop {
            assert_eq!(self.viewer.0.try_wait().unwrap(), None, "the viewer ended before {what}");
            if let Some(found) = look(self) {
                return found;
            }
            assert!(
                start.elapsed() < PATIENCE,
                "gave up on {what}; the title is {:?}",
                self.xdotool("getwindowname WINDOW")
            );
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    pub(crate) fn wait_for_title(&mut self, part: &str) {
        self.wait_for(part, |desktop| desktop.xdotool("getwindowname WINDOW").filter(|title| title.contains(part)));
    }

    /// The first picture of the screen's top left that passes, and that is not half drawn.
    pub(crate) fn wait_for_picture(&mut self, what: &str, size: UVec2, passes: impl Fn(&Pixels) -> bool) -> Pixels {
        let mut last = None;
        self.wait_for(what, |desktop| {
            let picture = desktop.screen(size);
            (last.replace(picture.clone()).as_ref() == Some(&picture) && passes(&picture)).then_some(picture)
        })
    }

    /// Xvfb keeps its screen in an XWD file: a big-endian header, a colour map, and then BGRX pixels.
    pub(crate) fn screen(&self, size: UVec2) -> Pixels {
        let file = std::fs::read(&self.screen_file).unwrap();
        let field = |index: usize| u32::from_be_bytes(*file[4 * index..].first_chunk().unwrap());
        let (start, row_bytes) = (field(0) + 12 * field(19), field(12));
        let color = |index: u32| {
            let &[b, g, r] =
                file[(start + index / size.x * row_bytes + index % size.x * 4) as usize..].first_chunk().unwrap();
            Vec3::from([r, g, b].map(f32::from)) / 255.0
        };
        Pixels { size, colors: (0..size.element_product()).map(color).collect() }
    }

    /// The processor time that the viewer has used, in hundredths of a second.
    pub(crate) fn ticks(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/stat", self.viewer.0.id())).unwrap();
        status.rsplit_once(") ").unwrap().1.split(' ').skip(11).take(2).map(|field| field.parse::<u64>().unwrap()).sum()
    }
}
