// The drawing of the network: its SVG, coloured for a view and redrawn for a camera.
//
// A camera puts the point p of the drawing at p * scale + (x, y) on the screen. Widths and names
// are multiplied by its `growth`, which rises more slowly than `scale`, so crowded links part.

const NEAR = 14;

function distanceToSegment(x, y, x0, y0, x1, y1) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0;
  const share = Math.min(Math.max(along, 0), 1);
  return Math.hypot(x - x0 - share * dx, y - y0 - share * dy);
}

function boundsOf(points) {
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (let i = 0; i < points.length; i += 2) {
    box.left = Math.min(box.left, points[i]);
    box.right = Math.max(box.right, points[i]);
    box.top = Math.min(box.top, points[i + 1]);
    box.bottom = Math.max(box.bottom, points[i + 1]);
  }
  return box;
}

const meets = (box, left, top, right, bottom) =>
  box.right >= left && box.left <= right && box.bottom >= top && box.top <= bottom;

function svgElement(tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name.replace("_", "-"), value);
  }
  element.textContent = text;
  return element;
}

/** The outline of a link. Each corner keeps its place beside an anchor on the centreline. */
class FlowBand {
  /** `first` is where its numbers begin in the lists of all corners. */
  constructor(link, path, first, anchors) {
    Object.assign(this, { link, path, first, anchors, corners: [...anchors], outline: null });
  }

  /** `widening` multiplies the width that the band has beyond a hairline. */
  draw({ scale, growth, x, y }, { hairlines, shifts, widening }, width, height) {
    const { anchors, corners, first } = this;
    for (let i = 0; i < corners.length; i++) {
      const thin = hairlines[first + i];
      const shift = (thin + widening * (shifts[first + i] - thin)) / 100;
      const place = anchors[i] * scale + shift * growth + (i % 2 ? y : x);
      corners[i] = Math.round(100 * place) / 100;
    }
    this.box = boundsOf(corners);
    const seen = !this.hidden && meets(this.box, 0, 0, width, height);
    const outline = seen ? `M${corners.join(" ")}Z` : "";
    if (outline !== this.outline) this.path.setAttribute("d", outline);
    this.outline = outline;
  }

  distance(x, y) {
    if (!this.outline || !meets(this.box, x - NEAR, y - NEAR, x + NEAR, y + NEAR)) return Infinity;
    const { corners } = this;
    let least = Infinity;
    for (let i = 0, j = corners.length - 2; i < corners.length; j = i, i += 2) {
      const [from, to] = [corners.slice(j, j + 2), corners.slice(i, i + 2)];
      least = Math.min(least, distanceToSegment(x, y, ...from, ...to));
    }
    return least;
  }
}

class Figure {
  /** `names` are by row of the table of links. */
  constructor(element, data, names) {
    Object.assign(this, { element, data, names, widening: 1, shown: {} });
    this.sheet = element.querySelector(".sheet");
    this.svg = this.sheet.querySelector("svg");
    const { x, y, width, height } = this.svg.viewBox.baseVal;
    this.bounds = { left: x, top: y, right: x + width, bottom: y + height };
    this.bands = this.readBands();
    this.byLink = new Map(this.bands.map((band) => [band.link, band]));
    this.pins = [...this.svg.querySelectorAll(".pin")].map((pin) => {
      const { e, f } = pin.transform.baseVal[0].matrix;
      return [pin, e, f];
    });
    this.labels = svgElement("g", { class: "ink labels", fill: "#39424e" });
    this.svg.append(this.labels);
    // Marks lie on a sheet of their own, so that a hover does not repaint a city.
    this.marks = svgElement("svg");
    for (const kind of ["chosen", "hovered"]) this.marks.append(svgElement("path", { class: kind }));
    this.sheet.append(this.marks);
  }

  /** The anchors come as steps from one to the next, in thousandths of a pixel. */
  readBands() {
    const { links, corners, anchors: steps } = this.data;
    const paths = [...this.svg.querySelectorAll("[data-link]")];
    const pathOf = new Map(paths.map((path) => [Number(path.dataset.link), path]));
    const anchors = Float64Array.from(steps);
    for (let i = 2; i < anchors.length; i++) anchors[i] += anchors[i - 2];
    let first = 0;
    return links.map((link, i) => {
      const own = anchors.slice(first, (first += 2 * corners[i])).map((value) => value / 1000);
      return new FlowBand(link, pathOf.get(link), first - own.length, own);
    });
  }

