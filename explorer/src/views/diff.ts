/** What changed from one version to another. */

import { get } from "../api";
import { h, table } from "../dom";
import { address, required, type View } from "../route";
import { showTerm } from "../terms";
import { counted } from "../words";

export const diff: View = async (parameters, signal) => {
  const sides = { old: required(parameters, "old"), new: required(parameters, "new") };
  const { changes, more } = await get("diff", sides, signal);
  const added = changes.filter((change) => change.added).length;
  const columns = changes.some(({ terms }) => terms[3]) ? 4 : 3;
  const rows = changes.map(({ added, terms }) => [
    added ? h("ins", {}, "+ Added") : h("del", {}, "− Removed"),
    ...terms.slice(0, columns).map((term) => showTerm(term, added ? sides.new : sides.old)),
  ]);
  const [from, to] = [
    h("input", { value: sides.old, required: true }),
    h("input", { value: sides.new, required: true }),
  ];
  const submit = (event: Event): void => {
    event.preventDefault();
    location.hash = address("diff", { old: from.value.trim(), new: to.value.trim() });
  };
  return [
    h("h1", {}, "Changes"),
    h(
      "form",
      { class: "actions", submit },
      h("label", {}, "From", from),
      h("label", {}, "To", to),
      h("button", {}, "Compare"),
    ),
    more
      ? h("p", {}, `These are the first ${changes.length}. For all, run `, h("code", {}, "hexaproof diff"), ".")
      : h("p", {}, `${counted(added, "statement")} added, and ${changes.length - added} removed.`),
    rows.length > 0 &&
      table("Changes", ["Change", "Subject", "Predicate", "Object", "Graph"].slice(0, columns + 1), rows),
  ];
};
