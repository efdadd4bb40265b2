"use strict";
// The charts of a page about one design.

function drawMonths({ names, load, delivered }) {
  const traces = resources
    .map((resource, i) => ({ type: "bar", name: resource.name, x: names, y: delivered[i], marker: { color: colours[i] } }))
    .filter((trace) => trace.y.some(Boolean));
  traces.push({ name: "load", x: names, y: load, mode: "lines+markers", line: { color: "#1c2733", width: 1.2 }, marker: { size: 5 } });
  return Plotly.react("months", traces, look({
    barmode: "stack", hovermode: "x unified", xaxis: { type: "category" }, yaxis: { title: { text: "kWh" }, hoverformat: ",.0f" },
  }), CONFIG);
}

function drawCashFlow(savings) {
  const years = savings.map((_, year) => year);
  let total = 0;
  const traces = [
    { type: "bar", name: "Saved in the year", x: years, y: savings, marker: { color: savings.map((v) => (v < 0 ? "#d1495b" : "#20a39e")) } },
    { name: "Saved so far", x: years, y: savings.map((v) => (total += v)), mode: "lines", line: { color: "#0b4f6c", width: 2 } },
  ];
  return Plotly.react("cash", traces, look({
    hovermode: "x unified", xaxis: { title: { text: "Year of the project" } }, yaxis: { hoverformat: ",.0f" },
  }), CONFIG);
}

Promise.all([
  data.cash_flow && drawCashFlow(data.cash_flow),
  data.months && drawMonths(data.months),
  drawSteps("week", data.week, data.sizes),
  drawCosts(data.costs),
]).then(() => (document.body.dataset.ready = "true"));
