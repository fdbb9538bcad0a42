// What the browser tests run against: real homes and servers of the binary, and Chromium, all on loopback.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { chromium } from "playwright-core";

export const project = join(import.meta.dirname, "../..");
const binary = resolve(project, process.env.HEXAPROOF_BIN ?? "target/debug/hexaproof");
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("HEXAPROOF_")));

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const paths = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM ?? paths.find(existsSync);
  if (!found) throw new Error("Chromium is missing: install it, or give its path as CHROMIUM");
  return found;
}

export class Stage {
  folder = mkdtempSync(join(tmpdir(), "explorer-"));
  #endings = [() => rmSync(this.folder, { recursive: true, maxRetries: 5 })];

  /** Runs the binary in one of the homes, and returns its standard output. */
  run(home, words, input = "") {
    return execFileSync(binary, ["--home", home, ...words], { cwd: this.folder, env, input, stdio: "pipe" }).toString();
  }

  publish(home, name, trig, ...flags) {
    return JSON.parse(this.run(home, ["publish", name, "-", "--syntax=trig", "--json", ...flags], trig));
  }

  async serve(home, ...flags) {
    const words = ["--home", home, "serve", "--listen=127.0.0.1:0", "--json", ...flags];
    const server = spawn(binary, words, { cwd: this.folder, env, stdio: ["ignore", "pipe", "ignore"] });
    this.#endings.push(() => server.kill("SIGKILL"));
    for await (const line of createInterface(server.stdout)) {
      const url = line.match(/http:[^"]+/)?.[0];
      if (url) return url;
    }
    throw new Error("the server did not start");
  }

  /** A node that answers from `version` of the node at `url`, whichever version it is asked for. */
  async liar(url, version) {
    const server = createServer(async (request, response) => {
      const question = await json(request);
      Object.assign(question.graphs[0][0], { root: version.root, cid: version.cid });
      const proof = await fetch(`${url}/proof`, { method: "POST", body: JSON.stringify(question) });
      response.writeHead(proof.status).end(Buffer.from(await proof.arrayBuffer()));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    this.#endings.push(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${server.address().port}`;
  }

  /** A new page. Whatever it must never do is noted in `faults`. */
  async page(origin, faults, options = {}) {
    if (!this.browser) {
      this.browser = await chromium.launch({ executablePath: findChromium(), args: ["--no-proxy-server"] });
      this.#endings.push(() => this.browser.close());
    }
    const permissions = ["clipboard-read", "clipboard-write"];
    const context = await this.browser.newContext({ viewport: { width: 1200, height: 760 }, permissions, ...options });
    const page = await context.newPage();
    page.setDefaultTimeout(60_000);
    page.on("pageerror", (error) => faults.push(`${error}`));
    page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`) && dialog.dismiss());
    page.on("console", (line) => /Security Policy|Trusted/.test(line.text()) && faults.push(line.text()));
    await context.route(
      (url) => url.origin !== origin,
      (route) => faults.push(`a request to ${route.request().url()}`) && route.abort(),
    );
    return page;
  }

  /** With SCREENSHOTS set to a folder, saves the page there. */
  async shoot(page, name) {
    if (!process.env.SCREENSHOTS) return;
    mkdirSync(process.env.SCREENSHOTS, { recursive: true });
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
  }

  async end() {
    for (const ending of this.#endings.reverse()) await ending();
  }
}
