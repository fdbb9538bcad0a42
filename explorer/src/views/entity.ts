/** An entity's neighbourhood, to click through. */

import { evidence } from "../answer/evidence";
import { rejected } from "../answer/outcome";
import { ask } from "../api";
import { type Child, h, table } from "../dom";
import { neighbourhoodOf, neighbourhoodQuery, PAGE, type Way } from "../neighbourhood";
import { picture } from "../picture";
import { link, required, type View } from "../route";
import { briefTerm, shortName, showTerm } from "../terms";
import { foreign } from "../words";

export const entity: View = async (parameters, signal) => {
  const [term, graph] = [required(parameters, "term"), parameters.get("graph") || "all"];
  const offset = (way: Way): number => Number(parameters.get(way)?.match(/^\d{1,15}$/)?.[0] ?? 0);
  const skipped = { in: offset("in"), out: offset("out") };
  const query = neighbourhoodQuery(term, skipped);
  const reply = await ask({ query, graph, union: true }, signal);
  if (reply.outcome === "rejected") return [h("h1", {}, foreign(shortName(term))), rejected(reply)];
  const answer = reply.outcome === "verified" ? reply.answers[0] : undefined;
  if (reply.outcome !== "verified" || answer?.results.form !== "rows")
    throw new Error(`"${term}" is neither an IRI nor a blank node.`);

  const around = neighbourhoodOf(answer.results);
  const name = around.label ?? shortName(term);
  const pager = (way: Way, label: string): Child => {
    const [first, { edges, total }] = [skipped[way], around[way]];
    const to = (start: number, text: string): HTMLElement =>
      link("entity", { ...Object.fromEntries(parameters), [way]: `${start}` }, text);
    const part = edges.length < total && edges.length > 0 ? `${first + 1} to ${first + edges.length} of ` : "";
    return h(
      "span",
      { class: "actions" },
      `${label}: ${part}${total.toLocaleString("en")}`,
      first > 0 && to(Math.max(0, first - PAGE), "Previous"),
      first + PAGE < total && to(first + PAGE, "Next"),
    );
  };
  // The picture cuts long text short, and a finger cannot hover.
  const values = around.out.edges
    .filter(({ other }) => other.kind === "literal")
    .map(({ predicate, other }) => [briefTerm(predicate, graph), showTerm(other, graph)]);
  return [
    h("h1", {}, foreign(name)),
    h("p", { class: "aside" }, h("code", {}, foreign(term)), " in ", foreign(graph)),
    h("p", { class: "actions spread" }, pager("in", "Incoming"), pager("out", "Outgoing")),
    picture(name, around, graph),
    values.length > 0 && table("Its values in full", ["Predicate", "Value"], values),
    h("p", {}, link("query", { graph, union: "true", query }, "Open the query behind this picture")),
    // The pager says that the picture is one page of several.
    evidence({ ...answer, is_one_of_several: false }, reply.proof, "It has these neighbours, and this many in all"),
  ];
};
