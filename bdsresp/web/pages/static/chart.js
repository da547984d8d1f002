// Draws the curves that the server computed, and fills in the read-out under them.
import { fetched } from "./admin.js";

const GRID = { gridcolor: "#e6eaee", linecolor: "#c5ced6", showline: true, mirror: "all", zeroline: false };
const CONFIG = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false };
const narrow = matchMedia("(max-width: 760px)");

// Plotly reads some tags in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

// Rounding twice keeps a sign off zero.
const fixed = (value, places) => Number(value.toFixed(places)).toFixed(places);

function figure(value, digits = 6) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(digits));
  return size && (size < 1e-4 || size >= 1e6) ? rounded.toExponential().replace("+", "") : String(rounded);
}

// The line breaks where the phase passes ±180°.
function unjoined(frequency, phase) {
  const x = [], y = [];
  phase.forEach((value, index) => {
    if (Math.abs(value - phase[index - 1]) > 170) x.push(frequency[index]), y.push(null);
    x.push(frequency[index]), y.push(value);
  });
  return { x, y };
}

function draw(plot, data) {
  const traces = [], shapes = [];
  const layout = {
    margin: { l: 66, r: 14, t: data.groups.length > 1 ? 28 : 14, b: 42 },
    font: { family: getComputedStyle(plot).fontFamily, size: 11, color: "#586674" },
    showlegend: false, hovermode: "x", hoverdistance: -1, dragmode: "zoom", shapes, annotations: [],
  };
  const range = [data.frequency[0], data.frequency.at(-1)].map(Math.log10);
  const decades = range[1] - range[0];
  data.groups.forEach((group, index) => {
    const [x, upper, lower] = [index + 1, 2 * index + 1, 2 * index + 2].map((n) => (n > 1 ? n : ""));
    const split = data.groups.length > 1;
    const across = split && !narrow.matches ? [[0, 0.45], [0.55, 1]][index] : [0, 1];
    const [bottom, top] = split && narrow.matches ? [[0.57, 1], [0, 0.43]][index] : [0, 1];
    const at = (share) => bottom + share * (top - bottom);
    const title = (text) => ({ text: plain(text), standoff: 6, font: { size: 11 } });
    layout[`xaxis${x}`] = {
      ...GRID, type: "log", domain: across, anchor: `y${lower}`, range, matches: index ? "x" : undefined,
      title: title("Frequency (Hz)"), tickformat: "~g",
      dtick: decades > 2 && decades < 8 ? 1 : undefined, minorloglabels: "complete",
      minor: { showgrid: decades < 8, gridcolor: "#f4f6f8" },
      showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: "#7d8a96",
    };
    const limits = group.log ? group.range.map(Math.log10) : group.range;
    layout[`yaxis${upper}`] = {
      ...GRID, type: group.log ? "log" : "linear", domain: [at(0.41), top], anchor: `x${x}`, range: limits,
      title: title(group.amplitude), exponentformat: group.log ? "power" : "e", fixedrange: true,
      dtick: group.log && limits[1] - limits[0] > 2 ? Math.ceil((limits[1] - limits[0]) / 8) : undefined,
      minorloglabels: "complete", automargin: !index,
    };
    layout[`yaxis${lower}`] = {
      ...GRID, domain: [bottom, at(0.37)], anchor: `x${x}`, title: title(group.phase), fixedrange: true,
      range: [-group.widest, group.widest], dtick: group.widest > 180 ? 90 : undefined,
    };
    if (split) {
      layout.annotations.push({
        text: plain(group.title), x: across[0], y: top, xref: "paper", yref: "paper",
        xanchor: "left", yanchor: "bottom", showarrow: false,
      });
    }
    for (const curve of group.curves) {
      const common = { mode: "lines", hoverinfo: "none", xaxis: `x${x}`, line: { color: curve.colour, dash: curve.dash, width: 1.8 } };
      traces.push({ ...common, x: data.frequency, y: curve.amplitude, yaxis: `y${upper}` });
      traces.push({ ...common, ...unjoined(data.frequency, curve.phase), yaxis: `y${lower}` });
      if (curve.point) {
        const marker = { symbol: "circle-open", size: 9, color: curve.colour, line: { width: 2 } };
        traces.push({ mode: "markers", hoverinfo: "skip", x: [curve.point[0]], y: [curve.point[1]], marker });
      }
    }
  });
  return Plotly.react(plot, traces, layout, CONFIG);
}

