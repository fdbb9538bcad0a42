/** What the server tells the page. `crates/server/src/explorer` writes these shapes. */

export interface Term {
  kind: "iri" | "blank" | "literal";
  value: string;
  language?: string;
  datatype?: string;
  /** Whether any of these goes on. */
  cut?: boolean;
}

export interface Anchor {
  name: string;
  version: number;
  root: string;
}

export interface Version extends Anchor {
  cid: string | null;
  time: number;
}

export interface Graph {
  latest: Version;
  address: string;
  owner: string;
  license: string | null;
}

export interface List {
  address: string;
  kind: string;
  title: string;
  owner: string;
  holds_lists: boolean;
}

export interface Registry {
  address: string;
  graphs: Graph[];
  upgrade: { code: string; time: number } | null;
}

export interface Details {
  registered: {
    graph: Graph;
    version: Version;
    versions: Version[];
    verdict: "valid" | "undisputed" | "withheld" | "proved" | null;
    listings: List[];
    more_listings: boolean;
  } | null;
  contents: { root: string; cid: string; triples: number; in_named_graphs: number } | null;
  unreadable: string | null;
}

export interface Diff {
  changes: { added: boolean; terms: (Term | null)[] }[];
  more: boolean;
}

export interface Listed {
  list: List;
  items: string[];
}

export interface Rows {
  form: "rows" | "triples";
  columns: string[];
  /** The first of them. */
  rows: (Term | null)[][];
  total: number;
}

export interface Answer {
  results: Rows | { form: "boolean"; value: boolean };
  question: {
    query: string;
    graph: string | null;
    union: boolean;
    base: string | null;
    dataset: [string[], string[]] | null;
    at: number | null;
    until: number | null;
    now: number | null;
  };
  /** The block at which the chain was read, unless CIDs were all that it took. */
  block: number | null;
  /** Whether that chain is a file in the server's home. */
  is_embedded: boolean;
  /** What the answer rests on, and nothing has confirmed. */
  unchecked: string[];
  graphs: Anchor[];
  epoch: Anchor | null;
  accumulators: Anchor | null;
  newer_versions: Anchor[];
  /** The versions that the question names by number, and that are no longer current. */
  replaced: { name: string; version: number; latest: number }[];
  is_curated: boolean;
  omitted: string[];
  left_out: number;
  from_node: boolean;
  node_faults: string[];
  skipped_index: boolean;
  is_one_of_several: boolean;
  is_random: boolean;
  suggests_union: boolean;
}

export interface Verified {
  outcome: "verified";
  /** One, or one for each version in a window of time. */
  answers: Answer[];
  total: number;
  proof: Blob;
}

export interface Rejected {
  outcome: "rejected";
  reason: string;
  /** For a file, whether it is true but stale or partial. */
  passes_leniently?: boolean;
}

export interface Misspelt {
  outcome: "syntax";
  line: number;
  column: number;
  message: string;
}

export interface Question {
  query: string;
  graph: string;
  union: boolean;
}

async function request(route: string, parameters: Record<string, string>, init: RequestInit): Promise<Response> {
  const response = await fetch(`explorer/${route}?${new URLSearchParams(parameters)}`, init).catch((cause) => {
    throw new Error("The server cannot be reached. Is `hexaproof serve` still running?", { cause });
  });
  if (response.status === 413) {
    throw new Error("That is larger than this server takes (its --max-request). Use the `hexaproof` command instead.");
  }
  if (!response.ok) throw new Error((await response.text()).trim() || `The server replied ${response.status}.`);
  return response;
}

interface Routes {
  registry: Registry;
  graph: Details;
  diff: Diff;
  list: Listed;
}

export async function get<Route extends keyof Routes>(
  route: Route,
  parameters: Record<string, string>,
  signal: AbortSignal,
): Promise<Routes[Route]> {
  return (await request(route, parameters, { signal })).json();
}

/** The reply is a line of JSON, and then the proof. */
export async function ask(question: Question, signal: AbortSignal): Promise<Verified | Rejected | Misspelt> {
  const { query, graph, union } = question;
  const response = await request("query", { graph, union: `${union}` }, { method: "POST", body: query, signal });
  const bytes = new Uint8Array(await response.arrayBuffer());
  const end = bytes.indexOf(0x0a);
  return {
    ...JSON.parse(new TextDecoder().decode(bytes.subarray(0, end))),
    proof: new Blob([bytes.subarray(end + 1)]),
  };
}

export async function verify(proof: Blob, lenient: boolean, signal: AbortSignal): Promise<Verified | Rejected> {
  const response = await request("verify", { lenient: `${lenient}` }, { method: "POST", body: proof, signal });
  return { ...(await response.json()), proof };
}

/** Every row of one of the proof's answers. */
export async function exported(proof: Blob, answer: number, format: string): Promise<Blob> {
  return (await request("export", { answer: `${answer}`, format }, { method: "POST", body: proof })).blob();
}
