// Street names, flows and zone ids, placed for one camera wherever they fit without overlapping.

const LABEL_SIZE = 11;
const CELL = 8;
const NAME_REPEATS_AFTER = 340;
const MOST_LABELS = 400;
// Before the typical link is this many pixels long, only the empty outskirts have room for flows.
const ROOMY_LINK = 14;
// A flow is written once its link is this many times as long as the number.
const ROOM_FOR_FLOW = 1.7;
// Zone ids appear once each zone in view has about this many square pixels to itself.
const ROOM_FOR_ZONE = 9000;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${LABEL_SIZE}px Helvetica, Arial, sans-serif`;
const textWidths = new Map();

function widthOf(text) {
  if (!textWidths.has(text)) textWidths.set(text, ruler.measureText(text).width);
  return textWidths.get(text);
}

/** The labels so far, and the cells of the sheet that they cover. */
class Lettering {
  constructor(width, height) {
    Object.assign(this, { width, height, taken: new Set(), labels: [] });
  }

  /** Writes the text about (x, y) along the direction (dx, dy), if there is room. */
  write(text, { x, y, dx = 1, dy = 0 }, attributes = {}) {
    const half = widthOf(text) / 2 + 4;
    const cells = [];
    for (let along = -half; along <= half; along += CELL / 2) {
      for (const across of [-LABEL_SIZE / 2, 0, LABEL_SIZE / 2]) {
        const [atX, atY] = [x + along * dx - across * dy, y + along * dy + across * dx];
        if (atX < 0 || atY < 0 || atX > this.width || atY > this.height) return false;
        cells.push(Math.floor(atX / CELL) * 4096 + Math.floor(atY / CELL));
      }
    }
    if (this.labels.length >= MOST_LABELS || cells.some((cell) => this.taken.has(cell))) return false;
    for (const cell of cells) this.taken.add(cell);
    const angle = (Math.atan(dy / dx) * 180) / Math.PI;
    const transform = `translate(${x.toFixed(1)} ${y.toFixed(1)}) rotate(${angle.toFixed(1)})`;
    const style = { y: 0.35 * LABEL_SIZE, font_size: LABEL_SIZE, text_anchor: "middle" };
    return this.labels.push(svgElement("text", { transform, ...style, ...attributes }, text));
  }
}

/** The middle of a band's right edge, its direction there, and its length, all on the sheet. */
function spotOf({ corners }, headCorners) {
  const points = (corners.length / 2 - headCorners) / 2;
  const at = (i) => corners.slice(corners.length - 2 * i - 2, corners.length - 2 * i);
  const edge = Array.from({ length: points }, (_, i) => at(i));
  const steps = edge.slice(1).map(([x, y], i) => [x - edge[i][0], y - edge[i][1]]);
  const lengths = steps.map((step) => Math.hypot(...step));
  const length = lengths.reduce((sum, step) => sum + step, 0);
  let [i, left] = [0, length / 2];
  while (left > lengths[i] && i + 1 < steps.length) left -= lengths[i++];
  const [dx, dy] = steps[i].map((step) => step / (lengths[i] || 1));
  return { x: edge[i][0] + left * dx, y: edge[i][1] + left * dy, dx, dy, length };
}

const beside = ({ x, y, dx, dy }, clear) => ({ x: x - clear * dy, y: y + clear * dx, dx, dy });

/** A name goes where its street runs straight for as long as the name is. */
function writeNames(lettering, seen, names) {
  const streets = new Map();
  for (const each of seen) {
    const name = names[each.band.link];
    if (name) (streets.get(name) ?? streets.set(name, []).get(name)).push(each);
  }
  for (const [name, links] of streets) {
    const reach = 0.45 * widthOf(name);
    if (links.reduce((sum, { spot }) => sum + spot.length, 0) < 2 * reach) continue;
    const placed = [];
    for (const { spot } of links) {
      if (placed.some(({ x, y }) => Math.hypot(x - spot.x, y - spot.y) < NAME_REPEATS_AFTER)) continue;
      const follows = (way) =>
        links.some(({ band }) => band.distance(spot.x + way * spot.dx, spot.y + way * spot.dy) < 4);
      if (!follows(reach) || !follows(-reach)) continue;
      if (lettering.write(name, beside(spot, 0.6 * LABEL_SIZE))) placed.push(spot);
    }
  }
}

function writeFlows(lettering, seen, { amounts, signed }) {
  const signDisplay = signed ? "exceptZero" : "auto";
  const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0, signDisplay });
  const short = new Intl.NumberFormat("en", { maximumSignificantDigits: 2, signDisplay });
  const least = Math.min(0.5, 1e-3 * Math.abs(amounts[seen[0]?.index]));
  for (const { index, spot } of seen) {
    const size = Math.abs(amounts[index]);
    if (size <= least || spot.length < LABEL_SIZE) continue;
    const text = (size < 10 ? short : whole).format(amounts[index]).replace("-", "−");
    if (spot.length < ROOM_FOR_FLOW * widthOf(text) + LABEL_SIZE) continue;
    lettering.write(text, beside(spot, 0.6 * LABEL_SIZE), { class: "flow", font_weight: "bold" });
  }
}

function writeZones(lettering, zones, { scale, growth, x, y }) {
  const { width, height } = lettering;
  const seen = Object.entries(zones)
    .map(([id, [atX, atY]]) => ({ id, x: atX * scale + x, y: atY * scale + y }))
    .filter((zone) => zone.x > 0 && zone.y > 0 && zone.x < width && zone.y < height);
  if (seen.length * ROOM_FOR_ZONE > width * height) return;
  for (const { id, x, y } of seen) {
    const above = { x, y: y - 2 * growth - 0.6 * LABEL_SIZE };
    lettering.write(id, above, { class: "zone", font_style: "italic" });
  }
}

/** The busiest links have the first choice of room. */
function labelsOf({ bands, order, view, names, shown, data }, camera, width, height) {
  const lettering = new Lettering(width, height);
  const roomy = camera.scale * data.typicalLink > ROOMY_LINK;
  const zoomedIn = data.detailed || (camera.scale > 1.5 * camera.whole && roomy);
  const seen = order
    .filter((index) => bands[index].outline && !view.shades[view.shade[index]].connectors)
    .reverse()
    .map((index) => ({ index, band: bands[index], spot: spotOf(bands[index], 3 * data.detailed) }));
  if (shown.names) writeNames(lettering, seen, names);
  if (shown.zones) writeZones(lettering, data.zones, camera);
  if (shown.flows && zoomedIn) writeFlows(lettering, seen, view);
  return lettering.labels;
}
