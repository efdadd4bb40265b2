"use strict";
// The three views share one state: for each column, the ranges that a design must lie in.
const { columns, ids } = data;
const axes = columns.filter((column) => column.axis);
const cost = columns.find((column) => column.key === "net_present_cost");
const co2 = columns.find((column) => column.key === "co2_kg_per_year");
const everyRow = ids.map((_, row) => row);
const rowOf = new Map(ids.map((id, row) => [id, row]));
const details = new Map(data.details.map((detail) => [rowOf.get(detail.id), detail]));
const state = { ranges: new Map(), sort: cost, rising: true, page: 0, rows: everyRow, chosen: null };

const PAGE_ROWS = 12;
const MOST_MARKS = 1000;
const backdrop = sample(everyRow, MOST_MARKS / 2);
const title = (column) => (column.unit ? `${column.label} (${column.unit})` : column.label);

for (const column of columns) {
  column.least = column.values.reduce((a, b) => Math.min(a, b));
  column.most = column.values.reduce((a, b) => Math.max(a, b));
  const places = Math.max(0, Math.min(6, 3 - Math.floor(Math.log10(Math.abs(column.most) || 1))));
  // A capacity is rounded up, so that what is shown is never less than what was tested.
  const format = new Intl.NumberFormat("en", column.key
    ? { minimumFractionDigits: places, maximumFractionDigits: places }
    : { maximumSignificantDigits: 5, roundingMode: "ceil" });
  column.show = (row) => format.format(column.values[row]);
}
const describe = (row) =>
  resources.map((r, i) => `${r.name} ${columns[i].show(row)} ${r.unit}`).join(" · ");

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function updateRows() {
  const ranges = [...state.ranges];
  const candidates = $("only-shortlist").checked ? [...details.keys()] : everyRow;
  const sign = state.rising ? 1 : -1;
  const order = state.sort.values;
  state.rows = candidates
    .filter((row) => ranges.every(([column, spans]) =>
      spans.some(([low, high]) => column.values[row] >= low && column.values[row] <= high)))
    .sort((a, b) => sign * (order[a] - order[b]) || a - b);
  state.page = 0;
  drawTable();
}

let redrawing;
function refilter() {
  updateRows();
  clearTimeout(redrawing); // The table follows each keystroke, and the charts each pause.
  redrawing = setTimeout(() => drawScatter().then(drawParallel), 150);
}

function setRanges(changes, typed = false) {
  for (const [column, spans] of changes) {
    if (spans) state.ranges.set(column, spans);
    else state.ranges.delete(column);
    if (typed) continue;
    const ends = spans ? [spans[0][0], spans.at(-1)[1]] : ["", ""];
    column.inputs.forEach((input, i) => (input.value = spans ? +ends[i].toPrecision(5) : ""));
  }
  refilter();
}

function buildTable() {
  const [names, limits] = [0, 1].map(() => element("tr", $("designs").tHead));
  element("th", names);
  element("th", limits);
  for (const column of columns) {
    column.header = element("th", names);
    const button = element("button", column.header, { textContent: column.label });
    element("small", button, { textContent: column.unit });
    button.onclick = () => {
      state.rising = state.sort !== column || !state.rising;
      state.sort = column;
      updateRows();
    };
    const cell = element("th", limits);
    column.inputs = ["min", "max"].map((end) =>
      element("input", cell, { type: "number", step: "any", placeholder: end, ariaLabel: `${column.label} ${end}` }));
    cell.oninput = () => {
      const [low, high] = column.inputs.map((input) => input.valueAsNumber);
      const span = [isNaN(low) ? -Infinity : low, isNaN(high) ? Infinity : high];
      setRanges([[column, isNaN(low) && isNaN(high) ? null : [span]]], true);
    };
  }
}

function drawTable() {
  const pages = Math.max(1, Math.ceil(state.rows.length / PAGE_ROWS));
  $("count").textContent = `${state.rows.length.toLocaleString("en")} of ${ids.length.toLocaleString("en")} designs`;
  $("page").textContent = `${state.page + 1} / ${pages.toLocaleString("en")}`;
  $("previous").disabled = state.page === 0;
  $("next").disabled = state.page === pages - 1;
  for (const column of columns) {
    column.header.ariaSort = column !== state.sort ? null : state.rising ? "ascending" : "descending";
  }
  const body = $("designs").tBodies[0];
  body.replaceChildren();
  for (const row of state.rows.slice(state.page * PAGE_ROWS, (state.page + 1) * PAGE_ROWS)) {
    const line = element("tr", body);
    line.classList.toggle("listed", details.has(row));
    line.classList.toggle("chosen", row === state.chosen);
    element("td", line, { textContent: details.has(row) ? "★" : "" });
    for (const column of columns) element("td", line, { textContent: column.show(row) });
    if (details.has(row)) line.onclick = () => choose(row, true);
  }
}

