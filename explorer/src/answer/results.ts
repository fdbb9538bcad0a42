/** An answer's rows as a table, a page at a time. */

import { type Answer, exported, type Rows } from "../api";
import { button, type Child, download, fill, h, notice, table } from "../dom";
import { showTerm } from "../terms";
import { counted, foreign, versioned } from "../words";

const PAGE = 100;

/** The graph in which the answer's terms are looked up: its own version if it has just one. */
export function scopeOf({ graphs, question, epoch }: Answer): string {
  const isOne = !/^(all|list)(:|$)/.test(question.graph ?? "") && (question.graph !== null || epoch === null);
  return isOne && graphs.length === 1 && graphs[0] ? versioned(graphs[0]) : (question.graph ?? "all");
}

function paged({ columns, rows, total }: Rows, graph: string): Child {
  const [sheet, range] = [h("div", {}), h("span", { role: "status" })];
  let first = 0;
  const turn = (by: number): void => {
    if (first + by < 0 || first + by >= Math.max(rows.length, 1)) return;
    first += by;
    const shown = rows.slice(first, first + PAGE).map((row) => row.map((term) => showTerm(term, graph)));
    fill(sheet, table("Results", columns, shown));
    fill(range, `${first + 1} to ${first + shown.length} of ${total.toLocaleString("en")}`);
    previous.ariaDisabled = `${first === 0}`;
    next.ariaDisabled = `${first + PAGE >= rows.length}`;
  };
  const [previous, next] = [button("Previous", () => turn(-PAGE)), button("Next", () => turn(PAGE))];
  turn(0);
  return [
    rows.length > PAGE && h("p", { class: "actions" }, previous, next, range),
    sheet,
    rows.length < total &&
      h(
        "p",
        { class: "aside" },
        `The page holds the first ${counted(rows.length, "row")}. The downloads have them all.`,
      ),
  ];
}

/** `index` is the answer's place in the proof. */
export function results(answer: Answer, proof: Blob, index: number): HTMLElement {
  const { results } = answer;
  if (results.form === "boolean") return h("p", { class: "plain-result" }, results.value ? "Yes" : "No");
  if (results.total === 0) {
    return h(
      "p",
      { class: "plain-result" },
      `No ${results.form}`,
      h("small", {}, "That is the proved answer, not a failure."),
    );
  }
  const failure = h("div", {});
  const saver = (label: string, format: string, extension: string): HTMLElement =>
    button(`Download ${label}`, () =>
      exported(proof, index, format).then(
        (content) => download(`answer.${extension}`, content),
        (error: Error) => fill(failure, notice("error", foreign(error.message))),
      ),
    );
  const other = results.form === "rows" ? saver("JSON", "json", "json") : saver("Turtle", "ttl", "ttl");
  return h(
    "div",
    {},
    paged(results, scopeOf(answer)),
    h("p", { class: "actions" }, saver("CSV", "spreadsheet", "csv"), other),
    failure,
  );
}
