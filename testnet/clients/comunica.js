// Prints the rows that Comunica finds, as JSON. Arguments: a kind of source, its URL, and a query.
import { QueryEngine } from "@comunica/query-sparql";

const [type, value, query] = process.argv.slice(2);
const bindings = await new QueryEngine().queryBindings(query, { sources: [type === "auto" ? value : { type, value }] });
const rows = (await bindings.toArray()).map((row) =>
  Object.fromEntries([...row].map(([name, term]) => [name.value, term.value])),
);
console.log(JSON.stringify(rows));
