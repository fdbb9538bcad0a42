/** Addresses within the page. They are all after the `#`, so a link sends nothing to a server's log. */

import { type Child, h } from "./dom";

export type ViewName = "" | "graph" | "diff" | "list" | "query" | "entity" | "verify";
export type Parameters = Record<string, string | undefined>;

/** Builds what an address shows. `signal` fires when the user goes elsewhere. */
export type View = (parameters: URLSearchParams, signal: AbortSignal) => Promise<Child> | Child;

export function address(view: ViewName, parameters: Parameters = {}): string {
  const given = Object.entries(parameters).filter((entry): entry is [string, string] => !!entry[1]);
  return `#/${view}${given.length > 0 ? `?${new URLSearchParams(given)}` : ""}`;
}

export function link(view: ViewName, parameters: Parameters, ...children: Child[]): HTMLAnchorElement {
  return h("a", { href: address(view, parameters) }, children);
}

export function current(): [string, URLSearchParams] {
  const [view = "", ...rest] = location.hash.replace(/^#\/?/, "").split("?");
  return [view, new URLSearchParams(rest.join("?"))];
}

export function required(parameters: URLSearchParams, name: string): string {
  const value = parameters.get(name);
  if (!value) throw new Error(`This link lacks its "${name}". It may have been cut short.`);
  return value;
}
