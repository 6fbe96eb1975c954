// A map that can be moved and zoomed. It draws layers, each of them one path, so that a whole utility stays quick.
// A layer is { style, routes } or { style, shape, size, points }; symbols keep their size on the screen.
"use strict";

const SHAPES = {
  dot: (r) => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`,
  square: (r) => `m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
  diamond: (r) => `m0 ${-r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`,
  triangle: (r) => `m0 ${-r}l${r} ${1.7 * r}h${-2 * r}z`,
  bolt: (r) => `m${0.4 * r} ${-r}l${-r} ${1.15 * r}h${0.5 * r}l${-0.3 * r} ${0.85 * r}l${r} ${-1.15 * r}h${-0.5 * r}z`,
};

function svgElement(name, attributes) {
  const element = document.createElementNS(document.getElementById("map").namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

class ZoomableMap {
  constructor(svg, extent) {
    Object.assign(this, { svg, extent, layers: [], framed: extent, drawing: false });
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
      this.drawSoon();
    });
  }

  show(layers) {
    this.layers = layers;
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

  drawSoon() {
    if (!this.drawing) requestAnimationFrame(() => this.draw());
    this.drawing = true;
  }

  draw() {
    const at = (point) => this.onScreen(point).map((value) => Math.round(value * 10) / 10).join(" ");
    const outline = (layer) => layer.routes
      ? layer.routes.map((route) => `M${route.map(at).join("L")}`)
      : layer.points.map((point) => `M${at(point)}${SHAPES[layer.shape](layer.size)}`);
    const filled = this.layers.filter((layer) => (layer.routes ?? layer.points).length);
    this.svg.setAttribute("viewBox", `0 0 ${this.size.join(" ")}`);
    this.svg.replaceChildren(...filled.map((layer) => svgElement("path", { class: layer.style, d: outline(layer).join("") })));
    this.drawing = false;
  }

  static bounds(points) {
    const extreme = (pick) => [0, 1].map((axis) => points.reduce((best, point) => pick(best, point[axis]), points[0][axis]));
    return [extreme(Math.min), extreme(Math.max)];
  }
}
