/** What was proved, against what, and by whom. */

import type { Anchor, Answer } from "../api";
import { button, type Child, download, facts, h, notice } from "../dom";
import { link } from "../route";
import { counted, foreign, hash, size, time, versioned } from "../words";

/** The most versions that are listed before the rest are folded away. */
const LISTED = 4;

function extent({ results }: Answer): string {
  if (results.form === "boolean") return `The answer is ${results.value ? "yes" : "no"}`;
  const noun = results.form === "rows" ? "row" : "triple";
  return `The answer has ${results.total === 0 ? `no ${noun}s` : `exactly ${counted(results.total, noun)}`}`;
}

function versions({ graphs, epoch }: Answer): Child {
  const item = (graph: Anchor): HTMLElement =>
    h("li", {}, link("graph", { name: versioned(graph) }, versioned(graph)), " with root ", hash(graph.root));
  const rest = graphs.slice(LISTED);
  return [
    graphs.length === 0 && !epoch && "No graph",
    h(
      "ul",
      {},
      graphs.slice(0, LISTED).map(item),
      epoch && h("li", {}, `Epoch ${epoch.version} of the index, for all other graphs, with root `, hash(epoch.root)),
    ),
    rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more`), h("ul", {}, rest.map(item))),
  ];
}

/** What makes the answer less than sound, whole and current. */
function shortfalls(answer: Answer): string[] {
  const stale = ({ name, version }: Anchor): string =>
    name === "all"
      ? `Stale: epoch ${version} has replaced the accumulators that this relies on.`
      : `Stale: this does not use ${name}:${version}, which is current.`;
  return [
    ...(answer.accumulators
      ? [`Succinct: the auditors or the setup of epoch ${answer.accumulators.version} could have forged rows.`]
      : []),
    ...answer.unchecked.map((what) => `Unchecked: ${what}.`),
    ...answer.newer_versions.map(stale),
    ...(answer.omitted.length > 0 ? [`Partial: this leaves out ${answer.omitted.join(", ")}.`] : []),
    ...(answer.left_out > 0 ? [`Partial: the search skipped ${counted(answer.left_out, "occurrence")}.`] : []),
  ];
}

function remarks(answer: Answer): Child {
  const { epoch, question } = answer;
  return [
    answer.is_curated &&
      question.at !== null &&
      "Lists and verdicts are as they are now, and only the versions as they were.",
    epoch && "It trusts the index's auditors not to hide a graph.",
    answer.skipped_index && "The index could not be read, so every graph was.",
    answer.is_one_of_several &&
      "SPARQL may allow other answers too, as with LIMIT and no ORDER BY, a tie at a LIMIT or a sum of floats. The prover picked this one.",
    answer.is_random && "The seed of its random values came with the proof.",
    question.now !== null && `NOW() is ${time(question.now)}.`,
    answer.suggests_union && "The default graph is empty. Tick “Include named graphs” to ask the others.",
  ].map((remark) => remark && h("p", { class: "aside" }, remark));
}

export function evidence(answer: Answer, proof: Blob, proved: string = extent(answer)): HTMLElement {
  const lacks = shortfalls(answer);
  const basis = answer.block === null ? "the CID that the question names" : `its chain at block ${answer.block}`;
  const embedded = answer.is_embedded ? "That chain is a file on the server, which nobody else can check. " : "";
  return h(
    "section",
    { class: `evidence${lacks.length > 0 ? " qualified" : ""}` },
    h("h2", {}, lacks.length > 0 ? "Verified, with limits" : "Verified"),
    lacks.map((lack) => notice("warning", foreign(lack))),
    answer.replaced.map((old) =>
      notice("warning", `The question asks ${versioned(old)}, and version ${old.latest} is current.`),
    ),
    answer.node_faults.map((fault) => notice("warning", "Before this proof passed, ", foreign(fault))),
    facts(
      [
        "Proved",
        lacks.length > 0 ? `${proved}, within the limits above.` : `${proved}: nothing was forged or left out.`,
      ],
      ["Against", versions(answer)],
      [
        "Checked by",
        [
          h("strong", {}, "This server, not your browser"),
          `, against ${basis}. ${embedded}${answer.from_node ? "Another node made the proof. " : ""}`,
          "To trust no server, download the proof and run ",
          h("code", {}, "hexaproof verify answer.proof"),
          " on your own chain, or with roots that you trust.",
        ],
      ],
    ),
    remarks(answer),
    button(`Download the proof (${size(proof.size)})`, () => download("answer.proof", proof)),
  );
}
