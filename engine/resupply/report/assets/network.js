// What the map shows: the load points by outage time or cost, one fault with its timeline, or one limit.
// Names reach the page only as text nodes.

const view = JSON.parse(document.getElementById("network-data").textContent);
const extent = [view.lines.flat(), view.open_lines.flat(), view.sources, view.loads.map((load) => load.place)].flat();
const map = new ZoomableMap(document.getElementById("map"), extent);
const timeline = document.getElementById("timeline");
const dotSize = view.loads.length > 2000 ? 2.5 : view.loads.length > 300 ? 3.5 : view.loads.length > 60 ? 4.5 : 6;

const SHADES = 6;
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
  map.show([...underneath, ...base, ...layers]);
  const captioned = [...layers, ...underneath, ...base].filter((layer) => layer.caption && (layer.routes ?? layer.points).length);
  const entries = captioned.map((layer) => element("span", "", symbol(layer), layer.caption));
  document.getElementById("legend").replaceChildren(element("b", "", title), ...entries);
}

function choose(chosen) {
  for (const option of document.querySelectorAll("[data-colour], [data-fault], [data-limit]")) {
    option.classList.toggle("chosen", option === chosen);
  }
  if (timeline) timeline.hidden = chosen?.dataset.fault === undefined;
}

function plainLoads(loads = view.loads) {
  return { style: "load", shape: "dot", size: dotSize * 0.75, points: loads.map((load) => load.place) };
}

// Each shade takes about as many load points, so that one outlier does not wash out the rest.
function showColouring(name) {
  const loads = view.loads.filter((load) => load[name] !== null);
  const rounded = (load) => Number(load[name].toPrecision(3));
  const values = loads.map(rounded).sort((a, b) => a - b);
  const starts = [...new Set(Array.from({ length: SHADES }, (_, shade) => values[Math.floor((shade * values.length) / SHADES)]))];
  const layers = starts.map((start, rank) => {
    const within = (value) => value >= start && !(value >= starts[rank + 1]);
    const end = values.findLast(within);
    const shade = starts.length > 1 ? Math.round((rank * (SHADES - 1)) / (starts.length - 1)) : 2;
    const points = loads.filter((load) => within(rounded(load))).map((load) => load.place);
    const caption = end > start ? `${figure(start)}–${figure(end)}` : figure(start);
    return { style: `shade shade-${shade}`, shape: "dot", size: dotSize, points, caption };
  });
  draw(COLOURINGS[name], [{ ...plainLoads(view.loads.filter((load) => load[name] === null)), caption: "Not counted" }, ...layers]);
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
  tooltip.style.left = `${Math.max(0, Math.min(x + 14, map.size[0] - tooltip.offsetWidth))}px`;
  tooltip.style.top = `${y + 60}px`;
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
onChoice("fault", (position) => showFault(view.faults[position]));
onChoice("limit", (position) => showLimit(view.limits[position]));
document.getElementById("zoom-in").addEventListener("click", () => map.zoom(1.6));
document.getElementById("zoom-out").addEventListener("click", () => map.zoom(1 / 1.6));
document.getElementById("zoom-fit").addEventListener("click", () => map.fit(extent));
map.svg.addEventListener("pointermove", showTooltip);
map.svg.addEventListener("pointerleave", () => (document.getElementById("tooltip").hidden = true));

draw("", [plainLoads()]);
document.querySelector("[data-colour], [data-fault]")?.click();