  /** Colours the links as a view has them, with the bands of its ratio as they now stand. */
  paint(rank) {
    const { shades, shade, amounts, ratios, breaks } = (this.view = this.data.views[rank]);
    for (const part of this.element.querySelectorAll("[data-view]")) {
      part.toggleAttribute("hidden", Number(part.dataset.view) !== rank);
    }
    this.legend = this.element.querySelector(`figcaption [data-view="${rank}"]`);
    const layers = shades.map(({ paint }) => svgElement("g", paint));
    const firstBand = ratios ? shades.length - breaks.length - 1 : Infinity;
    this.order = this.bands.map((_, i) => i);
    this.order.sort((a, b) => Math.abs(amounts[a]) - Math.abs(amounts[b]));
    for (const i of this.order) {
      const graded = () => firstBand + breaks.filter((at) => ratios[i] >= at).length;
      layers[shade[i] < firstBand ? shade[i] : graded()].append(this.bands[i].path);
      this.bands[i].hidden = shades[shade[i]].connectors && !this.shown.connectors;
    }
    this.svg.querySelector(".links").replaceChildren(...layers);
    shades.forEach(({ paint, connectors }, i) => {
      const key = this.legend.querySelector(`rect[fill="${paint.fill}"]`).parentNode;
      if (connectors) key.toggleAttribute("hidden", !this.shown.connectors);
      if (i < firstBand) return;
      const [low, high] = [breaks[i - firstBand - 1], breaks[i - firstBand]];
      const range = high === undefined ? `${low} or more` : `${low} to ${high}`;
      key.lastChild.textContent = low === undefined ? `under ${high}` : range;
    });
  }

  draw(camera) {
    const { clientWidth: width, clientHeight: height } = this.sheet;
    const { scale, growth, x, y } = camera;
    const { widening, data, view } = this;
    const widths = { hairlines: data.hairlines, shifts: view.shifts, widening };
    for (const band of this.bands) band.draw(camera, widths, width, height);
    for (const [pin, atX, atY] of this.pins) {
      const place = `${atX * scale + x} ${atY * scale + y}`;
      pin.setAttribute("transform", `translate(${place}) scale(${growth})`);
    }
    this.svg.querySelector(".zones").toggleAttribute("hidden", !this.shown.zones);
    for (const gauge of this.legend.querySelectorAll(".gauge")) {
      gauge.setAttribute("transform", `scale(1 ${growth * widening})`);
    }
    this.drawScale(scale, height);
    this.labels.replaceChildren(...labelsOf(this, camera, width, height));
    for (const layer of [this.svg, this.marks]) {
      layer.setAttribute("viewBox", `0 0 ${width} ${height}`);
      layer.style.transform = "";
    }
    this.drawn = camera;
  }

  drawScale(scale, height) {
    const { metresPerPixel, barUnits, longestBar } = this.data;
    if (!metresPerPixel) return;
    const most = (longestBar * metresPerPixel) / scale;
    const [unit, metres] = barUnits.find(([, size]) => most >= size) ?? barUnits.at(-1);
    const power = 10 ** Math.floor(Math.log10(most / metres));
    const distance = power * [5, 2, 1].find((step) => step * power * metres <= most * 1.001);
    const bar = this.svg.querySelector(".scale");
    bar.setAttribute("transform", `translate(14 ${height - 16})`);
    bar.firstChild.setAttribute("width", (longestBar * distance * metres) / most);
    bar.lastChild.textContent = `${distance.toLocaleString("en")} ${unit}`;
  }

  /** Stretches the picture that was last drawn, which costs nothing however large the network. */
  preview({ scale, x, y }) {
    const ratio = scale / this.drawn.scale;
    const shift = `${x - this.drawn.x * ratio}px, ${y - this.drawn.y * ratio}px`;
    for (const layer of [this.svg, this.marks]) {
      layer.style.transform = `translate(${shift}) scale(${ratio})`;
    }
  }

  nearestLink(x, y) {
    let [nearest, least] = [null, NEAR];
    for (const band of this.bands) {
      const distance = band.distance(x, y);
      if (distance <= least) [nearest, least] = [band.link, distance];
    }
    return nearest;
  }

  mark(kind, links) {
    const outlines = links.map((link) => this.byLink.get(link)?.outline ?? "");
    this.marks.querySelector(`.${kind}`).setAttribute("d", outlines.join(""));
  }

  /** What is in view, with the legend beside it, as an SVG document. */
  serialise() {
    const [map, legend] = [this.svg.cloneNode(true), this.legend.cloneNode(true)];
    for (const unseen of map.querySelectorAll('[d=""], [hidden]')) unseen.remove();
    for (const unseen of legend.querySelectorAll("[hidden]")) unseen.remove();
    const { clientWidth, clientHeight } = this.sheet;
    map.removeAttribute("style");
    map.setAttribute("width", clientWidth);
    map.setAttribute("height", clientHeight);
    legend.setAttribute("x", clientWidth);
    const width = clientWidth + this.legend.width.baseVal.value;
    const height = Math.max(clientHeight, this.legend.height.baseVal.value);
    const whole = svgElement("svg", { width, height, viewBox: `0 0 ${width} ${height}` });
    whole.append(map, legend);
    return new XMLSerializer().serializeToString(whole);
  }
}
