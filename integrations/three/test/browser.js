// Finds a browser of Chromium's family. Run as a program, it prints the path or exits with 1: xtask asks it that way.

import { existsSync } from "node:fs";
import { posix, win32 } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const ON_PATH = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const WINDOWS_FOLDERS = ["PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"];
const WINDOWS_PROGRAMS = [
    "Chromium/Application/chrome.exe",
    "Google/Chrome/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
];
const MACOS_PROGRAMS = ["Chromium", "Google Chrome", "Microsoft Edge"].map((name) => `${name}.app/Contents/MacOS/${name}`);

/**
 * @param {string} platform
 * @param {Record<string, string | undefined>} env
 * @param {(path: string) => boolean} exists
 */
export function findBrowser(platform = process.platform, env = process.env, exists = existsSync) {
    const { join, delimiter } = platform === "win32" ? win32 : posix;
    /** @type {(folders: (string | undefined)[], names: string[]) => string[]} */
    const within = (folders, names) => names.flatMap((name) => folders.flatMap((folder) => (folder ? join(folder, name) : [])));
    /** @type {Record<string, string[]>} */
    const installed = {
        win32: within(WINDOWS_FOLDERS.map((name) => env[name]), WINDOWS_PROGRAMS),
        darwin: within(["/Applications", env.HOME && join(env.HOME, "Applications")], MACOS_PROGRAMS),
    };
    const candidates = [...(installed[platform] ?? []), ...within(env.PATH?.split(delimiter) ?? [], ON_PATH)];
    return env.CHROMIUM || candidates.find((path) => exists(path));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
    const found = findBrowser();
    if (found) console.log(found);
    else process.exitCode = 1;
}
