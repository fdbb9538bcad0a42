/** Checking a proof that came as a file. */

import { failed, rejected, verified, waiting } from "../answer/outcome";
import { type Answer, verify as check } from "../api";
import { button, type Child, facts, fill, h } from "../dom";
import type { View } from "../route";
import { foreign, time } from "../words";

let dropped: File | undefined;

/** Has the view check `file` when it is next shown. */
export function offer(file: File): void {
  dropped = file;
}

/** A proof chooses its own question, so the reader must see all of it. */
function question({ question }: Answer): Child {
  const { query, graph, union, base, dataset, at, until } = question;
  const iris = (list: string[] | undefined): Child => !!list?.length && foreign(list.join("\n"));
  return [
    h("h2", {}, "The question in this proof"),
    h("p", { class: "aside" }, "Nothing checked that this is the question that you meant. Read it."),
    h("pre", {}, foreign(query.trim())),
    facts(
      ["Asked of", [foreign(graph ?? "Its FROM graphs, or else all graphs"), union && ", with named graphs"]],
      ["FROM", iris(dataset?.[0])],
      ["FROM NAMED", iris(dataset?.[1])],
      ["Base IRI", base && foreign(base)],
      ["For the time", at !== null && (until === null ? time(at) : `${time(at)} to ${time(until)}`)],
    ),
  ];
}

export const verify: View = (_, leaving) => {
  const output = h("div", {});
  let running = new AbortController();
  leaving.addEventListener("abort", () => running.abort());

  const outcome = async (file: File, lenient: boolean, signal: AbortSignal): Promise<Child> => {
    const reply = await check(file, lenient, signal);
    if (reply.outcome === "verified") return [reply.answers.slice(0, 1).map(question), verified(reply)];
    const again = button("Accept it as stale or partial", () => show(file, true));
    return rejected(reply, reply.passes_leniently && again);
  };
  const show = async (file: File, lenient: boolean): Promise<void> => {
    running.abort();
    running = new AbortController();
    const { signal } = running;
    fill(output, waiting("Checking…"));
    const shown = await outcome(file, lenient, signal).catch(failed);
    if (!signal.aborted) fill(output, h("p", {}, "File: ", foreign(file.name)), shown);
  };
  const choose = (): void => {
    if (input.files?.[0]) show(input.files[0], false);
    // So that choosing the same file again checks it again.
    input.value = "";
  };
  const input = h("input", { type: "file", change: choose });

  if (dropped) show(dropped, false);
  dropped = undefined;
  return [
    h("h1", {}, "Verify a proof"),
    h(
      "div",
      { class: "dropzone" },
      h("label", {}, "Drop a proof anywhere on this page, or choose one", input),
      h("p", { class: "aside" }, "The file is sent to this server, which checks it against its chain."),
    ),
    output,
  ];
};
