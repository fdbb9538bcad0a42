/** Queries that suit any graph. The first is what the editor starts with. */

export const FIRST_QUERY = `SELECT ?subject ?predicate ?object
WHERE { ?subject ?predicate ?object }
LIMIT 25`;

export const EXAMPLES: Record<string, string> = {
  "Some triples": FIRST_QUERY,
  "Count the triples": `SELECT (COUNT(*) AS ?triples)
WHERE { ?subject ?predicate ?object }`,
  "The largest classes": `SELECT ?class (COUNT(*) AS ?members)
WHERE { ?member a ?class }
GROUP BY ?class
ORDER BY DESC(?members)
LIMIT 25`,
  "Search the labels": `PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>

SELECT ?thing ?label
WHERE {
  ?thing rdfs:label ?label
  FILTER CONTAINS(LCASE(?label), "a")   # what to look for
}
LIMIT 25`,
  "Named graphs": `SELECT DISTINCT ?graph
WHERE { GRAPH ?graph {} }
LIMIT 25`,
  "Prove that something is absent": `ASK { <urn:example:unicorn> ?predicate ?object }`,
  "Build a graph": `CONSTRUCT { ?member a ?class }
WHERE { ?member a ?class }
LIMIT 25`,
};