// Without a graphics card, more marks than this would make each filter take seconds.
function sample(rows, most) {
  if (rows.length <= most) return rows;
  return rows.filter((row) => details.has(row) || (row * 0.6180339887) % 1 < most / rows.length);
}

function drawParallel() {
  const rows = [...new Set([...backdrop, ...sample(state.rows, MOST_MARKS)])];
  const dimensions = axes.map((column) => ({
    label: title(column),
    values: rows.map((row) => column.values[row]),
    range: column.least < column.most ? [column.least, column.most] : undefined,
    constraintrange: state.ranges.get(column)?.map(([low, high]) => [Math.max(low, column.least), Math.min(high, column.most)]),
    tickformat: column.most >= 1e4 ? ".3~s" : ",.4~r",
  }));
  const colorscale = [[0, "#0b4f6c"], [0.45, "#20a39e"], [1, "#f2c14e"]];
  const trace = {
    type: "parcoords",
    dimensions,
    line: { color: rows.map((row) => cost.values[row]), cmin: cost.least, cmax: cost.most, colorscale },
    labelangle: axes.length > 7 ? -20 : 0,
    unselected: { line: { color: "#c8d0d8", opacity: 0.25 } },
  };
  return Plotly.react("parallel", [trace], look({ margin: { l: 48, r: 48, t: 48, b: 22 } }), CONFIG);
}

function drawScatter() {
  const dots = (rows, name, marker) => ({
    mode: "markers", name, marker, customdata: rows,
    x: rows.map((row) => co2.values[row]),
    y: rows.map((row) => cost.values[row]),
    text: rows.map((row) => describe(row).replaceAll(" · ", "<br>")),
    hovertemplate: "%{text}<br>cost %{y:,.0f}, CO₂ %{x:,.3~r} t/year<extra></extra>",
  });
  const size = ids.length > MOST_MARKS ? 4 : 6;
  const drawn = sample(state.rows, MOST_MARKS);
  $("sampled").textContent = drawn.length < state.rows.length
    ? `The charts draw an even sample of ${drawn.length.toLocaleString("en")}; filter to see every one. The table has them all.`
    : "";
  const traces = [
    { ...dots(backdrop, "", { color: "#dde3ea", size }), hovertemplate: null, hoverinfo: "skip", showlegend: false },
    dots(drawn, "Design", { color: "#20a39e", size, opacity: 0.6 }),
    dots(drawn.filter((row) => details.has(row)), "Shortlist", { color: "#0b4f6c", size: 11, symbol: "star" }),
    dots([state.chosen], "Shown below", { color: "#d1495b", size: 18, symbol: "circle-open", line: { width: 2 } }),
  ];
  const axis = (column) => ({ title: { text: title(column) }, zeroline: false });
  return Plotly.react("scatter", traces, look({ dragmode: "select", selections: [], xaxis: axis(co2), yaxis: axis(cost) }), CONFIG);
}

function choose(row, scroll) {
  state.chosen = $("chosen").value = row;
  drawTable();
  if (scroll) $("detail").scrollIntoView({ behavior: "smooth" });
  const { week, costs } = details.get(row);
  return Promise.all([drawScatter(), drawSteps("week", week, resources.map((_, i) => columns[i].values[row])), drawCosts(costs)]);
}

async function start() {
  buildTable();
  const byCost = (a, b) => cost.values[a] - cost.values[b] || a - b;
  const shortlist = [...details.keys()].sort(byCost);
  for (const row of shortlist) element("option", $("chosen"), { value: row, textContent: `${describe(row)} — cost ${cost.show(row)}` });
  state.rows = everyRow.toSorted(byCost);
  await Promise.all([choose(shortlist[0], false), drawParallel()]);

  $("chosen").onchange = (event) => choose(Number(event.target.value), false);
  for (const card of document.querySelectorAll("[data-design]")) card.onclick = () => choose(rowOf.get(Number(card.dataset.design)), true);
  $("only-shortlist").onchange = refilter;
  $("reset").onclick = () => {
    $("only-shortlist").checked = false;
    setRanges(columns.map((column) => [column, null]));
  };
  for (const [id, move] of [["previous", -1], ["next", 1]]) {
    $(id).onclick = () => {
      state.page += move;
      drawTable();
    };
  }
  $("parallel").on("plotly_restyle", ([change]) => {
    const axis = Object.keys(change)[0].match(/^dimensions\[(\d+)\]\.constraintrange/)?.[1];
    if (axis === undefined) return;
    const { label, constraintrange: spans } = $("parallel").data[0].dimensions[axis];
    const column = axes.find((candidate) => title(candidate) === label);
    setRanges([[column, spans?.length ? (Array.isArray(spans[0]) ? spans : [spans]) : null]]);
  });
  $("scatter").on("plotly_selected", (box) => box?.range && setRanges([[co2, [box.range.x]], [cost, [box.range.y]]]));
  $("scatter").on("plotly_click", ({ points }) => details.has(points[0].customdata) && choose(points[0].customdata, true));
  document.body.dataset.ready = "true";
}
start();
