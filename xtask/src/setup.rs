//! Installs what a fresh machine lacks.

use std::{
    env, fs,
    io::{self, IsTerminal},
    path::Path,
    process::Command,
};

use anyhow::{Context, Result, bail, ensure};

use crate::commands::{self, cargo, command};

/// Something that the system must provide, and its packages in each family of distributions.
pub(crate) struct Need {
    pub(crate) purpose: &'static str,
    pub(crate) apt: &'static str,
    pub(crate) dnf: &'static str,
    pub(crate) pacman: &'static str,
}

const VULKAN: Need = Need {
    purpose: "Mesa's Vulkan drivers, which can run on the CPU",
    apt: "mesa-vulkan-drivers libvulkan1",
    dnf: "mesa-vulkan-drivers vulkan-loader",
    pacman: "vulkan-swrast vulkan-icd-loader",
};

const OPENGL: Need = Need {
    purpose: "OpenGL through EGL",
    apt: "libegl1 libegl-mesa0 libgl1-mesa-dri",
    dnf: "libglvnd-egl mesa-libEGL mesa-dri-drivers",
    pacman: "libglvnd mesa",
};

const VIRTUAL_DISPLAY: Need = Need {
    purpose: "a virtual display and keyboard",
    apt: "xvfb xauth xdotool",
    dnf: "xorg-x11-server-Xvfb xorg-x11-xauth xdotool",
    pacman: "xorg-server-xvfb xorg-xauth xdotool",
};

const X11_CLIENT: Need = Need {
    purpose: "the X11 libraries that a window loads",
    apt: "libx11-6 libx11-xcb1 libxcursor1 libxi6 libxkbcommon0 libxkbcommon-x11-0",
    dnf: "libX11 libX11-xcb libXcursor libXi libxkbcommon libxkbcommon-x11",
    pacman: "libx11 libxcursor libxi libxkbcommon libxkbcommon-x11",
};

const NODE: Need = Need { purpose: "Node.js and npm", apt: "nodejs npm", dnf: "nodejs npm", pacman: "nodejs npm" };

const CHROMIUM: Need =
    Need { purpose: "Chromium, to run the three.js page", apt: "chromium", dnf: "chromium", pacman: "chromium" };

/// Playwright refuses anything older.
const OLDEST_NODE: u32 = 20;

const NPM: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };
const NPM_PACKAGE: &str = "integrations/three";

const X11_LIBRARIES: [&str; 6] =
    ["libX11.so.6", "libX11-xcb.so.1", "libXcursor.so.1", "libXi.so.6", "libxkbcommon.so.0", "libxkbcommon-x11.so.0"];

/// Adds rustfmt and clippy to a minimal toolchain.
pub(crate) fn rust_components() -> Result<()> {
    for (subcommand, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if commands::output(&mut cargo(&[subcommand, "--version"])).is_none() {
            ensure!(has_program("rustup"), "{component} is missing: install it the way that you installed Rust");
            commands::run(&mut command("rustup", &["component", "add", component]))?;
        }
    }
    Ok(())
}

pub(crate) fn for_baking(sgbake: &Path) -> Result<()> {
    if !has_native_adapter(&adapters(sgbake)) {
        install(&[VULKAN])?;
    }
    require_adapter(sgbake)
}

pub(crate) fn for_tests(sgbake: &Path) -> Result<()> {
    let adapters = adapters(sgbake);
    let mut needs = Vec::from_iter((!has_native_adapter(&adapters)).then_some(VULKAN));
    if cfg!(target_os = "linux") {
        let libraries =
            ["ldconfig", "/sbin/ldconfig"].iter().find_map(|program| commands::output(&mut command(program, &["-p"])));
        // Without ldconfig there is no telling, and the tests will say what they miss.
        let has_library = |name: &str| libraries.as_ref().is_none_or(|list| list.contains(name));
        let has_gl = lists_backend(&adapters, "Gl") || (has_library("libEGL.so.1") && has_library("libEGL_mesa.so.0"));
        needs.extend((!has_gl).then_some(OPENGL));
        needs.extend((!["Xvfb", "xdotool"].into_iter().all(has_program)).then_some(VIRTUAL_DISPLAY));
        needs.extend((!X11_LIBRARIES.into_iter().all(has_library)).then_some(X11_CLIENT));
    }
    install(&needs)?;
    require_adapter(sgbake)
}

/// Chromium, Node.js and the npm packages.
pub(crate) fn for_three() -> Result<()> {
    let has_npm = commands::output(&mut command(NPM, &["--version"])).is_some();
    install(&Vec::from_iter((!has_npm).then_some(NODE)))?;
    let version = commands::output(&mut command("node", &["--version"])).unwrap_or_default();
    ensure!(
        major_version(&version) >= Some(OLDEST_NODE),
        "the tests need Node.js {OLDEST_NODE} or later, not {:?}: get it from https://nodejs.org",
        version.trim()
    );
    let package = commands::root().join(NPM_PACKAGE);
    if commands::output(command("node", &["test/browser.js"]).current_dir(&package)).is_none() {
        install(&[CHROMIUM]).context("Chrome or Edge will do too, and CHROMIUM can name any of them")?;
    }

    // `npm ci` always starts anew and needs the network, so it runs only when the lock file has changed.
    let (wanted, installed) = (package.join("package-lock.json"), package.join("node_modules/.installed-lock.json"));
    if fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
        commands::run(&mut npm(&["ci", "--no-audit", "--no-fund"]))?;
        fs::copy(wanted, installed)?;
    }
    Ok(())
}

