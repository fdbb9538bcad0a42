/** Building elements. Text only ever becomes a text node, and the server's policy forbids parsing any as markup. */

export type Child = Node | string | false | null | undefined | Child[];
type Attributes = Record<string, string | boolean | undefined | ((event: Event) => void)>;

/** An element. An attribute whose value is a function listens for the event of that name. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element.addEventListener(name, value);
    } else if (value !== undefined && value !== false) {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  return fill(element, children);
}

/** Replaces what is in `parent`. */
export function fill<Parent extends Element>(parent: Parent, ...children: Child[]): Parent {
  const flat = (child: Child): (Node | string)[] => (Array.isArray(child) ? child.flatMap(flat) : child ? [child] : []);
  parent.replaceChildren(...flat(children));
  return parent;
}

export function button(label: string, click: (event: Event) => void, style?: string): HTMLButtonElement {
  return h("button", { type: "button", class: style, click }, label);
}

/** Names and their values. Those without a value are left out. */
export function facts(...pairs: [string, Child][]): HTMLElement {
  return h(
    "dl",
    {},
    pairs.map(([name, value]) => !!value && [h("dt", {}, name), h("dd", {}, value)]),
  );
}

/** A table that scrolls sideways on its own, by keyboard too. */
export function table(label: string, header: string[], rows: Child[][]): HTMLElement {
  const row = (cells: Child[]): HTMLElement =>
    h("tr", {}, ...cells.map((cell, at) => h("td", { "data-column": header[at] }, cell)));
  const head = h("tr", {}, ...header.map((name) => h("th", { scope: "col" }, name)));
  return h(
    "div",
    { class: "scrolls", role: "group", "aria-label": label, tabindex: "0" },
    h("table", {}, h("thead", {}, head), h("tbody", {}, rows.map(row))),
  );
}

export function notice(kind: "warning" | "error", ...children: Child[]): HTMLElement {
  return h("p", { class: `notice ${kind}`, role: kind === "error" ? "alert" : undefined }, children);
}

export function download(name: string, content: Blob): void {
  const url = URL.createObjectURL(content);
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
