/** One version of a graph, with the graph's history and the lists that it is on. */

import { type Details, get, type Version } from "../api";
import { type Child, facts, h, notice, table } from "../dom";
import { address, link, required, type View } from "../route";
import { foreign, hash, time, versioned } from "../words";

type Registered = NonNullable<Details["registered"]>;

const VERDICTS = {
  valid: "A claim that it is malformed was disputed, and no evidence came.",
  undisputed: "A claim that it is malformed was not disputed.",
  withheld: "A page of it was demanded on chain, and nobody opened it.",
  proved: "A fraud proof shows that it is malformed.",
};

function history({ graph, versions, version: shown }: Registered): Child {
  const row = (version: Version): Child[] => {
    const [name, before] = [versioned(version), versioned({ ...version, version: version.version - 1 })];
    return [
      version.version === shown.version ? h("strong", {}, name) : link("graph", { name }, name),
      time(version.time),
      version.version > 1 && link("diff", { old: before, new: name }, `Since version ${version.version - 1}`),
      h("code", { title: version.root }, `${version.root.slice(0, 18)}…`),
    ];
  };
  const [earlier, later] = [(versions[0]?.version ?? 1) - 1, (versions.at(-1)?.version ?? 0) + 1];
  const jump = (version: number, text: string): Child =>
    link("graph", { name: versioned({ ...shown, version }) }, text);
  return [
    h("h2", {}, "Versions"),
    table("Versions", ["Version", "Published", "Changes", "Root"], versions.toReversed().map(row)),
    h(
      "p",
      { class: "actions" },
      earlier > 0 && jump(earlier, "Earlier versions"),
      later <= graph.latest.version && jump(later, "Later versions"),
    ),
  ];
}

function listings({ listings, more_listings }: Registered): Child {
  const rows = listings.map(({ address, title, kind, owner }) => [
    link("list", { address }, foreign(title || address)),
    kind,
    hash(owner),
  ]);
  return [
    h("h2", {}, "Listings"),
    rows.length === 0
      ? h("p", {}, "It is on no list.")
      : [
          h("p", { class: "aside" }, "Anyone can make a list with any title, so look at its owner."),
          table("Listings", ["List", "Kind", "Owner"], rows),
        ],
    more_listings && h("p", {}, "It is on more: ", h("code", {}, "hexaproof curate list show --graph NAME")),
  ];
}

export const graph: View = async (parameters, signal) => {
  const name = required(parameters, "name");
  const { registered, contents, unreadable } = await get("graph", { name }, signal);
  const { graph, version, verdict } = registered ?? {};
  const [root, cid] = [version?.root ?? contents?.root, version?.cid ?? contents?.cid];
  const named = contents?.in_named_graphs ?? 0;
  const asked = { graph: name, union: named > 0 ? "true" : undefined };
  return [
    h("h1", {}, version ? versioned(version) : foreign(name)),
    graph &&
      graph.latest.version !== version?.version &&
      notice("warning", link("graph", { name: graph.latest.name }, versioned(graph.latest)), " has replaced this."),
    verdict && verdict !== "valid" && notice("warning", VERDICTS[verdict]),
    unreadable && notice("warning", foreign(unreadable)),
    h("p", {}, h("a", { class: "button primary", href: address("query", asked) }, "Query this graph")),
    facts(
      ["Licence", graph && (graph.license ? foreign(graph.license) : "None given")],
      ["Statements", contents?.triples.toLocaleString("en")],
      ["In named graphs", named > 0 && named.toLocaleString("en")],
      ["Published", version && time(version.time)],
      ["Root", root && hash(root)],
      ["CID", cid && hash(cid)],
      ["Owner", graph && hash(graph.owner)],
      ["Contract", graph && hash(graph.address)],
      ["Verdict", verdict === "valid" && VERDICTS.valid],
    ),
    registered && [history(registered), listings(registered)],
  ];
};
