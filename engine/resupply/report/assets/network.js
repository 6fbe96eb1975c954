// What the map shows: the load points by outage time or cost, the lines by feeder or loading, one fault with its timeline, or one limit.
// Names reach the page only as text nodes.

const view = JSON.parse(document.getElementById("network-data").textContent);
const extent = [view.lines.flat(), view.open_lines.flat(), view.sources, view.loads.map((load) => load.place)].flat();
const map = new ZoomableMap(document.getElementById("map"), extent);
const timeline = document.getElementById("timeline");
const dotSize = view.loads.length > 2000 ? 2.5 : view.loads.length > 300 ? 3.5 : view.loads.length > 60 ? 4.5 : 6;

// The share of the load points that lie below each shade. The darkest are few, so that the worst stand out.
const SHADE_STARTS = [0, 0.3, 0.6, 0.8, 0.93, 0.985];
const LOADINGS = [0, 25, 50, 75, 90, 100];
const FEEDER_COLOURS = 10;
const MOST_FOUND = 8;
const labels = view.loads.toSorted((a, b) => b.lpid_h - a.lpid_h).map((load) => ({ text: load.short_label, place: load.place }));
let shown = { title: "", layers: [], underneath: [] };
let sought = null;

const COLOURINGS = { lpid_h: "Outage time, h/year", lpic: "Interruption cost a year" };
// The mark that an action leaves on its element, in the order of drawing.
const MARKS = {
  "drops out": { style: "idle", shape: "triangle", size: dotSize + 4, caption: "Unit dropped out" },
  "restored": { style: "restored", shape: "dot", size: dotSize, caption: "Restored" },
  "interrupted": { style: "off", shape: "dot", size: dotSize, caption: "Without supply" },
  "shed": { style: "shed", shape: "dot", size: dotSize, caption: "Shed" },
  "curtailed": { style: "shed", shape: "triangle", size: 7, caption: "Curtailed" },
  "discharges": { style: "unit", shape: "triangle", size: 7, caption: "Discharges" },
  "starts island": { style: "unit", shape: "triangle", size: 7, caption: "Carries an island" },
  "stops charging": { style: "idle", shape: "triangle", size: 7, caption: "Stops charging" },
  "empties": { style: "idle", shape: "triangle", size: 7, caption: "Empty" },
  "changes tap": { style: "unit", shape: "square", size: 4.5, caption: "Changes tap" },
  "trips": { style: "trips", shape: "square", size: 5.5, caption: "Trips" },
  "opens": { style: "opens", shape: "square", size: 5.5, caption: "Opens" },
  "closes": { style: "closes", shape: "square", size: 5.5, caption: "Closes" },
  "fails": { style: "fails", shape: "bolt", size: 13, caption: "Fault" },
};

const figure = (value) => value.toLocaleString("en", Math.abs(value) < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
const clock = (hours) => (hours > 0 && hours < 1 ? `${figure(hours * 60)} min` : `${figure(hours)} h`);
const repairTime = (fault) => fault.steps.find((step) => step.action === "repaired")?.time_h ?? Infinity;

function element(name, className, ...children) {
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children);
  return made;
}

function symbol(layer) {
  const icon = svgElement("svg", { viewBox: "-9 -9 18 18", class: "symbol" });
  icon.append(svgElement("path", { class: layer.style, d: layer.routes ? "M-9 0H9" : `M0 0${SHAPES[layer.shape](layer.shape === "bolt" ? 9 : 5.5)}` }));
  return icon;
}

function draw(title, layers, underneath = []) {
  const base = [
    { style: "line", routes: view.lines },
    { style: "line open", routes: view.open_lines, caption: "Normally open" },
    { style: "transformer", shape: "dot", size: dotSize * 0.6, points: view.transformers, caption: "Transformer" },
    { style: "source", shape: "diamond", size: 8, points: view.sources, caption: "Source" },
  ];
  const mark = sought ? [{ style: "sought", shape: "dot", size: 13, points: [sought.place] }] : [];
  shown = { title, layers, underneath };
  map.show([...underneath, ...base, ...layers, ...mark], sought ? [sought, ...labels] : labels);
  const captioned = [...layers, ...underneath, ...base].filter((layer) => layer.caption && (layer.routes ?? layer.points).length);
  const entries = captioned.map((layer) => element("span", "", symbol(layer), layer.caption));
  document.getElementById("legend").replaceChildren(element("b", "", title), ...entries);
}

