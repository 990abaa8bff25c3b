// Fills report.html from its data: first the run, then a record for each series. report/_page.py writes both.
const byId = (id) => document.getElementById(id);
const [packedRun, ...packedSeries] = byId("data").textContent.split(" ");
let run, nRequests = 0;
// The step whose reasons are shown. Once the reader has chosen it, it stays, also in another series.
const chosen = { step: 0, isHeld: false };

function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (one) => one.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

const row = (...cells) => element("tr", ...cells.map((cell) => element("td", ...[cell].flat())));
const bandName = () => `${+(100 * run.coverage).toPrecision(6)}% interval`;
const partColour = (part) => PALETTE[part - 1] ?? ruleColour(part);
const ruleName = (rule) => run.labels[rule].filter(Boolean).join(": ");

function ruleLink(rule, text) {
  const link = element("a", swatch(ruleColour(rule)), text);
  if (byId(`rule-${rule}`)) link.href = `#rule-${rule}`;
  return link;
}

// The past, then what follows it. A forecast of the very next step is joined to the last value.
function linesOf(record, colour, label) {
  const { past, forecast = [], decimals } = record, blank = (values) => values.map(() => null);
  const joined = (values) => inUnits([...blank(past.slice(1)), run.steps[0] === 1 ? past.at(-1) : null, ...values], decimals);
  const lines = [{ label: "actual", stroke: INK, values: inUnits([...past, ...blank(forecast)], decimals) }];
  if (record.outcome) lines.push({ label: "what followed", stroke: "#999", dash: [4, 3], values: joined(record.outcome) });
  if (record.baseline && run.effects.length) {
    lines.push({ label: "baseline", stroke: "#777", dash: [5, 4], values: inUnits([...blank(past), ...record.baseline], decimals) });
  }
  if (forecast.length) lines.push({ label, stroke: colour, width: 2.4, values: joined(forecast) });
  if (record.lower) {
    const edge = { stroke: "#f8d5b5", width: 1 };
    lines.unshift({ ...edge, label: bandName(), values: joined(record.upper) }, { ...edge, values: joined(record.lower) });
  }
  return lines;
}

function showReasons(record, times, step) {
  const text = (whole, signed) => amount(whole, record.decimals, signed), total = text(record.forecast[step]);
  const band = record.lower ? ` (${bandName()}: ${text(record.lower[step])} to ${text(record.upper[step])})` : "";
  const when = timeText(times, record.past.length + step, run.dated);
  byId("step").value = step;
  byId("step-title").textContent = `Why ${total} for ${when}, ${run.ahead[step]} ahead?${band}`;
  if (record.parts) {
    const rows = record.parts[step].map((whole, part) => {
      const [name, meaning] = run.parts[part], given = Object.hasOwn(record.given, name) ? ` (${record.given[name][step]})` : "";
      return row([part && !run.effects ? swatch(partColour(part)) : "", name + given, element("small", meaning)], text(whole, part > 0));
    });
    const last = run.effects ? row("baseline", text(record.baseline[step])) : row("forecast", total);
    byId("by-part").replaceChildren(...rows.filter((_, part) => !part || record.parts.some((one) => one[part])), last);
  }
  const rows = record.why[step].flatMap(([label, perCent, whole], place) => {
    if (place && perCent <= 0 && !whole) return [];
    const [name, reason] = run.labels[label], isLinked = reason && record.charge;
    const weight = perCent < 0 ? "" : !run.effects ? `weight ${perCent}%` : perCent < 100 ? `holds ${perCent}%` : "";
    return [row([isLinked ? ruleLink(label, name) : name, element("small", reason)], weight, text(whole, place > 0))];
  });
  byId("by-rule").replaceChildren(...rows, row("forecast", "", total));
}

const whose = () => (run.series.length > 1 ? " of this series" : "");
const plain = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 2 });

function showLead(record, times) {
  const { forecast, past, decimals } = record;
  if (!forecast) return void (byId("lead").textContent = "This series has no forecast.");
  const at = (step) => `${amount(forecast[step], decimals)} (${timeText(times, past.length + step, run.dated)})`;
  const [low, high] = [Math.min(...forecast), Math.max(...forecast)].map((one) => forecast.indexOf(one));
  byId("lead").textContent = low === high
    ? `${run.target} is forecast at ${forecast.length > 1 ? `${amount(forecast[0], decimals)} throughout` : at(0)}.`
    : `Up to ${run.ahead.at(-1)} ahead, the forecast runs from a low of ${at(low)} to a high of ${at(high)}.`;
  if (record.note) byId("lead").append(` ${record.note}`);
  if (record.test) byId("lead").append(` In the test, forecasts${whose()} were usually off by about ${plain(record.test.off)}.`);
}

