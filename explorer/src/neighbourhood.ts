/** The query for what is next to an entity. Its answer is proved like any other. */

import type { Rows, Term } from "./api";
import { inSparql } from "./terms";

/** How many neighbours are shown at a time, on each side. */
export const PAGE = 10;

export type Way = "in" | "out";

export interface Edge {
  predicate: Term;
  other: Term;
  label: string | undefined;
}

export interface Side {
  edges: Edge[];
  total: number;
}

export interface Neighbourhood extends Record<Way, Side> {
  label: string | undefined;
}

export function neighbourhoodQuery(entity: string, skipped: Record<Way, number>): string {
  const term = inSparql(entity);
  const language = navigator.language.match(/^[a-z]+/i)?.[0] ?? "en";
  const named = (subject: string): string => `${subject} rdfs:label|skos:prefLabel|schema:name|foaf:name ?name
      FILTER(LANG(?name) = "" || LANGMATCHES(LANG(?name), "${language}"))`;
  const side = (way: Way, pattern: string): string => `{
    { SELECT ("${way}" AS ?way) ?predicate ?other { ${pattern} } OFFSET ${skipped[way]} LIMIT ${PAGE} }
    OPTIONAL { ${named("?other")} }
  } UNION {
    SELECT ("${way}" AS ?way) (COUNT(*) AS ?total) { ${pattern} }
  }`;
  return `PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX skos: <http://www.w3.org/2004/02/skos/core#>
PREFIX schema: <https://schema.org/>
PREFIX foaf: <http://xmlns.com/foaf/0.1/>

SELECT ?way ?predicate ?other ?total (MAX(?name) AS ?label) {
  ${side("out", `${term} ?predicate ?other`)} UNION ${side("in", `?other ?predicate ${term}`)} UNION {
    ${named(term)}
  }
}
GROUP BY ?way ?predicate ?other ?total
ORDER BY ?way ?predicate ?other`;
}

export function neighbourhoodOf({ rows, total }: Rows): Neighbourhood {
  if (rows.length < total) throw new Error("The server sent only a part of this neighbourhood.");
  const found: Neighbourhood = { label: undefined, in: { edges: [], total: 0 }, out: { edges: [], total: 0 } };
  for (const [way, predicate, other, total, label] of rows) {
    const side = way?.value === "in" ? found.in : found.out;
    if (!way) {
      found.label = label?.value;
    } else if (predicate && other) {
      side.edges.push({ predicate, other, label: label?.value });
    } else {
      side.total = Number(total?.value);
    }
  }
  return found;
}