function choose(chosen) {
  for (const option of document.querySelectorAll("[data-colour], [data-lines], [data-fault], [data-limit]")) {
    option.classList.toggle("chosen", option === chosen);
  }
  if (timeline) timeline.hidden = chosen?.dataset.fault === undefined;
}

function plainLoads(loads = view.loads) {
  return { style: "load", shape: "dot", size: dotSize * 0.75, points: loads.map((load) => load.place) };
}

function showColouring(name) {
  const loads = view.loads.filter((load) => load[name] !== null);
  const rounded = (load) => Number(load[name].toPrecision(3));
  const values = loads.map(rounded).sort((a, b) => a - b);
  const starts = [...new Set(SHADE_STARTS.map((share) => values[Math.floor(share * values.length)]))];
  const layers = starts.map((start, rank) => {
    const within = (value) => value >= start && !(value >= starts[rank + 1]);
    const end = values.findLast(within);
    const shade = starts.length > 1 ? Math.round((rank * (SHADE_STARTS.length - 1)) / (starts.length - 1)) : 2;
    const points = loads.filter((load) => within(rounded(load))).map((load) => load.place);
    const caption = end > start ? `${figure(start)}–${figure(end)}` : figure(start);
    return { style: `shade shade-${shade}`, shape: "dot", size: dotSize + (shade === 5 ? 2 : 0), points, caption };
  });
  draw(COLOURINGS[name], [{ ...plainLoads(view.loads.filter((load) => load[name] === null)), caption: "Not counted" }, ...layers]);
}

function showFeeders() {
  const layers = view.feeders.slice(0, FEEDER_COLOURS).map((name, colour) => ({
    style: `line thick feeder-${colour}`,
    routes: view.lines.filter((_, line) => view.line_feeders[line] % FEEDER_COLOURS === colour),
    caption: name,
  }));
  draw(`Feeders, the worst by SAIDI first${view.feeders.length > FEEDER_COLOURS ? "; the colours repeat" : ""}`, layers);
}

function showLoading() {
  const shadeOf = (percent) => (percent === null ? -1 : LOADINGS.findLastIndex((start) => percent >= start));
  const layers = LOADINGS.map((start, shade) => ({
    style: `line thick loading-${shade}`,
    routes: view.lines.filter((_, line) => shadeOf(view.line_loadings[line]) === shade),
    caption: shade + 1 < LOADINGS.length ? `${start}–${LOADINGS[shade + 1]}` : `${start} and more`,
  }));
  draw("Loading at the peak, %", layers);
}

// A whole name or index comes before the names that only hold it.
function search() {
  const words = document.getElementById("search").value.trim().toLowerCase();
  const found = words ? view.named.filter(([label]) => label.toLowerCase().includes(words)) : [];
  const isWhole = ([label]) => `${label} `.toLowerCase().startsWith(`${words} `) || label.toLowerCase().endsWith(`("${words}")`);
  const options = found.toSorted((a, b) => isWhole(b) - isWhole(a)).slice(0, MOST_FOUND).map(([text, ...place]) => {
    const option = element("button", "", text);
    option.addEventListener("click", () => goTo({ text, place }));
    return option;
  });
  const list = document.getElementById("found");
  list.replaceChildren(...(options.length ? options : [element("small", "", "Nothing has that name.")]));
  list.hidden = !words;
  if (!words) goTo(null);
}

function goTo(place) {
  sought = place;
  document.getElementById("found").hidden = true;
  draw(shown.title, shown.layers, shown.underneath);
  if (sought) map.fit([sought.place]);
}

function showMoment(fault, time) {
  const latest = new Map();
  for (const step of fault.steps.filter((step) => step.time_h <= time)) {
    for (const key of step.places) latest.set(key, { action: step.action, place: view.places[key] });
  }
  // The repair puts every switch back as it was.
  const isOver = time >= repairTime(fault);
  const marked = [...latest.values()].filter((entry) => !isOver || entry.action === "restored");
  const layers = Object.entries(MARKS).map(([action, mark]) => (
    { ...mark, points: marked.filter((entry) => entry.action === action).map((entry) => entry.place) }
  ));
  const tripped = fault.steps.filter((step) => !isOver && step.action === "trips" && step.time_h <= time).flatMap((step) => step.places);
  const reclosed = tripped.filter((key) => latest.get(key).action === "closes").map((key) => view.places[key]);
  layers.push({ style: "reclosed", shape: "square", size: 7, points: reclosed, caption: "Had tripped" });
  draw(time ? `After ${clock(time)}` : "At the fault", [plainLoads(), ...layers], [{ style: "faulted", routes: [fault.route] }]);
  for (const moment of timeline.querySelectorAll(".moment")) moment.classList.toggle("chosen", Number(moment.dataset.time) === time);
}