function readOut(holder, data, index) {
  const frequency = data.frequency[index];
  holder.querySelector("[data-frequency]").textContent =
    `At ${figure(frequency, 4)} Hz (${figure(1 / frequency, 4)} s)`;
  const rows = holder.querySelectorAll(".readout tbody tr");
  data.groups.flatMap((group) => group.curves.map((curve) => [group, curve])).forEach(([group, curve], row) => {
    const [, amplitude, phase] = rows[row].cells;
    const [size, angle] = [curve.amplitude[index], curve.phase[index]];
    const written = size !== null && (group.signed ? fixed(size, 3).replace(/^(?=.*[1-9])(?!-)/, "+") : figure(size));
    amplitude.textContent = written ? `${written} ${group.unit}` : "–";
    phase.textContent = angle === null ? "–" : `${fixed(angle, 2)}°`;
  });
}

// Show the page's view as its form has it, and keep the address in step so that it can be shared.
async function refresh(form, plot) {
  const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  const url = (form.asked = `${form.getAttribute("action")}?${query}`);
  const page = await fetched(url);
  if (url !== form.asked) return;
  if (!page.querySelector(".chart") || !plot) return location.assign(url);
  history.replaceState(null, "", url);
  for (const part of document.querySelectorAll("[data-live]")) part.replaceWith(page.getElementById(part.id));
  plot.className = `${page.querySelector(".chart").className} js-plotly-plot`;
  await show(plot);
  Plotly.Plots.resize(plot);
}

async function show(plot) {
  const holder = plot.closest("figure");
  plot.curves = JSON.parse(holder.querySelector("script").textContent);
  plot.cursor = plot.curves.cursor;
  readOut(holder, plot.curves, plot.cursor);
  await draw(plot, plot.curves);
}

async function start(plot) {
  await show(plot);
  const holder = plot.closest("figure");
  const form = document.querySelector("form[data-view]");
  const point = (index) => readOut(holder, plot.curves, (plot.cursor = index));
  const zoom = (low, high) => {
    if (!form) return low ? undefined : draw(plot, plot.curves);
    [form.elements.fmin.value, form.elements.fmax.value] = [low, high];
    refresh(form, plot);
  };
  plot.on("plotly_hover", ({ points }) => point(plot.curves.frequency.findIndex((f) => f >= points[0].x)));
  plot.on("plotly_unhover", () => point(plot.curves.cursor));
  plot.on("plotly_doubleclick", () => zoom("", ""));
  plot.on("plotly_relayout", (change) => {
    if (Object.keys(change).some((name) => name.includes(".range"))) {
      zoom(...plot.layout.xaxis.range.map((power) => figure(10 ** power, 5)));
    }
  });
  plot.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key] * (event.shiftKey ? 1 : 10);
    if (!step) return;
    event.preventDefault();
    point(Math.max(0, Math.min(plot.curves.frequency.length - 1, plot.cursor + step)));
    Plotly.Fx.hover(plot, { xval: Math.log10(plot.curves.frequency[plot.cursor]) }, "xy");
  });
  narrow.addEventListener("change", () => plot.isConnected && draw(plot, plot.curves));
  plot.dataset.drawn = "";
}

export function drawCharts(within) {
  const waiting = [...within.querySelectorAll(".chart")].filter((plot) => !plot.curves);
  return Promise.all(waiting.filter((plot) => !plot.closest("details:not([open])")).map(start));
}

document.addEventListener("toggle", (event) => drawCharts(event.target), true);
drawCharts(document);
const view = document.querySelector("form[data-view]");
for (const name of ["change", "submit"]) {
  view?.addEventListener(name, (event) => {
    event.preventDefault();
    refresh(view, document.querySelector(".chart"));
  });
}
