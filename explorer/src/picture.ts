/** An entity between its neighbours. The boxes are ordinary links, and the style sheet lays them out. */

import { type Child, h } from "./dom";
import type { Edge, Neighbourhood, Way } from "./neighbourhood";
import { briefTerm } from "./terms";
import { foreign } from "./words";

const SVG = "http://www.w3.org/2000/svg";

/** Curves from the middle of the left side to each of `count` rows on the right. */
function fan(count: number, way: Way): SVGElement {
  const [svg, path] = [document.createElementNS(SVG, "svg"), document.createElementNS(SVG, "path")];
  const curve = (row: number): string => `M0 ${count} C1 ${count} 1 ${2 * row + 1} 2 ${2 * row + 1}`;
  path.setAttribute("d", Array.from({ length: count }, (_, row) => curve(row)).join(" "));
  const attributes = { class: `fan ${way}`, viewBox: `0 0 2 ${2 * count}`, preserveAspectRatio: "none" };
  for (const [name, value] of Object.entries({ ...attributes, "aria-hidden": "true" })) svg.setAttribute(name, value);
  svg.append(path);
  return svg;
}

function edge({ predicate, other, label }: Edge, way: Way, graph: string): HTMLElement {
  const node = briefTerm(other, graph, label);
  node.classList.add("node");
  const arrow = h("span", { class: "arrow" }, briefTerm(predicate, graph));
  return h("li", {}, way === "in" ? [node, arrow] : [arrow, node]);
}

export function picture(name: string, around: Neighbourhood, graph: string): HTMLElement {
  const side = (way: Way, label: string): Child => {
    const edges = around[way].edges.map((one) => edge(one, way, graph));
    const list = h("ul", { "aria-label": label }, edges);
    return edges.length > 0 && h("div", { class: `side ${way}` }, list, fan(edges.length, way));
  };
  return h(
    "div",
    { class: "picture" },
    side("in", "Statements that point to it"),
    h("strong", { class: "node centre" }, foreign(name)),
    side("out", "Statements about it"),
  );
}
