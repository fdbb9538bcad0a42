/** Writing a query, and its answer. */

import { failed, rejected, verified, waiting } from "../answer/outcome";
import { scopeOf } from "../answer/results";
import { ask, get, type Question, type Verified } from "../api";
import { button, type Child, fill, h, notice } from "../dom";
import { Editor } from "../editor";
import { EXAMPLES, FIRST_QUERY } from "../examples";
import { address, type View } from "../route";
import { foreign } from "../words";

/** What was in the editor when the user last left it. */
let draft = FIRST_QUERY;

function addressOf({ graph, union, query }: Question): string {
  return address("query", { graph, union: union ? "true" : undefined, query });
}

/** Links to the question: as it was put, and fixed to the version that answered it. */
function sharing(question: Question, { answers }: Verified): Child {
  const note = h("span", { role: "status" });
  const copier = (label: string, graph: string): HTMLElement =>
    button(label, async () => {
      const url = new URL(addressOf({ ...question, graph }), location.href).href;
      try {
        await navigator.clipboard.writeText(url);
        fill(note, "Copied.");
      } catch {
        // Only secure origins have a clipboard.
        const field = h("input", { value: url, readonly: true, "aria-label": "The link to copy" });
        fill(note, field);
        field.select();
      }
    });
  // A name in the text, the time and random values would all still change.
  const steady = answers.find(
    (one) => one.question.now === null && !one.is_random && !/dkg:|openknowledge:|\\u/i.test(question.query),
  );
  const fixed = question.graph && steady ? scopeOf(steady) : question.graph;
  return [
    copier("Copy a link", question.graph),
    fixed !== question.graph && copier(`Copy a link to ${fixed}`, fixed),
    note,
  ];
}

export const query: View = (parameters, leaving) => {
  const [output, links] = [h("div", {}), h("span", { class: "actions" })];
  let running = new AbortController();

  const answer = async (question: Question, signal: AbortSignal): Promise<Child> => {
    const reply = await ask(question, signal);
    if (reply.outcome === "verified") {
      fill(links, sharing(question, reply));
      return verified(reply);
    }
    if (reply.outcome === "rejected") return rejected(reply);
    if (editor.text === question.query) editor.showError(reply);
    return notice("error", `Line ${reply.line}, column ${reply.column}: `, foreign(reply.message));
  };
  const run = async (): Promise<void> => {
    running.abort();
    running = new AbortController();
    const { signal } = running;
    const question = { query: editor.text, graph: graph.value.trim(), union: union.checked };
    const stop = (): void => {
      running.abort();
      fill(output, waiting("Stopped."));
    };
    editor.clearError();
    fill(links);
    fill(output, waiting("Proving and checking…", button("Stop", stop)));
    const shown = await answer(question, signal).catch(failed);
    if (!signal.aborted) fill(output, shown);
  };
  const submit = (event?: Event): void => {
    event?.preventDefault();
    const next = addressOf({ query: editor.text, graph: graph.value.trim(), union: union.checked });
    if (next !== location.hash) history.pushState(null, "", next);
    run();
  };

  const editor = new Editor(parameters.get("query") ?? draft, submit);
  const names = h("datalist", { id: "graph-names" });
  const graph = h("input", {
    list: names.id,
    value: parameters.get("graph") ?? "",
    placeholder: "all, or as in FROM",
    autocapitalize: "off",
    spellcheck: "false",
  });
  const union = h("input", { type: "checkbox", checked: parameters.get("union") === "true" });
  const choose = (): void => {
    editor.text = EXAMPLES[examples.value] ?? editor.text;
  };
  const examples = h("select", { change: choose }, ...["Choose one", ...Object.keys(EXAMPLES)].map(option));

  leaving.addEventListener("abort", () => {
    draft = editor.text;
    running.abort();
  });
  // The names are only suggestions, and a query will say why the registry cannot be read.
  get("registry", {}, leaving).then(
    ({ graphs }) => fill(names, ["all", ...graphs.map(({ latest }) => latest.name)].map(option)),
    () => names.remove(),
  );
  if (parameters.has("query")) run();
  return [
    h("h1", {}, "Query"),
    h(
      "form",
      { submit },
      h(
        "div",
        { class: "actions" },
        h("label", {}, "Graph", graph),
        names,
        h("label", {}, "Examples", examples),
        h("label", { class: "tick" }, union, "Include named graphs"),
      ),
      editor.element,
      h(
        "p",
        { class: "actions" },
        h("button", { class: "primary" }, "Run"),
        h("span", { class: "aside shortcut" }, "or Ctrl+Enter (⌘+Enter)"),
        links,
      ),
    ),
    output,
  ];
};

function option(text: string): HTMLElement {
  return h("option", {}, text);
}
