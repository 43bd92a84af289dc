"use strict";

const element = (id) => document.getElementById(id);

// The reverse of packing.py.
function unpack(key, value) {
  if (typeof value?.packed !== "string") return value;
  const text = atob(value.packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const numbers = new globalThis[`${value.type}Array`](bytes.buffer);
  if (value.type !== "Uint16") return numbers;
  const rows = [];
  for (let start = 0; start < numbers.length; start += value.columns) {
    const levels = numbers.subarray(start, start + value.columns);
    rows.push(Array.from(levels, (level) => level && 10 ** (value.offset + level * value.step)));
  }
  return rows;
}

const charts = JSON.parse(element("charts").textContent, unpack);

function draw(id, { data, layout }) {
  // Plotly writes the zoom into the layout that it is given, so it gets a copy.
  return Plotly.newPlot(id, data, structuredClone(layout), {
    responsive: true,
    displaylogo: false,
    typesetMath: false,
    showTips: false,
    doubleClick: "reset",
    // Listed, so that no button that sends data elsewhere can appear.
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: { filename: id, scale: 2 },
  });
}

async function showTraces() {
  const zoom = element("traces").layout?.xaxis.range.slice();
  await draw("traces", charts.traces[element("choice").selectedIndex]);
  if (zoom) await Plotly.relayout("traces", { "xaxis.range": zoom });
}

async function showMap() {
  for (const map of charts.map.data.filter((trace) => trace.type === "heatmap")) {
    map.z = map.customdata.map((row) => row.map((mbar) => Math.max(Math.log10(mbar), map.zmin)));
  }
  const chart = await draw("map", charts.map);
  chart.on("plotly_click", ({ points: [point] }) => {
    if (point.data.type !== "heatmap") return;
    const distances = charts.profile.stops.map((stop) => Math.abs(stop.time - point.y));
    element("slider").value = distances.indexOf(Math.min(...distances));
    showMoment();
  });
}

function showMoment() {
  const stop = charts.profile.stops[element("slider").value];
  element("moment").textContent = stop.caption;
  element("slider").setAttribute("aria-valuetext", stop.caption);
  const films = charts.profile.films;
  const y = films.map((film) => film.frames[stop.frames[film.result]]);
  return Plotly.restyle("profile", { y }, [...films.keys()]);
}

async function showProfile() {
  await draw("profile", charts.profile);
  await showMoment();
  element("slider").addEventListener("input", showMoment);
}

async function start() {
  if (charts.traces) {
    await showTraces();
    element("choice").addEventListener("change", showTraces);
  }
  if (charts.map) await showMap();
  if (charts.profile) await showProfile();
  if (charts.gauges) await draw("gauges", charts.gauges);
  document.body.dataset.ready = "";
}

start();
