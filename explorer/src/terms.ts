/** RDF terms on the page. A term links to its own view here, and never to the address that it spells. */

import type { Term } from "./api";
import { h } from "./dom";
import { address } from "./route";
import { foreign, printable } from "./words";

const PREFIXES: Record<string, string> = {
  rdf: "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
  rdfs: "http://www.w3.org/2000/01/rdf-schema#",
  owl: "http://www.w3.org/2002/07/owl#",
  xsd: "http://www.w3.org/2001/XMLSchema#",
  skos: "http://www.w3.org/2004/02/skos/core#",
  prov: "http://www.w3.org/ns/prov#",
  dct: "http://purl.org/dc/terms/",
  foaf: "http://xmlns.com/foaf/0.1/",
  schema: "https://schema.org/",
};

function prefixed(iri: string): string | undefined {
  const known = Object.entries(PREFIXES).find(([, start]) => iri.startsWith(start));
  return known && `${known[0]}:${iri.slice(known[1].length)}`;
}

/** An IRI or a blank node in full, as an entity's link gives it. */
function identifier(term: Term): string {
  return term.kind === "blank" ? `_:${term.value}` : term.value;
}

/** The fewest characters that tell an entity from its neighbours, as a rule. */
export function shortName(entity: string): string {
  if (entity.startsWith("_:")) return entity.slice(0, 10);
  return prefixed(entity) ?? entity.match(/[^/#:]+\/?$/)?.[0] ?? entity;
}

/** An entity as one term of a triple pattern. What could end the term early is refused. */
export function inSparql(entity: string): string {
  if (/[\p{Cc} <>"{}|^`\\]/u.test(entity)) throw new Error(`"${entity}" is neither an IRI nor a blank node.`);
  return entity.startsWith("_:") ? `<dkg:${entity}>` : `<${entity}>`;
}

function entityLink(entity: string, graph: string, text: string): HTMLElement {
  return h("a", { href: address("entity", { graph, term: entity }), title: printable(entity) }, foreign(text));
}

export function showTerm(term: Term | null, graph: string): HTMLElement | null {
  if (term === null) return null;
  if (term.kind !== "literal" && !term.cut)
    return entityLink(identifier(term), graph, prefixed(term.value) ?? identifier(term));
  const mark = term.language ? `@${term.language}` : term.datatype && (prefixed(term.datatype) ?? term.datatype);
  return h(
    "span",
    { class: "literal" },
    term.value === "" ? h("small", {}, "empty text") : foreign(term.value),
    term.cut && h("small", {}, "… cut short"),
    mark && [" ", h("small", {}, foreign(mark))],
  );
}

/** A term in few characters. One that was cut short has no view to link to. */
export function briefTerm(term: Term, graph: string, label?: string): HTMLElement {
  if (term.kind !== "literal" && !term.cut)
    return entityLink(identifier(term), graph, label ?? shortName(identifier(term)));
  return h("span", { class: "literal", title: printable(term.value) }, foreign(term.value || "“”"));
}
