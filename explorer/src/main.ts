/** Shows the view that the address names. */

import { failed, waiting } from "./answer/outcome";
import { type Child, fill, h } from "./dom";
import { address, current, link, type View, type ViewName } from "./route";
import { diff } from "./views/diff";
import { entity } from "./views/entity";
import { graph } from "./views/graph";
import { list } from "./views/list";
import { query } from "./views/query";
import { registry } from "./views/registry";
import { offer, verify } from "./views/verify";

const VIEWS: Record<ViewName, View> = { "": registry, graph, diff, list, query, entity, verify };
const main = document.querySelector("main") ?? document.body;
let showing: AbortController | undefined;

async function build(name: string, parameters: URLSearchParams, signal: AbortSignal): Promise<Child> {
  try {
    if (!Object.hasOwn(VIEWS, name)) throw new Error("The explorer has no such page.");
    return await VIEWS[name as ViewName](parameters, signal);
  } catch (error) {
    return [h("h1", {}, "This cannot be shown"), failed(error), h("p", {}, link("", {}, "Back to the graphs"))];
  }
}

async function show(): Promise<void> {
  const isFirst = showing === undefined;
  showing?.abort();
  showing = new AbortController();
  const [{ signal }, [name, parameters]] = [showing, current()];
  for (const item of document.querySelectorAll("nav a")) {
    item.ariaCurrent = item.getAttribute("href") === `#/${name}` ? "page" : null;
  }
  fill(main, waiting("Loading…"));
  const content = await build(name, parameters, signal);
  if (signal.aborted) return;
  const heading = fill(main, content).querySelector("h1");
  document.title = `${heading?.textContent} · Hexaproof`;
  // The keyboard and screen readers go on from the new view.
  heading?.setAttribute("tabindex", "-1");
  if (!isFirst) heading?.focus();
}

function drag(event: DragEvent): void {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  event.stopPropagation();
  document.body.classList.toggle("dragging", event.type === "dragover");
  const file = event.dataTransfer.files[0];
  if (event.type === "drop" && file) {
    offer(file);
    if (location.hash !== address("verify")) history.pushState(null, "", address("verify"));
    show();
  }
}

for (const type of ["dragover", "dragleave", "drop"] as const) addEventListener(type, drag, { capture: true });
addEventListener("hashchange", show);
show();
