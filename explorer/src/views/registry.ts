/** Every graph in the registry. */

import { type Graph, get } from "../api";
import { type Child, fill, h, notice, table } from "../dom";
import { link, type View } from "../route";
import { counted, foreign, hash, time } from "../words";

const SHOWN = 200;

function row({ latest, license }: Graph): Child[] {
  const { name, version } = latest;
  return [link("graph", { name }, name), `${version}`, license ? foreign(license) : "None given", time(latest.time)];
}

function listing(graphs: Graph[]): Child {
  const rest = graphs.length > SHOWN ? `. The first ${SHOWN} are shown: filter to find the others` : "";
  return [
    h("p", { class: "aside", role: "status" }, `${counted(graphs.length, "graph")}${rest}.`),
    graphs.length > 0 && table("Graphs", ["Name", "Version", "Licence", "Published"], graphs.slice(0, SHOWN).map(row)),
  ];
}

export const registry: View = async (_, signal) => {
  const { address, graphs, upgrade } = await get("registry", {}, signal);
  graphs.sort((one, other) => one.latest.name.localeCompare(other.latest.name));
  const shown = h("div", {}, listing(graphs));
  const narrow = (): void => {
    const wanted = filter.value.trim().toLowerCase();
    fill(shown, listing(graphs.filter(({ latest }) => latest.name.toLowerCase().includes(wanted))));
  };
  const filter = h("input", { type: "search", input: narrow });
  return [
    h("h1", {}, "Graphs"),
    h("p", { class: "aside" }, "In the registry at ", hash(address)),
    upgrade &&
      notice(
        "warning",
        `From ${time(upgrade.time)} the registry may be upgraded to the code at `,
        hash(upgrade.code),
        ", which could rebind its names.",
      ),
    graphs.length === 0
      ? h("p", {}, "There are none yet. Run ", h("code", {}, "hexaproof publish NAME FILE"), " and reload this page.")
      : [h("label", {}, "Filter by name", filter), shown],
  ];
};
