// A map that can be moved and zoomed. It draws layers, each of them one path, so that a whole utility stays quick.
// A layer is { style, routes } or { style, shape, size, points }; symbols keep their size on the screen.
// While it is dragged, the drawing is only shifted.
"use strict";

const SHAPES = {
  dot: (r) => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`,
  square: (r) => `m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
  diamond: (r) => `m0 ${-r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`,
  triangle: (r) => `m0 ${-r}l${r} ${1.7 * r}h${-2 * r}z`,
  bolt: (r) => `m${0.4 * r} ${-r}l${-r} ${1.15 * r}h${0.5 * r}l${-0.3 * r} ${0.85 * r}l${r} ${-1.15 * r}h${-0.5 * r}z`,
};

const MOST_LABELS = 40;

function svgElement(name, attributes) {
  const element = document.createElementNS(document.getElementById("map").namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

class ZoomableMap {
  constructor(svg, extent) {
    Object.assign(this, { svg, extent, layers: [], labels: [], framed: extent, shift: [0, 0] });
    this.fit(extent);
    new ResizeObserver(() => this.fit(this.framed)).observe(svg);
    svg.addEventListener("dblclick", (event) => this.zoom(2, this.pointer(event)));
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 120), this.pointer(event));
    }, { passive: false });
    svg.addEventListener("pointerdown", (event) => svg.setPointerCapture(event.pointerId));
    svg.addEventListener("pointermove", (event) => {
      if (!svg.hasPointerCapture(event.pointerId)) return;
      this.centre = [this.centre[0] - event.movementX / this.scale, this.centre[1] - event.movementY / this.scale];
      this.shift = [this.shift[0] + event.movementX, this.shift[1] + event.movementY];
      svg.firstChild.setAttribute("transform", `translate(${this.shift.join(" ")})`);
    });
    svg.addEventListener("lostpointercapture", () => this.draw());
  }

  // Labels are { text, place }, the most important first.
  show(layers, labels) {
    Object.assign(this, { layers, labels });
    this.draw();
  }

  // Frames the points, but never closer than a twentieth of the whole network.
  fit(points) {
    const [low, high] = ZoomableMap.bounds(points);
    const [first, last] = ZoomableMap.bounds(this.extent);
    const least = Math.max(last[0] - first[0], last[1] - first[1], 1) / 20;
    this.framed = points;
    this.size = [this.svg.clientWidth, this.svg.clientHeight];
    this.centre = [0, 1].map((axis) => (low[axis] + high[axis]) / 2);
    this.scale = Math.min(...[0, 1].map((axis) => Math.max(this.size[axis] - 56, 1) / Math.max(high[axis] - low[axis], least)));
    this.draw();
  }

  zoom(factor, about = this.size.map((length) => length / 2)) {
    const shift = (1 - 1 / factor) / this.scale;
    this.centre = this.centre.map((value, axis) => value + (about[axis] - this.size[axis] / 2) * shift);
    this.scale *= factor;
    this.draw();
  }

  onScreen([x, y]) {
    return [(x - this.centre[0]) * this.scale + this.size[0] / 2, (y - this.centre[1]) * this.scale + this.size[1] / 2];
  }

  pointer(event) {
    const box = this.svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  // Only what is on the screen, or a screen's size beyond it, is drawn.
  draw() {
    const written = (point) => point.map((value) => Math.round(value * 10) / 10).join(" ");
    const isNear = (points) => this.size.every((length, axis) => (
      points.some((point) => point[axis] > -length) && points.some((point) => point[axis] < 2 * length)
    ));
    const near = (routes) => routes.map((route) => route.map((point) => this.onScreen(point))).filter(isNear);
    const outline = (layer) => layer.routes
      ? near(layer.routes).map((route) => `M${route.map(written).join("L")}`)
      : near(layer.points.map((point) => [point])).map(([point]) => `M${written(point)}${SHAPES[layer.shape](layer.size)}`);
    const filled = this.layers.filter((layer) => (layer.routes ?? layer.points).length);
    const drawing = svgElement("g", {});
    drawing.append(...filled.map((layer) => svgElement("path", { class: layer.style, d: outline(layer).join("") })), ...this.spacedLabels());
    this.svg.setAttribute("viewBox", `0 0 ${this.size.join(" ")}`);
    this.svg.replaceChildren(drawing);
    this.shift = [0, 0];
  }

  // As many as have room. Zooming in makes room for more.
  spacedLabels() {
    const placed = [];
    for (const { text, place } of this.labels) {
      const [x, y] = this.onScreen(place);
      const width = 6.2 * text.length;
      const fits = x > 0 && y > 16 && x + width + 9 < this.size[0] && y < this.size[1];
      const isApart = (other) => Math.abs(other.y - y) > 26 || x > other.x + other.width + 24 || other.x > x + width + 24;
      if (fits && placed.every(isApart)) placed.push({ x, y, width, text });
      if (placed.length === MOST_LABELS) break;
    }
    return placed.map(({ x, y, text }) => Object.assign(svgElement("text", { x: x + 8, y: y - 5 }), { textContent: text }));
  }

  static bounds(points) {
    const extreme = (pick) => [0, 1].map((axis) => points.reduce((best, point) => pick(best, point[axis]), points[0][axis]));
    return [extreme(Math.min), extreme(Math.max)];
  }
}
