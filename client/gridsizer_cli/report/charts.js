"use strict";
// What every page has: its data, its colours, and the charts of one design.
const data = JSON.parse(document.getElementById("data").textContent);
const $ = (id) => document.getElementById(id);
const { resources } = data;
const SHADES = {
  generator: ["#a3948b", "#7d6d64", "#c9beb7"],
  grid: ["#7a68b3", "#aa9dd6"],
  solar: ["#f2b134", "#f7d488"],
  wind: ["#4a9fd8", "#9bcbec"],
  renewable: ["#f2b134", "#4a9fd8", "#2f7f79", "#d98b4a", "#9bcbec"],
  storage: ["#4fae7b", "#9ad4b3", "#2c7a52"],
  inverter: ["#2c7a52"],
};
const colours = resources.map((resource, i) => {
  const shades = SHADES[resource.kind];
  return shades[resources.slice(0, i).filter((r) => r.kind === resource.kind).length % shades.length];
});
const CONFIG = { displayModeBar: false, responsive: true };
const look = (layout) => ({
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2733" },
  margin: { l: 58, r: 12, t: 12, b: 44 },
  legend: { orientation: "h", y: 1, yanchor: "bottom", traceorder: "normal" },
  ...layout,
});
const timeAt = (hours) => new Date(Date.parse(`${data.start}Z`) + hours * 36e5).toISOString().slice(0, 19);

function drawSteps(id, week, sizes) {
  const x = week.hours.map(timeAt);
  // Each value lasts for its step, so it is drawn at both ends of it.
  const stepped = (values) => ({ x: values.flatMap((_, i) => [x[i], x[i + 1]]), y: values.flatMap((v) => [v, v]), mode: "lines" });
  const area = (values, name, fillcolor, stackgroup) => ({ ...stepped(values), name, fillcolor, stackgroup, line: { width: 0, color: fillcolor } });
  const fitted = resources.map((resource, i) => ({ ...resource, ...week.resources[i], colour: colours[i], size: sizes[i] })).filter((r) => r.size > 0 && r.kind !== "inverter");
  const rank = (r) => ["grid", "generator", "storage"].indexOf(r.kind);
  const traces = fitted.toSorted((a, b) => rank(a) - rank(b)).map((r) => area(r.delivered, r.name, r.colour, "supply"));
  if (week.unmet.some(Boolean)) traces.push(area(week.unmet, "unmet", "#d1495b", "supply"));
  traces.push({ ...stepped(week.load), name: "load", line: { color: "#1c2733", width: 1.2 } });
  const stores = fitted.filter((r) => r.kind === "storage");
  for (const store of stores) {
    traces.push(area(store.charged.map((kw) => -kw), `${store.name} charging`, `${store.colour}70`, "charging"));
    traces.push({ x: x.slice(1), y: store.stored.map((kwh) => (100 * kwh) / store.size), yaxis: "y2", name: `${store.name} %`, showlegend: false, mode: "lines", line: { color: store.colour, width: 2 } });
  }
  $(`${id}-note`).textContent = "Supply above the load line goes into storage."
    + (week.averaged > 1 ? ` Each point is the mean of ${week.averaged} steps, so the true peaks are higher.` : "");
  return Plotly.react(id, traces, look({
    hovermode: "x unified",
    xaxis: { anchor: stores.length ? "y2" : "y", tickformat: week.hours.at(-1) - week.hours[0] < 100 ? "%H:%M<br>%e %b" : "%e %b", hoverformat: "%e %b %H:%M" },
    yaxis: { title: { text: "kW" }, domain: [stores.length ? 0.3 : 0, 1] },
    yaxis2: { title: { text: "Charge (%)" }, domain: [0, 0.24], range: [0, 105], hoverformat: ".0f" },
  }), CONFIG);
}

function drawCosts(costs) {
  const parts = [
    ["capital_cost", "Capital", "#0b4f6c"], ["replacement_cost", "Replacement", "#20a39e"], ["om_cost", "O&M", "#9bcbec"],
    ["energy_cost", "Fuel or energy", "#f2b134"], ["salvage_value", "Salvage", "#b8c1cb"],
  ];
  const traces = parts.map(([key, name, color]) => ({
    type: "bar", name, marker: { color }, hovertemplate: `${name}: %{y:,.0f}<extra></extra>`,
    x: resources.map((resource) => resource.name),
    y: costs[key].map((value) => (key === "salvage_value" ? -value : value)),
  }));
  return Plotly.react("costs", traces, look({ barmode: "relative", xaxis: { type: "category" } }), CONFIG);
}