function showForecast(record, times) {
  const { past, charge } = record, values = [...past, ...(record.forecast ?? [])];
  const choose = (step) => {
    chosen.step = step;
    showReasons(record, times, step);
    const left = chart.valToPos(times[past.length + step], "x");
    Object.assign(marker.style, { left: `${left}px`, display: left > chart.over.clientWidth + 1 ? "none" : "" });
  };
  const stepAtCursor = () => (record.why && chart.cursor.idx !== null ? chart.cursor.idx - past.length : -1);
  const onCursor = ({ cursor: { idx } }) => {
    if (idx === null) return void (byId("readout").textContent = "");
    const value = values[idx] === null ? "missing" : amount(values[idx], record.decimals);
    byId("readout").textContent = `${timeText(times, idx, run.dated)}: ${value}` + (charge?.[idx] >= 0 ? `. ${run.effects ? "Largest" : "In charge"}: ${ruleName(charge[idx])}` : "");
    if (!chosen.isHeld && stepAtCursor() >= 0) choose(stepAtCursor());
  };
  const marker = element("div");
  marker.style.cssText = `position:absolute;top:0;bottom:0;border-left:1px solid ${ORANGE};pointer-events:none`;
  const chart = drawChart(byId("forecast"), times, linesOf(record, ORANGE, "forecast"), {
    height: 300,
    dated: run.dated,
    bands: record.lower ? [[0, 1, "#fbe6d3"]] : [],
    strip: charge?.some((rule) => rule >= 0) && ((index) => charge[index] >= 0 && { colour: ruleColour(charge[index]), text: `${charge[index] + 1}` }),
    hooks: { setCursor: [onCursor], draw: [() => record.why && choose(chosen.step)] },
  });
  byId("reasons").hidden = byId("hint").hidden = !record.why;
  if (record.why) chart.over.append(marker);
  chart.over.addEventListener("click", () => {
    if (stepAtCursor() < 0) return;
    chosen.isHeld = true;
    choose(stepAtCursor());
  });
  const showFrom = (first) => chart.setScale("x", { min: times[first], max: times.at(-1) });
  byId("zoom-reset").onclick = chart.over.ondblclick = () => showFrom(record.shown);
  Object.assign(byId("zoom-all"), { hidden: !record.shown, onclick: () => showFrom(0) });
  showFrom(record.shown);
  const slide = (event) => {
    chosen.isHeld = true;
    choose(+event.target.value);
  };
  Object.assign(byId("step"), { max: run.steps.length - 1, hidden: run.steps.length < 2, oninput: slide });
  const inCharge = [...new Set(charge)].filter((rule) => rule >= 0).sort((a, b) => a - b);
  byId("charge-box").hidden = !inCharge.length || !!run.effects;
  byId("in-charge").replaceChildren(...inCharge.map((rule) => ruleLink(rule, ruleName(rule))));
}

function showParts(record, times) {
  if ((byId("parts-box").hidden = !record.parts || run.steps.length < 2)) return;
  const line = (label, stroke, values) => ({ label, stroke, width: 2, values: inUnits(values, record.decimals) });
  const added = (effect) => record.why.map((rows) => rows.find(([label]) => label === effect)?.[2] ?? 0);
  const lines = run.effects
    ? run.effects.map((_, effect) => line(run.labels[effect][0], ruleColour(effect), added(effect)))
    : run.parts.map(([label], part) => line(label, partColour(part), record.parts.map((one) => one[part]))).slice(1);
  const moving = lines.filter((line) => line.values.some(Boolean));
  if ((byId("parts-box").hidden = !moving.length)) return;
  drawChart(byId("parts"), times.slice(record.past.length), moving, { dated: run.dated });
}

function showSteps(record, times) {
  if ((byId("steps-box").hidden = !record.forecast)) return;
  const columns = ["forecast", "lower", "upper"].filter((name) => record[name]);
  const rows = run.steps.map((step, k) => row(timeText(times, record.past.length + k, run.dated), `${step}`, ...columns.map((name) => amount(record[name][k], record.decimals))));
  byId("steps").replaceChildren(element("tr", ...["time", "step", ...columns].map((name) => element("th", name))), ...rows);
}

