/** Showing the blocks of a page. Their HTML comes from the server's templates, which escape every label. */

import { make } from "./dom.js";

/**
 * Update the sections in a container, so that charts move and do not blink.
 * While a slider `isMoving`, charts that are out of sight wait.
 * The section whose key is `waiting` stays, dimmed, although there is no block for it yet.
 */
export function showBlocks(container, blocks, { waiting, ...drawing }) {
  const old = new Map([...container.children].map((section) => [section.dataset.key, section]));
  for (const [key, section] of old) {
    if (blocks.some((block) => block.key === key)) continue;
    if (key === waiting) section.classList.add("waiting");
    else discard(section);
  }
  let previous = null;
  const sections = blocks.map((block) => {
    const section = old.get(block.key) ?? newSection(block.key);
    let next = previous ? previous.nextSibling : container.firstChild;
    if (next && next.dataset.key === waiting) next = next.nextSibling;
    if (next !== section) container.insertBefore(section, next);
    return (previous = section);
  });
  return Promise.all(blocks.map((block, place) => fill(sections[place], block, drawing)));
}

function newSection(key) {
  const chart = make("div", { className: "chart", role: "figure" });
  const section = make("section", {}, make("div"), chart, make("div"));
  section.dataset.key = chart.dataset.key = key;
  return section;
}

function discard(section) {
  Plotly.purge(section.children[1]);
  section.remove();
}

async function fill(section, block, { outlines, isMoving, onPick }) {
  const [above, chart, below] = section.children;
  const wasOpen = below.querySelector("details")?.open;
  section.classList.remove("waiting");
  above.innerHTML = block.above;
  below.innerHTML = block.below;
  if (wasOpen) below.querySelector("details")?.setAttribute("open", "");
  chart.hidden = !block.figure;
  if (!block.figure) return;
  const { top, bottom } = section.getBoundingClientRect();
  if (isMoving && (bottom < 0 || top > innerHeight)) return;
  if (isMoving && block.key === "map" && chart.data) {
    // On a scale that followed the figures, the colours would hardly change as a slider moves.
    const { zmin, zmax } = chart.data.at(-1);
    Object.assign(block.figure.data.at(-1), { zmin, zmax });
  }
  const text = JSON.stringify(block.figure);
  if (text === chart.drawn) return;
  chart.drawn = text;
  await drawChart(chart, block.figure, outlines);
  chart.removeAllListeners("plotly_click");
  chart.on("plotly_click", ({ points }) => onPick?.(points[0].customdata));
}