/// npm, in the folder of the three.js loader.
pub(crate) fn npm(arguments: &[&str]) -> Command {
    let mut npm = command(NPM, arguments);
    npm.current_dir(commands::root().join(NPM_PACKAGE));
    npm
}

fn major_version(version: &str) -> Option<u32> {
    version.strip_prefix('v')?.split('.').next()?.parse().ok()
}

fn require_adapter(sgbake: &Path) -> Result<()> {
    ensure!(
        has_native_adapter(&adapters(sgbake)),
        "`sgbake devices` still finds no Vulkan, Metal or Direct3D 12 adapter"
    );
    Ok(())
}

/// What `sgbake devices` prints: nothing if there are none.
fn adapters(sgbake: &Path) -> String {
    commands::output(command(sgbake, &["devices"]).env_remove("WGPU_BACKEND")).unwrap_or_default()
}

fn lists_backend(adapters: &str, backend: &str) -> bool {
    adapters.split(|letter: char| !letter.is_ascii_alphanumeric()).any(|word| word == backend)
}

fn has_native_adapter(adapters: &str) -> bool {
    ["Vulkan", "Metal", "Dx12"].iter().any(|backend| lists_backend(adapters, backend))
}

pub(crate) fn has_program(name: &str) -> bool {
    let file = format!("{name}{}", env::consts::EXE_SUFFIX);
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(&file).is_file())
}

/// Installs at once as root. Anyone else is asked first or, away from a terminal, told the commands.
pub(crate) fn install(needs: &[Need]) -> Result<()> {
    if needs.is_empty() {
        return Ok(());
    }
    let purposes = needs.iter().map(|need| need.purpose).collect::<Vec<_>>().join("; ");
    let Some(steps) = installation_steps(needs, has_program) else {
        bail!("this machine lacks: {purposes}. It has none of apt, dnf and pacman, so please install that yourself");
    };
    eprintln!("This machine lacks: {purposes}.");
    let is_root = commands::output(&mut command("id", &["-u"])).is_some_and(|user| user.trim() == "0");
    if !is_root {
        let line = steps.iter().map(|step| format!("sudo {}", step.join(" "))).collect::<Vec<_>>().join(" && ");
        ensure!(has_program("sudo") && agrees(&line), "run this, then try again:\n\n    {line}\n");
    }
    for (index, step) in steps.iter().enumerate() {
        let mut command = if is_root { command(step[0], &step[1..]) } else { command("sudo", step) };
        match commands::run(command.env("DEBIAN_FRONTEND", "noninteractive")) {
            // One unreachable source fails the refresh of the lists, though the others may have all that we need.
            Err(error) if index + 1 < steps.len() => eprintln!("warning: {error:#}"),
            result => result?,
        }
    }
    Ok(())
}

fn installation_steps(needs: &[Need], has_program: impl Fn(&str) -> bool) -> Option<Vec<Vec<&'static str>>> {
    let step = |start: &'static str, packages: fn(&Need) -> &'static str| {
        [start].into_iter().chain(needs.iter().map(packages)).flat_map(str::split_whitespace).collect()
    };
    if has_program("apt-get") {
        Some(vec![vec!["apt-get", "update"], step("apt-get install -y --no-install-recommends", |need| need.apt)])
    } else if has_program("dnf") {
        Some(vec![step("dnf install -y", |need| need.dnf)])
    } else if has_program("pacman") {
        Some(vec![step("pacman -S --needed --noconfirm", |need| need.pacman)])
    } else {
        None
    }
}

fn agrees(line: &str) -> bool {
    if !io::stdin().is_terminal() {
        return false;
    }
    eprint!("Run `{line}`? [y/N] ");
    let mut answer = String::new();
    io::stdin().read_line(&mut answer).is_ok() && matches!(answer.trim().to_lowercase().as_str(), "y" | "yes")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn opengl_alone_is_no_native_adapter() {
        assert!(!has_native_adapter(""));
        assert!(!has_native_adapter("0: llvmpipe (Gl, software)\n"));
        assert!(has_native_adapter("0: llvmpipe (Gl, software)\n1: llvmpipe (Vulkan, software)\n"));
    }

    #[test]
    fn node_versions_compare_as_numbers() {
        assert_eq!(["v8.17.0\n", "v20.20.2\n", ""].map(major_version), [Some(8), Some(20), None]);
    }

    #[test]
    fn each_package_manager_gets_its_own_names() {
        let last_step =
            |manager: &str| Some(installation_steps(&[VULKAN, OPENGL], |name| name == manager)?.pop()?.join(" "));
        assert_eq!(
            last_step("pacman").unwrap(),
            "pacman -S --needed --noconfirm vulkan-swrast vulkan-icd-loader libglvnd mesa"
        );
        assert!(last_step("dnf").unwrap().starts_with("dnf install -y mesa-vulkan-drivers vulkan-loader "));
        assert!(last_step("apt-get").unwrap().contains(" mesa-vulkan-drivers libvulkan1 libegl1 "));
        assert_eq!(last_step("zypper"), None);
    }
}