function showTest({ test, decimals }) {
  if (!byId("test-box") || (byId("test-box").hidden = !test)) return;
  byId("test-title").textContent = `The last test rows${whose()}`;
  const held = test.held === null ? "" : `, and its ${bandName()} held ${(100 * test.held).toFixed(1)}% of them`;
  byId("own-errors").textContent = whose() && `On its test rows, this series was off by ${plain(test.off)} on average${held}.`;
  const forecasts = Object.entries(test.forecasts).map(([step, values], k) => (
    { label: +step ? `forecast ${run.ahead[run.steps.indexOf(+step)]} ahead` : "the last test forecast",
      stroke: [ORANGE, PALETTE[0]][k], width: 1.2, values: inUnits(values, decimals) }
  ));
  drawChart(byId("test"), timesOf(test.times), [{ label: "actual", stroke: INK, values: inUnits(test.actual, decimals) }, ...forecasts], { dated: run.dated });
}

async function showSeries(series) {
  const request = ++nRequests, record = await unpack(packedSeries[run.series.findIndex(([one]) => one === series)]);
  if (request !== nRequests) return;
  byId("series").value = series;
  for (const show of [showLead, showForecast, showParts, showSteps, showTest]) show(record, timesOf(record.times));
  document.body.dataset.series = series;
  if (run.series.length > 1) history.replaceState(null, "", `#series=${encodeURIComponent(byId("series").selectedOptions[0].text)}`);
}

function showExample(rule, example) {
  const times = timesOf(example.times), nPast = example.past.length, box = Object.assign(element("div"), { className: "chart" });
  const whose = example.name === null ? "" : ` of ${example.name}`, peak = Math.max(...example.weights, 1);
  const caption = `A typical case${whose}: from ${timeText(times, nPast - 1, run.dated)}, with a weight of up to ${Math.max(...example.weights)}%`;
  byId(`rule-${rule}`).append(element("div", Object.assign(element("p", caption), { className: "note" }), box));
  const strip = (index) => index >= nPast && { colour: ruleColour(rule), alpha: example.weights[index - nPast] / peak };
  drawChart(box, times, linesOf(example, ruleColour(rule), "this rule"), { height: 180, dated: run.dated, strip });
}

function showEffect({ x, line, dots, across, up }, effect) {
  const card = byId(`rule-${effect}`), colour = ruleColour(effect);
  card.querySelector(".effect").prepend(swatch(colour), element("b", `${effect + 1}. `));
  if (!x) return;
  const box = card.appendChild(Object.assign(element("div"), { className: "chart" }));
  const seen = { stroke: INK, width: 0, paths: () => null, values: dots, points: { show: true, size: 6, fill: INK } };
  drawChart(box, x, [{ stroke: colour, width: 2.4, values: line }, seen], { height: 180, xLabel: across, yLabel: up, counts: x.every(Number.isInteger) });
}

function showSets({ name, x, curves }) {
  const box = byId("sets").appendChild(Object.assign(element("div"), { className: "chart" }));
  const lines = curves.flatMap(([label, k, lower, upper]) => [{ label, stroke: ruleColour(k), values: upper }, { stroke: ruleColour(k), width: 0.5, values: lower }]);
  drawChart(box, x, lines, { height: 190, xLabel: name, bands: curves.map(([, k], at) => [2 * at, 2 * at + 1, ruleColour(k).replace(")", " / 20%)")]) });
}

async function start() {
  run = await unpack(packedRun);
  const listed = [...run.series].sort(([a], [b]) => a - b);
  byId("series").append(...listed.map(([series, name]) => new Option(name, series)));
  byId("series").onchange = (event) => showSeries(+event.target.value);
  byId("picker").hidden = listed.length < 2;
  // Links are followed by hand, since the address holds the series that is picked.
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a"), goal = link && byId(link.hash.slice(1));
    if (!goal) return;
    event.preventDefault();
    if (link.dataset.series) showSeries(+link.dataset.series);
    goal.closest("details")?.setAttribute("open", "");
    document.querySelector(".picked")?.classList.remove("picked");
    goal.classList.add("picked");
    goal.scrollIntoView();
  });
  if (byId("errors")) {
    const lines = run.errors.map(([label, values], k) => ({ label, values, spanGaps: true, stroke: [ORANGE, "#888", PALETTE[2], PALETTE[0]][k] }));
    drawChart(byId("errors"), run.steps, lines, { height: 200, xLabel: "steps ahead", counts: true });
  }
  run.sets.forEach(showSets);
  run.effects?.forEach(showEffect);
  for (const [rule, example] of Object.entries(run.examples)) showExample(+rule, example);
  const picked = new URLSearchParams(location.hash.slice(1)).get("series");
  await showSeries((run.series.find(([, name]) => name === picked) ?? run.series[0])[0]);
}

start();
