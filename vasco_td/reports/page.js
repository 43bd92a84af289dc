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
  const before = element("traces").layout?.xaxis;
  const chart = charts.traces[element("choice").selectedIndex];
  const zoom = before?.title.text === chart.layout.xaxis.title.text && before.range.slice();
  await draw("traces", chart);
  if (zoom) await Plotly.relayout("traces", { "xaxis.range": zoom });
}

const chosenPipe = () => charts.pipes[element("pipe").selectedIndex];

// The time that the reader chose last. It is kept when another pipe is chosen.
let chosenTime;

function moveSliderTo(time) {
  const distances = chosenPipe().profile.stops.map((stop) => Math.abs(stop.time - time));
  element("slider").value = distances.indexOf(Math.min(...distances));
}

async function showMap(figure) {
  for (const map of figure.data.filter((trace) => trace.type === "heatmap")) {
    map.z = map.customdata.map((row) => row.map((mbar) => Math.max(Math.log10(mbar), map.zmin)));
  }
  const chart = await draw("map", figure);
  chart.on("plotly_click", ({ points: [point] }) => {
    if (point.data.type !== "heatmap") return;
    moveSliderTo(point.y);
    chooseMoment();
  });
}

function showMoment() {
  const { stops, films } = chosenPipe().profile;
  const stop = stops[element("slider").value];
  element("moment").textContent = stop.caption;
  element("slider").setAttribute("aria-valuetext", stop.caption);
  const y = films.map((film) => film.frames[stop.frames[film.result]]);
  return Plotly.restyle("profile", { y }, [...films.keys()]);
}

function chooseMoment() {
  chosenTime = chosenPipe().profile.stops[element("slider").value].time;
  return showMoment();
}

async function showProfile(figure) {
  const slider = element("slider");
  slider.max = figure.stops.length - 1;
  slider.hidden = figure.stops.length === 1;
  moveSliderTo(chosenTime ?? figure.stops[figure.first].time);
  await draw("profile", figure);
  await showMoment();
}

async function showPipe() {
  const pipe = chosenPipe();
  const shows = { map: showMap, profile: showProfile, gauges: (figure) => draw("gauges", figure) };
  for (const [name, show] of Object.entries(shows)) {
    element(`${name}-section`)?.toggleAttribute("hidden", !pipe[name]);
    if (pipe[name]) await show(pipe[name]);
  }
  for (const name of document.querySelectorAll(".pipe-name")) name.textContent = pipe.choice;
}

async function start() {
  if (charts.traces) {
    await showTraces();
    element("choice").addEventListener("change", showTraces);
  }
  if (charts.pipes) {
    await showPipe();
    element("pipe").addEventListener("change", showPipe);
    element("slider").addEventListener("input", chooseMoment);
  }
  if (charts.branches) await draw("branches", charts.branches);
  document.body.dataset.ready = "";
}

start();
