import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import { AxeBuilder } from "@axe-core/playwright";
import { project, Stage } from "./stage.js";

const SUPPLY = readFileSync(join(project, "examples/supply-chain.ttl"), "utf8");
const TOO_WARM = readFileSync(join(project, "examples/too-warm.rq"), "utf8").trim();
const MARKUP = `<img src=x onerror="alert(1)"><script>alert(2)</script>`;
const HOSTILE = `PREFIX : <urn:x:>
  :thing :says '''${MARKUP}''', '=cmd|calc', '@SUM(A1)', -5, 'evil\u202Etxt.exe', '${"long ".repeat(2000)}' ;
    <http://www.w3.org/2000/01/rdf-schema#label> '<b>bold</b>' ;
    :links <javascript:alert(3)>, <data:text/html,%3Cscript%3E>, <https://elsewhere.example/x.png>, [ :says 'hidden' ] .`;

const stage = new Stage();
const faults = [];
let url;
let list;
let root;

const address = (view, parameters) => `#/${view}?${new URLSearchParams(parameters)}`;
const heading = (page, name) => page.getByRole("heading", { name, exact: true }).waitFor();
const cells = (page) => page.locator("tbody td").allInnerTexts();

async function open(place, { origin = url, ...options } = {}) {
  const page = await stage.page(origin, faults, options);
  await page.goto(`${origin}/${place}`);
  return page;
}

async function saved(page, label) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: label }).click(),
  ]);
  const file = join(stage.folder, download.suggestedFilename());
  await download.saveAs(file);
  return file;
}

async function drop(page, bytes) {
  const dataTransfer = await page.evaluateHandle(
    (content) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(content)], "<i>dropped</i>.proof"));
      return transfer;
    },
    [...bytes],
  );
  await page.dispatchEvent("main", "drop", { dataTransfer });
}

