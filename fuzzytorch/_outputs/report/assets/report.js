// Fills report.html from its data: first the run, then a record for each series. report/_page.py writes both.
const byId = (id) => document.getElementById(id);
const [packedRun, ...packedSeries] = byId("data").textContent.split(" ");
let run, nRequests = 0;

function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (one) => one.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

const row = (...cells) => element("tr", ...cells.map((cell) => element("td", ...[cell].flat())));
const bandName = () => `${+(100 * run.coverage).toPrecision(6)}% interval`;
const partColour = (part) => PALETTE[(part - 1) % PALETTE.length];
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
      return row([part ? swatch(partColour(part)) : "", name + given, element("small", meaning)], text(whole, part > 0));
    });
    byId("by-part").replaceChildren(...rows.filter((_, part) => !part || record.parts.some((one) => one[part])), row("forecast", total));
  }
  const rows = record.why[step].flatMap(([label, perCent, whole], place) => {
    if (place && perCent <= 0 && !whole) return [];
    const [name, reason] = run.labels[label], isLinked = reason && record.charge;
    return [row([isLinked ? ruleLink(label, name) : name, element("small", reason)], perCent < 0 ? "" : `weight ${perCent}%`, text(whole, place > 0))];
  });
  byId("by-rule").replaceChildren(...rows, row("forecast", "", total));
}

function showLead(record, times) {
  const { forecast, past, decimals } = record;
  if (!forecast) return void (byId("lead").textContent = "This series has no forecast.");
  const at = (step) => `${amount(forecast[step], decimals)} (${timeText(times, past.length + step, run.dated)})`;
  const [low, high] = [Math.min(...forecast), Math.max(...forecast)].map((one) => forecast.indexOf(one));
  byId("lead").textContent = low === high
    ? `${run.target} is forecast at ${forecast.length > 1 ? `${amount(forecast[0], decimals)} throughout` : at(0)}.`
    : `Up to ${run.ahead.at(-1)} ahead, the forecast runs from a low of ${at(low)} to a high of ${at(high)}.`;
}

function showForecast(record, times) {
  const { past, charge } = record, values = [...past, ...(record.forecast ?? [])];
  let step = 0, isHeld = false;
  const choose = (chosen) => {
    step = chosen;
    showReasons(record, times, step);
    marker.style.left = `${chart.valToPos(times[past.length + step], "x")}px`;
  };
  const stepAtCursor = () => (record.why && chart.cursor.idx !== null ? chart.cursor.idx - past.length : -1);
  const onCursor = ({ cursor: { idx } }) => {
    if (idx === null) return void (byId("readout").textContent = "");
    const value = values[idx] === null ? "missing" : amount(values[idx], record.decimals);
    byId("readout").textContent = `${timeText(times, idx, run.dated)}: ${value}` + (charge?.[idx] >= 0 ? `. In charge: ${ruleName(charge[idx])}` : "");
    if (!isHeld && stepAtCursor() >= 0) choose(stepAtCursor());
  };
  const marker = element("div");
  marker.style.cssText = `position:absolute;top:0;bottom:0;border-left:1px solid ${ORANGE};pointer-events:none`;
  const chart = drawChart(byId("forecast"), times, linesOf(record, ORANGE, "forecast"), {
    height: 300,
    dated: run.dated,
    bands: record.lower ? [[0, 1, "#fbe6d3"]] : [],
    strip: charge && ((index) => charge[index] >= 0 && { colour: ruleColour(charge[index]), text: `${charge[index] + 1}` }),
    hooks: { setCursor: [onCursor], draw: [() => record.why && choose(step)] },
  });
  byId("reasons").hidden = !record.why;
  if (record.why) chart.over.append(marker);
  chart.over.addEventListener("click", () => {
    isHeld = stepAtCursor() >= 0 && !(isHeld && stepAtCursor() === step);
    if (isHeld) choose(stepAtCursor());
  });
  Object.assign(byId("step"), { max: run.steps.length - 1, hidden: run.steps.length < 2, oninput: (event) => choose(+event.target.value) });
  const inCharge = [...new Set(charge)].filter((rule) => rule >= 0).sort((a, b) => a - b);
  byId("charge-box").hidden = !inCharge.length;
  byId("in-charge").replaceChildren(...inCharge.map((rule) => ruleLink(rule, ruleName(rule))));
}

function showParts(record, times) {
  if ((byId("parts-box").hidden = !record.parts || run.steps.length < 2)) return;
  const lines = run.parts.map(([label], part) => ({ label, stroke: partColour(part), width: 2, values: inUnits(record.parts.map((one) => one[part]), record.decimals) }));
  const moving = lines.slice(1).filter((line) => line.values.some(Boolean));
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
}

function showExample(rule, example) {
  const times = timesOf(example.times), nPast = example.past.length, box = Object.assign(element("div"), { className: "chart" });
  const whose = example.name === null ? "" : ` of ${example.name}`, peak = Math.max(...example.weights, 1);
  const caption = `A typical case${whose}: from ${timeText(times, nPast - 1, run.dated)}, with a weight of up to ${Math.max(...example.weights)}%`;
  byId(`rule-${rule}`).append(element("div", Object.assign(element("p", caption), { className: "note" }), box));
  const strip = (index) => index >= nPast && { colour: ruleColour(rule), alpha: example.weights[index - nPast] / peak };
  drawChart(box, times, linesOf(example, ruleColour(rule), "this rule"), { height: 180, dated: run.dated, strip });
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
  document.addEventListener("click", ({ target }) => {
    const link = target.closest("a");
    if (link?.dataset.series) showSeries(+link.dataset.series);
    if (link?.hash.startsWith("#rule-")) byId(link.hash.slice(1)).closest("details")?.setAttribute("open", "");
  });
  if (byId("errors")) {
    const lines = run.errors.map(([label, values], k) => ({ label, values, spanGaps: true, stroke: [ORANGE, "#888", PALETTE[2], PALETTE[0]][k] }));
    drawChart(byId("errors"), run.steps, lines, { height: 200, xLabel: "steps ahead", counts: true });
  }
  run.sets.forEach(showSets);
  for (const [rule, example] of Object.entries(run.examples)) showExample(+rule, example);
  await showSeries(run.series[0][0]);
}

start();
