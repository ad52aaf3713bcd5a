// Opens a folder's page in headless Chromium, from a server on loopback.

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import process from "node:process";
import { chromium } from "playwright-core";
import { findBrowser } from "./browser.js";

/** @import { AddressInfo } from "node:net" */
/** @import { Browser, Page, ViewportSize } from "playwright-core" */

const FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--enable-unsafe-webgpu",
    "--use-webgpu-adapter=swiftshader",
    "--disable-quic",
];
/** @type {Record<string, string>} */
const TYPES = { ".html": "text/html", ".js": "text/javascript" };

/** @param {(browser: Browser) => Promise<void>} work */
export async function withBrowser(work) {
    const executablePath = findBrowser();
    if (!executablePath) throw new Error("there is no Chromium, Chrome or Edge: run `cargo xtask test`, or set CHROMIUM");
    const browser = await chromium.launch({ executablePath, args: FLAGS });
    await work(browser).finally(() => browser.close());
}

/**
 * Serves it under /any/, as it may lie anywhere on a site.
 * @param {string} folder
 */
async function serve(folder) {
    const server = createServer(({ url = "" }, response) => {
        const name = /^\/any\/(.*)/.exec(new URL(url, "http://127.0.0.1").pathname)?.[1] ?? "";
        readFile(join(folder, name)).then(
            (bytes) => response.setHeader("content-type", TYPES[extname(name)] ?? "application/octet-stream").end(bytes),
            () => response.writeHead(404).end(),
        );
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(null)));
    return server;
}

/**
 * Any error or warning, and any request to another server, is printed and fails the program.
 * @param {Browser} browser
 * @param {string} folder
 * @param {string} name
 * @param {ViewportSize} viewport
 * @param {(page: Page) => Promise<void>} work
 */
export async function visit(browser, folder, name, viewport, work) {
    const server = await serve(folder);
    const page = await browser.newPage({ viewport });
    const origin = `http://127.0.0.1:${/** @type {AddressInfo} */ (server.address()).port}/`;
    /** @param {unknown} problem */
    const report = (problem) => {
        console.error(`${folder}: ${problem}`);
        process.exitCode = 1;
    };
    page.on("pageerror", (error) => report(error.message));
    page.on("console", (message) => {
        if (["error", "warning"].includes(message.type()) && !/GPU stall/.test(message.text())) report(message.text());
    });
    await page.route(
        (url) => !url.href.startsWith(origin),
        (route) => {
            report(`the page is not offline: it asked for ${route.request().url()}`);
            return route.abort();
        },
    );
    try {
        page.setDefaultTimeout(0);
        await page.goto(`${origin}any/${name}`);
        await work(page);
    } catch (error) {
        report(error);
    } finally {
        await page.close();
        server.close();
    }
}
