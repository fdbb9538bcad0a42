/** A curated list, and what is on it. */

import { get } from "../api";
import { facts, h } from "../dom";
import { address, link, required, type View } from "../route";
import { counted, foreign, hash } from "../words";

export const list: View = async (parameters, signal) => {
  const { list, items } = await get("list", { address: required(parameters, "address") }, signal);
  const item = (name: string): HTMLElement =>
    h("li", {}, list.holds_lists ? link("list", { address: name }, hash(name)) : link("graph", { name }, name));
  const query = address("query", { graph: `list:${list.address}` });
  return [
    h("h1", {}, "List: ", foreign(list.title)),
    h("p", {}, h("a", { class: "button primary", href: query }, "Query these graphs")),
    facts(["Kind", list.kind], ["Owner", hash(list.owner)], ["Contract", hash(list.address)]),
    h("h2", {}, counted(items.length, list.holds_lists ? "list" : "graph")),
    h("ul", {}, items.map(item)),
  ];
};
