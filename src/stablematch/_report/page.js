"use strict";
// Users' text reaches the page through textContent alone.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

function add(parent, tag, text = "", className = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  child.className = className;
  return child;
}

function ordinal(number) {
  const isTeen = number % 100 >= 10 && number % 100 <= 20;
  return `${number}${(!isTeen && ["th", "st", "nd", "rd"][number % 10]) || "th"}`;
}

// The twin of Letters.texts.
function letter(person) {
  const lines = [];
  for (let line = data.start[person]; line < data.start[person + 1]; line++) {
    const [option, choice] = [data.options[data.option[line]], `${ordinal(data.choice[line])} choice`];
    const text = data.wordings[data.wording[line]].join(`ranks you ${ordinal(data.rank[line])}.`);
    if (option === undefined) lines.push(text);
    else lines.push(data.wording[line] ? `${choice}, ${option}: ${text}` : `placed at ${option}, ${choice}.`);
  }
  return lines;
}

function setUpSearch() {
  const MOST_SHOWN = 5;
  const names = data.names.map(fold);
  const people = [...names.keys()];
  const show = () => {
    const query = fold(byId("search").value);
    const found = byId("found");
    found.replaceChildren();
    if (!query) return;
    const exact = people.filter((index) => names[index] === query);
    const partial = people.filter((index) => names[index] !== query && names[index].includes(query));
    const shown = exact.length ? exact : partial.slice(0, MOST_SHOWN);
    for (const person of shown) {
      const [place, ...reasons] = letter(person);
      const card = add(found, "article");
      add(card, "h3", `${data.names[person]}: ${place}`);
      for (const line of reasons) add(card, "p", line);
    }
    const others = exact.length + partial.length - shown.length;
    if (!shown.length) add(found, "p", "Nobody has that name.", "note");
    if (others) add(found, "p", `${others.toLocaleString("en")} more ${others > 1 ? "names contain" : "name contains"} this.`, "note");
  };
  byId("search").addEventListener("input", show);
  byId("unmatched-names")?.addEventListener("click", (event) => {
    if (event.target.tagName !== "A") return;
    byId("search").value = event.target.textContent;
    show();
  });
}

function setUpFirmFilter() {
  const rows = [...byId("firm-table").tBodies[0].rows].map((row) => [row, fold(row.cells[0].textContent)]);
  byId("firm-filter")?.addEventListener("input", (event) => {
    const query = fold(event.target.value);
    for (const [row, name] of rows) row.hidden = !name.includes(query);
  });
}

function decimal(numerator, denominator) {
  const size = numerator < 0n ? -numerator : numerator;
  const places = Math.max(6, denominator.toString(2).length);
  const digits = ((size % denominator) * 10n ** BigInt(places) / denominator).toString();
  const fraction = digits.padStart(places, "0").replace(/0+$/, "");
  return `${numerator < 0n ? "-" : ""}${size / denominator}${fraction ? "." + fraction : ""}`;
}

function setUpExplorer(explorer) {
  const ALWAYS = -2;
  const boxes = [...document.querySelectorAll("#poset .rotation")];
  const earlier = boxes.map(() => []);
  const later = boxes.map(() => []);
  for (const [tail, head] of explorer.arcs) {
    earlier[head].push(tail);
    later[tail].push(head);
  }
  let applied = new Set(explorer.start);
  const held = (ideal) => explorer.varying.filter((edge) => (edge.enter === ALWAYS || ideal.has(edge.enter)) && !ideal.has(edge.leave));
  const atStart = new Set(held(applied));

  function show() {
    boxes.forEach((box, rotation) => box.setAttribute("aria-pressed", applied.has(rotation)));
    const edges = held(applied);
    const cost = edges.reduce((sum, edge) => sum + BigInt(edge.cost), BigInt(explorer.fixedCost));
    const moved = new Set(edges.filter((edge) => !atStart.has(edge)).map((edge) => edge.who)).size;
    const state = byId("state");
    state.replaceChildren(`${applied.size} of ${boxes.length} applied; ${moved} ${moved === 1 ? "person" : "people"} moved. ${explorer.costName}: `);
    add(state, "b", decimal(cost, BigInt(explorer.denominator))).id = "cost";
    const body = byId("current").tBodies[0];
    body.replaceChildren();
    for (const edge of edges) {
      const row = add(body, "tr", "", atStart.has(edge) ? "" : "moved");
      add(row, "td", edge.who);
      add(row, "td", edge.where);
      add(row, "td", edge.rank || "–", "number");
    }
  }

  function toggle(rotation) {
    const undoing = applied.has(rotation);
    const reached = new Set([rotation]);
    for (const node of reached) {
      for (const next of (undoing ? later : earlier)[node]) reached.add(next);
      if (undoing) applied.delete(node);
      else applied.add(node);
    }
    show();
  }

  boxes.forEach((box, rotation) => {
    box.setAttribute("role", "button");
    box.setAttribute("tabindex", "0");
    box.addEventListener("click", () => toggle(rotation));
    box.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      toggle(rotation);
    });
  });
  byId("reset").addEventListener("click", () => {
    applied = new Set(explorer.start);
    show();
  });
  byId("download").addEventListener("click", () => {
    const pairs = [...explorer.fixed, ...held(applied).map((edge) => edge.pair)];
    // The record is spliced in as text, since a seed may be too large for a JavaScript number.
    const text = `${explorer.record.slice(0, -1)}, ${JSON.stringify({ pairs, unmatched: explorer.unmatched }).slice(1)}\n`;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
    link.download = "matching.json";
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
  show();
}

setUpSearch();
setUpFirmFilter();
if (data.explorer) setUpExplorer(data.explorer);