function stepLine(step) {
  const notes = [step.power_mw ? `${figure(step.power_mw)} MW` : "", step.detail].filter(Boolean).join(", ");
  const mark = MARKS[step.action] ?? { style: "idle", shape: "dot" };
  return element("span", "step", symbol(mark), element("span", "", element("b", "", step.action), ` ${step.label} `, element("small", "", notes)));
}

function showFault(fault) {
  const times = [...new Set(fault.steps.map((step) => step.time_h))];
  const moments = times.map((time) => {
    const steps = fault.steps.filter((step) => step.time_h === time).map(stepLine);
    const moment = element("button", "moment", element("span", "time", clock(time)), element("span", "steps", ...steps));
    moment.dataset.time = time;
    moment.addEventListener("click", () => showMoment(fault, time));
    return moment;
  });
  timeline.replaceChildren(element("h3", "", `Timeline of ${fault.label}`), ...moments);
  timeline.scrollTop = 0;
  showMoment(fault, times.findLast((time) => time < repairTime(fault)) ?? 0);
  map.fit(view.loads.length > 60 ? [...fault.route, ...fault.steps.flatMap((step) => step.places.map((key) => view.places[key]))] : extent);
}

function showLimit(limit) {
  const mark = { style: "limit", shape: "dot", size: 13, points: limit.place ? [limit.place] : [], caption: limit.limit };
  draw(limit.label, [plainLoads(), mark], [{ style: "limiting", routes: limit.place ? [limit.route] : [] }]);
  map.fit(extent);
  document.getElementById("network").scrollIntoView();
}

function showTooltip(event) {
  const tooltip = document.getElementById("tooltip");
  if (event.buttons) return void (tooltip.hidden = true);
  const [x, y] = map.pointer(event);
  let [nearest, least] = [null, 12];
  for (const load of view.loads) {
    const [loadX, loadY] = map.onScreen(load.place);
    const distance = Math.hypot(loadX - x, loadY - y);
    if (distance < least) [nearest, least] = [load, distance];
  }
  tooltip.hidden = !nearest;
  if (!nearest) return;
  const lines = Object.entries({ customers: "Customers", ...COLOURINGS }).filter(([name]) => nearest[name] !== null);
  tooltip.replaceChildren(element("b", "", nearest.label), ...lines.map(([name, label]) => element("div", "", `${label}: ${figure(nearest[name])}`)));
  const within = (at, length, room) => `${Math.max(0, at + 14 + length < room ? at + 14 : at - 14 - length)}px`;
  tooltip.style.left = within(event.clientX, tooltip.offsetWidth, innerWidth);
  tooltip.style.top = within(event.clientY, tooltip.offsetHeight, innerHeight);
}

function onChoice(key, show) {
  for (const option of document.querySelectorAll(`[data-${key}]`)) {
    option.addEventListener("click", () => {
      choose(option);
      show(option.dataset[key]);
    });
  }
}

onChoice("colour", showColouring);
onChoice("lines", (name) => (name === "feeders" ? showFeeders() : showLoading()));
document.getElementById("search").addEventListener("input", search);
document.getElementById("search").addEventListener("keydown", (event) => event.key === "Enter" && document.querySelector("#found button")?.click());
onChoice("fault", (position) => showFault(view.faults[position]));
onChoice("limit", (position) => showLimit(view.limits[position]));
document.getElementById("zoom-in").addEventListener("click", () => map.zoom(1.6));
document.getElementById("zoom-out").addEventListener("click", () => map.zoom(1 / 1.6));
document.getElementById("zoom-fit").addEventListener("click", () => map.fit(extent));
map.svg.addEventListener("pointermove", showTooltip);
map.svg.addEventListener("pointerleave", () => (document.getElementById("tooltip").hidden = true));

draw("", [plainLoads()]);
document.querySelector("[data-colour], [data-fault]")?.click();
