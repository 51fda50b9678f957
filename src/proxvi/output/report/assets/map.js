// The map: which view is shown, where the camera is, and which links are marked.

const MOST_ZOOM = 500;
const MOST_OPENING_ZOOM = 12;
const WIDEST_ZOOMED = 14;
const REDRAWN_AT_ONCE = 1500;
const SETTLE_MS = 120;
const TOOLTIP_GAP = 16;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class NetworkMap {
  /** `describe` gives the lines of a link's tooltip. */
  constructor(section, data, names, describe) {
    Object.assign(this, { section, data, describe, chosen: [], magnification: 1 });
    this.figure = new Figure(section.querySelector("figure"), data, names);
    this.centre = this.middleOf(this.figure.bounds);
    this.tooltip = section.querySelector("#tooltip");
    this.buttons = [...section.querySelectorAll("#views button")];
    this.buttons.forEach((button, rank) => (button.onclick = () => this.showView(rank)));
    section.querySelector("#views").hidden = this.buttons.length < 2;
    section.querySelector("#zoom-in").onclick = () => this.zoom(ZOOM_STEP);
    section.querySelector("#zoom-out").onclick = () => this.zoom(1 / ZOOM_STEP);
    section.querySelector("#fit").onclick = () => this.fit();
    section.querySelector("#save").onclick = () => this.save();
    this.connectControls(names);
    listenToGestures(this.figure.sheet, this);
    addEventListener("resize", () => this.look(this.centre, this.magnification));
    addEventListener("scroll", () => this.unhover());
    this.openOn(data.views[0].focus);
    this.showView(0);
  }

  connectControls(names) {
    const { figure, data, section } = this;
    const present = {
      names: !data.labelled && names?.some(Boolean),
      flows: !data.labelled,
      zones: Object.keys(data.zones).length > 0,
      connectors: data.views.some(({ shades }) => shades.some((shade) => shade.connectors)),
    };
    for (const box of section.querySelectorAll("[type=checkbox]")) {
      box.parentNode.hidden = !present[box.name];
      figure.shown[box.name] = present[box.name] && box.checked;
      box.onchange = () => {
        figure.shown[box.name] = box.checked;
        this.showView(this.rank);
      };
    }
    section.querySelector("#widths").oninput = ({ target }) => {
      figure.widening = 2 ** target.value;
      this.look(this.centre, this.magnification);
    };
    section.querySelector("#bands").onchange = ({ target }) => {
      const { breaks } = figure.view;
      const values = target.value.split(/[\s,;]+/).filter(Boolean).map(Number);
      const rising = values.every((value, i) => value > (values[i - 1] ?? 0));
      const valid = rising && values.length === breaks.length;
      target.setCustomValidity(valid ? "" : `Give ${breaks.length} rising numbers above zero.`);
      if (!target.reportValidity()) return;
      figure.view.breaks = values;
      this.showView(this.rank);
    };
  }

  /** Starts on the part of the map that matters, unless that is most of it. */
  openOn(focus) {
    if (!focus) return;
    const [left, top, right, bottom] = focus;
    const box = { left, top, right, bottom };
    const magnification = (0.85 * this.scaleToFit(box)) / this.camera.whole;
    if (magnification < 1.15) return;
    this.centre = this.middleOf(box);
    this.magnification = Math.min(magnification, MOST_OPENING_ZOOM);
  }

  showView(rank) {
    this.rank = rank;
    this.buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === rank));
    this.figure.paint(rank);
    const bands = this.section.querySelector("#bands");
    bands.value = this.figure.view.breaks.join(", ");
    bands.setCustomValidity("");
    bands.parentNode.hidden = !bands.value;
    this.draw();
  }

  get showsAll() {
    return this.magnification === 1;
  }

  get camera() {
    const { sheet, bounds } = this.figure;
    const whole = Math.min(this.scaleToFit(bounds), 1.25);
    const scale = whole * this.magnification;
    const mostGrowth = Math.max(whole, WIDEST_ZOOMED / this.data.widest);
    const growth = Math.min(whole * Math.sqrt(this.magnification), mostGrowth);
    const x = sheet.clientWidth / 2 - scale * this.centre.x;
    return { whole, scale, growth, x, y: sheet.clientHeight / 2 - scale * this.centre.y };
  }

  middleOf({ left, right, top, bottom }) {
    return { x: (left + right) / 2, y: (top + bottom) / 2 };
  }

  scaleToFit({ left, right, top, bottom }) {
    const { clientWidth, clientHeight } = this.figure.sheet;
    return Math.min(clientWidth / (right - left), clientHeight / (bottom - top));
  }

  /** Moves the camera. A large network is drawn afresh only once the camera has come to rest. */
  look(centre, magnification) {
    const { left, right, top, bottom } = this.figure.bounds;
    this.centre = { x: clamp(centre.x, left, right), y: clamp(centre.y, top, bottom) };
    this.magnification = clamp(magnification, 1, MOST_ZOOM);
    this.unhover();
    if (this.figure.bands.length <= REDRAWN_AT_ONCE) return this.draw();
    this.figure.preview(this.camera);
    clearTimeout(this.pending);
    this.pending = setTimeout(() => this.draw(), SETTLE_MS);
  }

  draw() {
    clearTimeout(this.pending);
    this.pending = null;
    this.figure.draw(this.camera);
    this.figure.mark("chosen", this.chosen);
  }

  pan(dx, dy) {
    const { scale } = this.camera;
    this.look({ x: this.centre.x - dx / scale, y: this.centre.y - dy / scale }, this.magnification);
  }

  /** What lies under `point` of the sheet stays there. */
  zoom(factor, point) {
    const magnification = clamp(this.magnification * factor, 1, MOST_ZOOM);
    if (magnification === 1) return this.look(this.middleOf(this.figure.bounds), 1);
    const { scale, x, y } = this.camera;
    const kept = point ? { x: (point.x - x) / scale, y: (point.y - y) / scale } : this.centre;
    const shrinkage = this.magnification / magnification;
    const between = (axis) => kept[axis] + (this.centre[axis] - kept[axis]) * shrinkage;
    this.look({ x: between("x"), y: between("y") }, magnification);
  }

  fit() {
    this.chosen = [];
    this.zoom(0);
  }

  /** Outlines these links and brings them into view. */
  choose(links) {
    this.chosen = links.filter((link) => this.figure.byLink.has(link));
    if (!this.chosen.length) return this.draw();
    const box = boundsOf(this.chosen.flatMap((link) => [...this.figure.byLink.get(link).anchors]));
    const share = this.chosen.length > 1 ? 0.6 : 0.15;
    const magnification = (share * this.scaleToFit(box)) / this.camera.whole;
    this.look(this.middleOf(magnification > 1 ? box : this.figure.bounds), magnification);
    this.section.scrollIntoView({ block: "nearest" });
  }

  hover(point, { clientX, clientY }) {
    const link = this.pending ? null : this.figure.nearestLink(point.x, point.y);
    if (link === null) return this.unhover();
    this.figure.mark("hovered", [link]);
    const line = ([name, text]) => [create("dt", name), create("dd", text)];
    this.tooltip.replaceChildren(...this.describe(link).flatMap(line));
    this.tooltip.hidden = false;
    const { offsetWidth, offsetHeight, style } = this.tooltip;
    const beside = (at, size, room) =>
      Math.max(at + TOOLTIP_GAP + size < room ? at + TOOLTIP_GAP : at - TOOLTIP_GAP - size, 0);
    style.left = `${beside(clientX, offsetWidth, innerWidth)}px`;
    style.top = `${beside(clientY, offsetHeight, innerHeight)}px`;
  }

  unhover() {
    this.tooltip.hidden = true;
    this.figure.mark("hovered", []);
  }

  save() {
    if (this.pending) this.draw();
    const file = new Blob([this.figure.serialise()], { type: "image/svg+xml" });
    const name = document.querySelector("h1").textContent.replace(/[^\p{L}\p{N}_-]+/gu, "_");
    const href = URL.createObjectURL(file);
    Object.assign(create("a"), { href, download: `${name}.svg` }).click();
    URL.revokeObjectURL(href);
  }
}