/** The view passes the accessibility rules and fits the width. */
async function inspect(page, name) {
  await stage.shoot(page, name);
  const { violations } = await new AxeBuilder({ page }).analyze();
  assert.deepEqual(
    violations.map(({ id, nodes }) => `${name}: ${id} at ${nodes[0].html}`),
    [],
  );
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${name} is too wide`);
}

before(async () => {
  url = await stage.serve("home");
});
afterEach(() => assert.deepEqual(faults.splice(0), []));
after(() => stage.end());

test("a graph that is published appears with its licence, versions, changes and listings", async () => {
  const page = await open("");
  await page.getByText("There are none yet").waitFor();
  stage.publish("home", "supply", SUPPLY, "--license=CC-BY-4.0");
  const recall =
    "PREFIX : <https://example.org/supply/> DELETE DATA { :batch102 :units 900 } ; INSERT DATA { :batch102 :units 0 }";
  root = JSON.parse(stage.run("home", ["update", "supply", recall, "--json"])).root;
  list = stage.run("home", ["curate", "list", "create", "Cold chains"]).trim();
  stage.run("home", ["curate", "list", "add", list, "supply"]);
  stage.publish("home", "numbers", Array.from({ length: 1200 }, (_, n) => `<urn:x:n> <urn:x:is> ${n} .`).join("\n"));

  await page.reload();
  await page.getByLabel("Filter by name").fill("SUP");
  assert.deepEqual((await cells(page)).slice(0, 3), ["supply", "2", "CC-BY-4.0"]);
  await page.getByRole("link", { name: "supply" }).click();
  await heading(page, "supply:2");
  await page.getByText(root, { exact: true }).waitFor();
  await page.getByRole("link", { name: "Since version 1" }).click();
  await page.getByText("1 statement added, and 1 removed.").waitFor();
  assert.match(await page.getByRole("row", { name: "Removed" }).innerText(), /batch102.*units\s+900/s);
  await page.goBack();
  await page.getByRole("link", { name: "supply:1" }).click();
  await page.getByText("has replaced this").waitFor();
  await page.getByRole("link", { name: "Cold chains" }).click();
  await page.getByRole("link", { name: "Query these graphs" }).click();
  await page.getByRole("button", { name: "Run" }).click();
  await page.getByText("exactly 25 rows").waitFor();
});

test("an answer says what was proved and by whom, and its proof passes elsewhere", async () => {
  const page = await open(address("query", { graph: "supply" }));
  await page.getByLabel("SPARQL query").fill(TOO_WARM);
  await page.getByRole("button", { name: "Run" }).click();
  await heading(page, "Verified");
  assert.deepEqual((await cells(page)).slice(0, 2), ["https://example.org/supply/batch102", "Hill Clinic"]);
  const evidence = await page.locator(".evidence").innerText();
  for (const words of ["exactly 2 rows", `supply:2 with root ${root}`, "This server, not your browser"]) {
    assert.ok(evidence.includes(words), `${words} in ${evidence}`);
  }
  assert.deepEqual((await page.locator(".token-keyword").allInnerTexts()).slice(0, 3), ["PREFIX", "PREFIX", "SELECT"]);

  writeFileSync(join(stage.folder, "question.rq"), TOO_WARM);
  const checks = ["--root", `supply=${root}`, "--graph=supply", "--file=question.rq"];
  assert.match(stage.run("nowhere", ["verify", await saved(page, "Download the proof"), ...checks]), /Hill Clinic/);

  await page.getByRole("button", { name: "Copy a link to supply:2" }).click();
  await page.getByText("Copied.").waitFor();
  const shared = await open((await page.evaluate(() => navigator.clipboard.readText())).slice(url.length + 1));
  await heading(shared, "Verified");
  assert.deepEqual(
    [await cells(shared), await shared.getByLabel("Graph", { exact: true }).inputValue()],
    [await cells(page), "supply:2"],
  );
});

test("every example runs, and a mistake is shown in its place", async () => {
  const page = await open(address("query", { graph: "supply" }));
  await heading(page, "Query");
  const examples = (await page.locator("select option").allInnerTexts()).slice(1);
  assert.ok(examples.length > 5);
  for (const label of examples) {
    await page.getByLabel("Examples").selectOption({ label });
    await Promise.all([page.waitForResponse(/explorer\/query/), page.getByRole("button", { name: "Run" }).click()]);
    await heading(page, "Verified");
  }
  await page.getByLabel("SPARQL query").fill("SELECT * {\n  ?s ?p '😀😀' . ?s nope:x ?o\n}");
  await page.keyboard.press("Control+Enter");
  await page.locator(".editor-error").waitFor();
  assert.equal((await page.locator(".cm-lintRange-error").allInnerTexts()).join(""), "nope:x");
  assert.equal(await page.locator(".evidence, table").count(), 0);
  await inspect(page, "mistake");
  await page.keyboard.type(" ");
  await page.locator(".editor-error").waitFor({ state: "detached" });

  await page.goto(`${url}/${address("query", { graph: "missing", query: "ASK {}" })}`);
  assert.match(await page.getByRole("alert").filter({ hasText: "missing" }).innerText(), /the registry has: supply/);
});

test("a long answer comes in pages, and whole as a download", async () => {
  const page = await open(address("query", { graph: "numbers", query: "SELECT ?n { ?s ?p ?n } ORDER BY ?n" }));
  await page.getByRole("button", { name: "Next" }).click();
  await page.getByText("101 to 200 of 1,200").waitFor();
  assert.equal((await cells(page))[0], "100 xsd:integer");
  // The download is of the answer that is shown, whatever has been published since.
  stage.run("home", ["update", "numbers", "DELETE WHERE { ?s ?p ?o }"]);
  assert.equal(
    readFileSync(await saved(page, "Download CSV"), "utf8")
      .trim()
      .split("\r\n").length,
    1201,
  );
  await page.goto(`${url}/${address("diff", { old: "numbers:1", new: "numbers:2" })}`);
  await page.getByText("These are the first 1000.").waitFor();
  await page.goto(`${url}/${address("entity", { graph: "numbers:1", term: "urn:x:n" })}`);
  await page.getByRole("link", { name: "Next" }).click();
  await page.getByText("Outgoing: 11 to 20 of 1,200").waitFor();
});

test("the keyboard alone gets from the graphs to an answer and through the picture", async () => {
  const page = await open("");
  const tabTo = async (text) => {
    for (let presses = 0; presses < 60; presses++) {
      await page.keyboard.press("Tab");
      const name = await page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
      if (name === text) return;
    }
    assert.fail(`Tab never reaches ${text}`);
  };
  const follow = async (text, title) => {
    await tabTo(text);
    await page.keyboard.press("Enter");
    await heading(page, title);
  };
  await heading(page, "Graphs");
  await follow("supply", "supply:2");
  await follow("Query this graph", "Query");
  await tabTo("SPARQL query");
  await page.keyboard.press("Control+A");
  await page.keyboard.type("SELECT ?s { ?s ?p 'Quick Van' }");
  await follow("Run", "Verified");
  await follow("https://example.org/supply/quickVan", "Quick Van");
  await page.getByText("Incoming: 3").waitFor();
  await follow("shipment3", "shipment3");
  await tabTo("reading");
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await page.locator(".picture").getByText("8.6").waitFor();
  await heading(page, "Verified");
});

test("a lying node's proof is rejected, which looks nothing like an empty answer", async () => {
  const question = address("query", { graph: "supply", query: TOO_WARM });
  const covered = stage.publish("liar", "supply", SUPPLY.replace("11.4", "4.4").replace("8.6", "4.6"));
  const liar = await stage.liar(await stage.serve("liar"), covered);
  const page = await open(question, { origin: await stage.serve("home", "--node", liar) });
  await heading(page, "Proof rejected");
  const alert = await page.getByRole("alert").innerText();
  assert.match(alert, /This is not an empty answer.*a node sent a false proof/s);
  assert.ok(!alert.includes(liar));
  assert.equal(await page.locator(".evidence, table, .plain-result").count(), 0);
  assert.equal(await page.getByRole("button", { name: "Download" }).count(), 0);
  await inspect(page, "rejected");

  const empty = await open(address("query", { graph: "supply", query: TOO_WARM.replace("> ?limit", "> 99") }));
  await empty.getByText("That is the proved answer, not a failure.").waitFor();
  assert.equal(await empty.getByRole("alert").count(), 0);
  await inspect(empty, "empty");

  const saved = await open(question, { origin: await stage.serve("home", "--node", liar, "--node", url) });
  await saved.getByText("Before this proof passed, a node sent a false proof").waitFor();
  assert.equal((await cells(saved)).length, 6);
});

test("a dropped proof is verified, and a damaged or stale one is not", async () => {
  stage.publish("home", "notes", "<urn:x:a> <urn:x:says> 'first' .");
  const prove = (...flags) => {
    stage.run("home", ["query", "--graph=notes", "SELECT ?o { ?s ?p ?o }", "--proof=notes.proof", ...flags]);
    return readFileSync(join(stage.folder, "notes.proof"));
  };
  const [page, proof] = [await open("#/query"), prove()];
  await heading(page, "Query");
  await drop(page, proof);
  await heading(page, "Verified");
  assert.deepEqual([await page.locator("pre").innerText(), await cells(page)], ["SELECT ?o { ?s ?p ?o }", ["first"]]);
  await page.getByText("File: <i>dropped</i>.proof").waitFor();
  await inspect(page, "verify");

  for (const [bytes, reason] of [
    [proof.with(60, proof[60] ^ 1), "it is damaged"],
    [[], "not a Hexaproof proof"],
  ]) {
    await drop(page, bytes);
    await page.getByRole("alert").getByText(reason).waitFor();
    assert.equal(await page.locator("table, button").count(), 0);
  }

  stage.publish("home", "notes", "<urn:x:a> <urn:x:says> 'second' .");
  await page.locator("input[type=file]").setInputFiles(join(stage.folder, "notes.proof"));
  await page.getByRole("alert").getByText("it is stale").waitFor();
  await page.getByRole("button", { name: "Accept it as stale or partial" }).click();
  await heading(page, "Verified, with limits");
  await page.getByText("Stale: this does not use notes:2").waitFor();
  await inspect(page, "stale");

  await drop(page, prove("--from=2020-01-01"));
  await page.getByText("There are 2 answers").waitFor();
  assert.deepEqual(await cells(page), ["first", "second"]);

  stage.run("home", ["query", "--graph=notes", "ASK FROM <dkg:notes:1> { ?s ?p 'second' }", "--proof=notes.proof"]);
  await drop(page, readFileSync(join(stage.folder, "notes.proof")));
  await page.getByText("The question asks notes:1, and version 2 is current.").waitFor();
});

test("a succinct proof is not called sound", async () => {
  const released = join(project, "crates/cli/tests/released/0.1.0");
  execFileSync("tar", ["-xzf", join(released, "home.tar.gz"), "--no-same-owner", "--one-top-level=released"], {
    cwd: stage.folder,
  });
  const page = await open("#/verify", { origin: await stage.serve("released/home") });
  await page.locator("input[type=file]").setInputFiles(join(released, "proofs/succinct.proof"));
  await heading(page, "Verified, with limits");
  assert.match(await page.locator(".evidence").innerText(), /could have forged rows.*within the limits above/s);
});

test("an endless IRI hides no other neighbour, and a link is fixed only if it can be", async () => {
  stage.publish("home", "endless", `<urn:x:${"a".repeat(9e6)}> <urn:x:to> <urn:x:e> . <urn:x:e> <urn:x:has> 1, 2, 3 .`);
  const page = await open(address("entity", { graph: "endless", term: "urn:x:e" }));
  await page.getByText("Outgoing: 3").waitFor();
  assert.deepEqual([await page.locator(".picture li").count(), await page.locator("a.node").count()], [4, 0]);

  for (const query of ["ASK { GRAPH <dkg:notes> { ?s ?p ?o } }", "SELECT (NOW() AS ?now) {}"]) {
    const asked = await open(address("query", { graph: "notes", query }));
    await heading(asked, "Verified");
    assert.equal(await asked.getByRole("button", { name: "Copy a link" }).count(), 1);
  }
});

test("markup, script addresses and formulas stay text", async () => {
  stage.publish("home", "hostile", HOSTILE, `--license=${MARKUP}`);
  const titled = stage.run("home", ["curate", "list", "create", MARKUP]).trim();
  stage.run("home", ["curate", "list", "add", titled, "hostile"]);
  const page = await open(address("query", { graph: "hostile", query: "SELECT ?o { ?s ?p ?o }" }));
  await heading(page, "Verified");
  const shown = await cells(page);
  for (const text of [MARKUP, "javascript:alert(3)", "evil\\u202Etxt.exe"]) assert.ok(shown.includes(text), text);
  assert.ok(shown.some((text) => text.endsWith("cut short")));
  const rows = readFileSync(await saved(page, "Download CSV"), "utf8").split("\r\n");
  for (const row of ["'=cmd|calc", "'@SUM(A1)", "-5", "long ".repeat(2000)]) assert.ok(rows.includes(row), row);

  await page.getByRole("link", { name: "javascript:alert(3)" }).click();
  await page.getByText("Incoming: 1").waitFor();
  for (const [place, text] of [
    [address("entity", { graph: "hostile", term: "urn:x:thing" }), "<b>bold</b>"],
    ["#/", MARKUP],
    [address("graph", { name: "hostile" }), MARKUP],
    [address("list", { address: titled }), MARKUP],
    [address("diff", { old: "notes", new: "hostile" }), MARKUP],
    [address("graph", { name: MARKUP }), "does not name a graph"],
    [address("entity", { term: "urn:x:a> ?p ?o } #" }), "neither an IRI nor a blank node"],
    ["#/constructor", "no such page"],
  ]) {
    await page.goto("about:blank");
    await page.goto(`${url}/${place}`);
    await page.getByText(text).first().waitFor();
    assert.equal(await page.locator("main :is(img, script, b, a:not([href^='#/']))").count(), 0, place);
  }
  await assert.rejects(
    page.evaluate(() => Object.assign(document.body, { innerHTML: "<b>" })),
    /TrustedHTML/,
  );
  faults.splice(0, faults.length, ...faults.filter((fault) => !fault.includes("TrustedHTML")));
});

for (const [device, options] of Object.entries({
  desktop: {},
  phone: { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true, colorScheme: "dark" },
})) {
  test(`each view is accessible and fits a ${device}`, async () => {
    const page = await open("", options);
    for (const [name, place, title] of [
      ["graphs", "#/", "Graphs"],
      ["graph", address("graph", { name: "supply" }), "supply:2"],
      ["diff", address("diff", { old: "supply:1", new: "supply:2" }), "Changes"],
      ["list", address("list", { address: list }), "List: Cold chains"],
      ["query", address("query", { graph: "supply", query: TOO_WARM }), "Verified"],
      ["drop", "#/verify", "Verify a proof"],
      ["entity", address("entity", { graph: "supply", term: "https://example.org/supply/batch102" }), "batch102"],
      ["hostile", address("entity", { graph: "hostile", term: "urn:x:thing" }), "<b>bold</b>"],
    ]) {
      await page.goto(`${url}/${place}`);
      await heading(page, title);
      await inspect(page, `${device}-${name}`);
    }
  });
}
