// Charts on uPlot, and the wording of numbers and times. Text reaches the page only as text nodes.
"use strict";

const INK = "#333", ORANGE = "#e8710a", STRIP = 16;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const DAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const PALETTE = ["#1f77b4", "#d62728", "#2ca02c", "#9467bd", "#17becf", "#bcbd22", "#8c564b", "#e377c2", "#7f7f7f"];

// The golden angle keeps neighbouring rules far apart in hue.
const ruleColour = (rule) => `hsl(${(210 + 137.5 * rule) % 360} ${[60, 45, 70][rule % 3]}% ${[42, 56, 34][rule % 3]}%)`;

function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

function swatch(colour) {
  const made = Object.assign(element("span"), { className: "swatch" });
  made.style.background = colour;
  return made;
}

// Values travel as whole numbers, in units of their last decimal.
function amount(whole, decimals, signed = false) {
  const value = whole / 10 ** decimals, digits = Math.max(decimals, 0);
  const text = digits > 15 ? Math.abs(value).toExponential(3)
    : Math.abs(value).toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return (whole < 0 ? "−" : signed && whole ? "+" : "") + text;
}

const inUnits = (values, decimals) => values.map((one) => (one === null ? null : one / 10 ** decimals));

function timesOf(gaps) {
  let time = 0;
  return gaps.map((gap) => (time += gap));
}

// Times are the data's wall clock, and are read as UTC so that the reader's own zone does not move them.
function dateParts(time) {
  const date = new Date(time * 1000), clock = date.toISOString().slice(-13, -5).replace(/:00$/, "");
  return { weekday: DAYS[date.getUTCDay()], day: date.getUTCDate(), month: MONTHS[date.getUTCMonth()], year: date.getUTCFullYear(), clock };
}

function timeText(times, index, dated) {
  if (!dated) return `time ${+times[index].toPrecision(12)}`;
  const { weekday, day, month, year, clock } = dateParts(times[index]), spacing = times[1] - times[0];
  if (spacing > 27 * 86400) return `${month} ${year}`;
  return `${weekday} ${day} ${month} ${year}` + (times.some((one) => one % 86400) ? `, ${clock}` : "");
}

function timeTicks(chart, ticks, axis, space, spacing) {
  return ticks.map((tick) => {
    const { day, month, year, clock } = dateParts(tick);
    if (spacing >= 360 * 86400) return `${year}`;
    if (spacing >= 27 * 86400) return `${month} ${year}`;
    return clock === "00:00" ? `${day} ${month}` : clock;
  });
}

// The distances between ticks on a time axis, in seconds. None is less than that between the rows.
function timeSteps(times) {
  const hours = [1, 2, 3, 6, 12].map((count) => 3600 * count), days = [1, 2, 3, 7, 14, 30, 60, 90, 180].map((count) => 86400 * count);
  const years = [1, 2, 5, 10, 25, 50, 100].map((count) => 365 * 86400 * count);
  const spacing = times.slice(1, 9).reduce((least, time, k) => Math.min(least, time - times[k] || least), years[0]);
  return [0.001, 0.01, 0.1, 1, 5, 15, 30, 60, 300, 900, 1800, ...hours, ...days, ...years].filter((step) => step >= 0.9 * spacing);
}

function valueTicks(chart, ticks) {
  const isExtreme = ticks.some((one) => one && (Math.abs(one) < 1e-5 || Math.abs(one) >= 1e12));
  return ticks.map((one) => (isExtreme ? one.toExponential(2) : one.toLocaleString("en-US", { maximumFractionDigits: 8 })));
}

// uPlot's own ticks never end where their step vanishes beside the values, so these are counted.
function evenTicks(chart, axis, low, high, step) {
  const first = Math.ceil(low / step), count = Math.min(Math.floor(high / step) - first + 1, 50);
  return Array.from({ length: count > 0 ? count : 0 }, (_, k) => (first + k) * step + 0);
}

function paddedRange(chart, low, high) {
  const margin = (high - low) * 0.08 || Math.abs(high) * 0.1 || 1;
  return [low >= 0 && high > low ? Math.max(low - margin, 0) : low - margin, high + margin];
}

// A value between two gaps has no line, and a line of two values hardly shows, so these get dots.
function dots(values, fill) {
  const present = values.flatMap((one, index) => (one === null ? [] : [index]));
  const alone = present.filter((index) => (values[index - 1] ?? values[index + 1] ?? null) === null);
  const marked = present.length < 3 ? present : alone;
  return { show: marked.length > 0, filter: () => marked, size: 5, fill };
}

