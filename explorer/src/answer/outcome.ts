/** The three ends of a question: an answer, a rejected proof, or a failure. Only the first shows rows. */

import type { Rejected, Verified } from "../api";
import { type Child, h, notice } from "../dom";
import { counted, foreign } from "../words";
import { evidence } from "./evidence";
import { results } from "./results";

export function beside(content: Child, proved: HTMLElement): HTMLElement {
  return h("div", { class: "answer" }, proved, h("div", { class: "content" }, content));
}

export function verified({ answers, total, proof }: Verified): Child {
  const shown = answers.length < total ? ` The first ${answers.length} are shown.` : "";
  return [
    total > 1 && h("p", {}, `There are ${counted(total, "answer")}, one for each state in the window.${shown}`),
    answers.map((answer, index) => beside(results(answer, proof, index), evidence(answer, proof))),
  ];
}

export function rejected({ reason }: Rejected, ...actions: Child[]): HTMLElement {
  return h(
    "section",
    { class: "rejected", role: "alert" },
    h("h2", {}, "Proof rejected"),
    h("p", {}, h("strong", {}, "This is not an empty answer."), " No row is shown, because none can be trusted."),
    h("p", { class: "reason" }, foreign(reason)),
    actions,
  );
}

export function failed(error: unknown): HTMLElement {
  return notice("error", foreign(error instanceof Error ? error.message : `${error}`));
}

export function waiting(text: string, ...actions: Child[]): HTMLElement {
  return h("p", { class: "actions aside", role: "status" }, text, actions);
}
