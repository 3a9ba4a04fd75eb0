// One part of a report, from the same blocks as the commands' report.html.

import { make, tableOf } from "../dom.js";

const PHONE = "screen and (max-width: 760px)";
const TITLES = { reading: "How it was read", curve: "The curve and the goal", river: "Your river" };

export function blockOf(block) {
  if (block.kind === "heading") return make("h3", {}, block.text);
  if (block.kind === "items")
    return make(
      "ul",
      {},
      block.lines.map((line) => make("li", {}, line)),
    );
  if (block.kind === "table") return tableOf(block.header, block.rows, block.words, block.text);
  if (block.kind !== "figure") return make("p", { class: block.kind }, block.text);
  const image = make("img", { class: "picture", src: `data:image/svg+xml;base64,${block.svg}`, alt: block.text });
  const source = make("source", { media: PHONE, srcset: `data:image/svg+xml;base64,${block.narrow}` });
  return make("figure", {}, make("picture", {}, source, image), make("figcaption", { class: "help" }, block.text));
}

// The finding, every caveat and the first picture are in sight, and the rest is folded.
export function partOf({ name, problem, page }) {
  const first = (kind) => page.blocks.find((block) => block.kind === kind);
  const main = first("figure") ?? first("table") ?? first("items");
  const shown = page.blocks.filter((block) => block.kind === "notice" || block === main);
  const folded = page.blocks.filter((block) => !shown.includes(block));
  const trouble = name === "reading" ? problem : `No ${name}: ${problem}`;
  return make(
    "article",
    { id: `part-${name}` },
    name === "reading" && problem ? null : make("h2", {}, TITLES[name] ?? `The ${name}`),
    problem ? make("p", { class: "problem", role: "alert" }, trouble) : make("p", { class: "finding" }, page.finding),
    shown.map(blockOf),
    folded.length ? make("details", {}, make("summary", {}, `More on the ${name}`), folded.map(blockOf)) : null,
  );
}