// Paints a strip under the plot. cell(index) gives a point's {colour, alpha, text}, or nothing.
function stripPainter(cell) {
  return (chart) => {
    const { ctx, bbox } = chart, ratio = uPlot.pxRatio, times = chart.data[0], top = bbox.top + bbox.height + 3 * ratio;
    const at = (index) => chart.valToPos(times[index], "x", true), runs = [];
    times.forEach((_, index) => {
      const own = cell(index), last = runs.at(-1);
      if (!own) return;
      const distances = [index - 1, index + 1].filter((one) => one in times).map((one) => Math.abs(at(one) - at(index)));
      const half = Math.min(...distances, bbox.width) / 2;
      if (at(index) + half < bbox.left || at(index) - half > bbox.left + bbox.width) return;
      if (own.text && last?.text === own.text && last.index === index - 1) Object.assign(last, { index, right: at(index) + half });
      else runs.push({ ...own, index, left: at(index) - half, right: at(index) + half });
    });
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, top, bbox.width, STRIP * ratio);
    ctx.clip();
    Object.assign(ctx, { font: `${11 * ratio}px sans-serif`, textAlign: "center", textBaseline: "middle" });
    for (const { colour, alpha = 1, text, left, right } of runs) {
      Object.assign(ctx, { fillStyle: colour, globalAlpha: alpha });
      ctx.fillRect(Math.round(left), top, Math.round(right) - Math.round(left), STRIP * ratio);
      ctx.fillStyle = "#fff";
      if (text && right - left > ctx.measureText(text).width + 2 * ratio) ctx.fillText(text, (left + right) / 2, top + (STRIP / 2 + 1) * ratio);
    }
    ctx.restore();
  };
}

// Draws lines of {label, values, ...uPlot's series options} in box, and keeps them as wide as it.
// A line without a label stays out of the legend. Each of bands is [upper, lower, fill], counting lines from 0.
function drawChart(box, x, lines, { height = 240, dated = false, bands = [], strip, hooks = {}, xLabel, yLabel, counts } = {}) {
  box.watcher?.disconnect();
  box.chart?.destroy();
  const grid = { stroke: "#eee", width: 1 }, room = strip ? STRIP + 3 : 0;
  const options = {
    width: box.clientWidth || 300,
    height,
    tzDate: (time) => uPlot.tzDate(new Date(time * 1000), "Etc/UTC"),
    scales: { x: { time: dated }, y: { range: paddedRange } },
    legend: { live: false, markers: { fill: (chart, index) => chart.series[index].stroke(chart, index) } },
    cursor: { y: false, drag: { dist: 8 }, ...(box.id === "forecast" && { bind: { dblclick: () => null } }) },
    padding: [8, 30, 0, 0],
    axes: [
      { grid, ticks: { show: false }, gap: 5 + room, size: 24 + room, space: 70, label: xLabel, labelSize: 20, labelFont: "13px sans-serif",
        ...(dated ? { values: timeTicks, incrs: timeSteps(x) } : { values: valueTicks, splits: evenTicks }),
        ...(counts && { incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000] }) },
      { grid, ticks: { show: false }, values: valueTicks, splits: evenTicks, label: yLabel, labelSize: 18, labelFont: "13px sans-serif",
        size: (chart, texts) => 12 + 7 * Math.max(3, ...(texts ?? []).map((one) => one.length)) },
    ],
    series: [{}, ...lines.map(({ values, ...own }) => ({ width: 1.6, points: dots(values, own.stroke), ...own }))],
    bands: bands.map(([upper, lower, fill]) => ({ series: [upper + 1, lower + 1], fill })),
    hooks: { ...hooks, draw: [...(strip ? [stripPainter(strip)] : []), ...(hooks.draw ?? [])] },
  };
  const chart = (box.chart = new uPlot(options, [x, ...lines.map((line) => line.values)], box));
  box.querySelectorAll(".u-series").forEach((row, index) => lines[index].label || (row.style.display = "none"));
  box.watcher = new ResizeObserver(() => box.clientWidth && box.clientWidth !== chart.width && chart.setSize({ width: box.clientWidth, height }));
  box.watcher.observe(box);
  return chart;
}
