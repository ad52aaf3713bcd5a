import assert from "node:assert/strict";
import test from "node:test";
import { findBrowser } from "./browser.js";

test("a browser is found where each system installs it", () => {
    const unix = { PATH: "/bin:/opt/bin", HOME: "/Users/me" };
    const windows = { PATH: "C:\\Windows", PROGRAMFILES: "C:\\Program Files", LOCALAPPDATA: "D:\\Local" };
    /** @type {[string, Record<string, string>, string][]} */
    const cases = [
        ["linux", unix, "/opt/bin/google-chrome"],
        ["darwin", unix, "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"],
        ["darwin", unix, "/Users/me/Applications/Chromium.app/Contents/MacOS/Chromium"],
        ["win32", windows, "C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe"],
        ["win32", windows, "D:\\Local\\Chromium\\Application\\chrome.exe"],
    ];
    for (const [platform, env, wanted] of cases) {
        assert.equal(findBrowser(platform, env, (path) => path === wanted), wanted);
        assert.equal(findBrowser(platform, env, () => false), undefined);
    }
});

test("CHROMIUM comes first", () => {
    assert.equal(findBrowser("linux", { PATH: "/bin", CHROMIUM: "/mine" }, () => true), "/mine");
});
