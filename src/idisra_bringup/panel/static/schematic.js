// The track diagram. Zoom stretches only the distances, so lettering stays the same size.

import { svg } from "./dom.js";

const MARGIN = 48;
const LEAST_SCALE = 0.4;
const LETTER = 6.3;
const ASPECTS = ["stop", "caution", "preliminary", "proceed"];

export class Schematic {
  constructor(root, stationNames, onPick) {
    Object.assign(this, { root, stationNames, onPick, plan: null, state: null, zoom: 1 });
    new ResizeObserver(() => this.draw()).observe(root.parentElement);
  }

  load(plan, station) {
    Object.assign(this, { plan, zoom: 1 });
    this.draw();
    const platform = plan?.platforms.find((it) => it.station === station);
    const box = this.root.parentElement;
    const [x, y] = platform ? this.at(...platform.spans[0]) : [0, 0];
    box.scrollTo(x - box.clientWidth / 2, y - box.clientHeight / 2);
  }

  zoomBy(factor) {
    const box = this.root.parentElement;
    const middle = (box.scrollLeft + box.clientWidth / 2) / box.scrollWidth;
    this.zoom = Math.min(Math.max(this.zoom * factor, 1 / 32), 16);
    this.draw();
    box.scrollLeft = middle * box.scrollWidth - box.clientWidth / 2;
  }

  // The page's x and y of a place, or null if it is not in this view.
  at(track, offset) {
    const points = Object.hasOwn(this.plan.tracks, track) && this.plan.tracks[track];
    if (!points || offset === null) return null;
    if (offset < points[0][0] - 1 || offset > points.at(-1)[0] + 1) return null;
    const found = points.findIndex((point) => point[0] >= offset);
    const index = Math.max(found < 0 ? points.length - 1 : found, 1);
    const [a, b] = [points[index - 1], points[index]];
    const share = Math.min(Math.max((offset - a[0]) / (b[0] - a[0] || 1), 0), 1);
    const [x, level] = [1, 2].map((column) => a[column] + share * (b[column] - a[column]));
    return [MARGIN + x * this.scale, this.bottom - level * this.spacing];
  }

  rightward(track, direction) {
    const points = this.plan.tracks[track];
    return points.at(-1)[1] >= points[0][1] ? direction : -direction;
  }

  path([track, from, to]) {
    const between = this.plan.tracks[track].map((it) => it[0]).filter((it) => it > from && it < to);
    return `M${[from, ...between, to].map((offset) => this.at(track, offset)).join("L")}`;
  }

  draw() {
    this.root.replaceChildren();
    if (!this.plan) return;
    const points = Object.values(this.plan.tracks).flat();
    const [length, levels] = [1, 2].map((n) => points.reduce((most, it) => Math.max(most, it[n]), 1));
    const box = this.root.parentElement;
    this.scale = Math.max((box.clientWidth - 2 * MARGIN) / length, LEAST_SCALE) * this.zoom;
    this.spacing = levels > 9 ? 44 : levels > 5 ? 52 : 70;
    this.bottom = 78 + levels * this.spacing;
    this.root.setAttribute("width", Math.floor(length * this.scale + 2 * MARGIN));
    this.root.setAttribute("height", this.bottom + 48);
    this.taken = [];
    this.labels = svg("g");
    this.trains = svg("g");
    this.root.append(...this.scenery(), ...this.drawSections(), ...this.drawSignals());
    this.root.append(...this.drawPoints(), this.labels, this.trains);
    if (this.state) this.update(this.state);
  }

  // A label that would cover another is left out. Its element's tooltip still names it.
  label(text, x, y, kind, letter = LETTER) {
    const half = (text.length * letter) / 2 + 1;
    const clashes = ([ox, oy, oHalf]) => Math.abs(oy - y) < 11 && Math.abs(ox - x) < half + oHalf;
    if (this.taken.some(clashes)) return;
    this.taken.push([x, y, half]);
    this.labels.append(svg("text", { x, y, class: kind }, text));
  }

  scenery() {
    const shapes = this.plan.tunnels.map((it) => svg("path", { d: this.path(it), class: "tunnel" }));
    const stations = new Map();
    for (const platform of this.plan.platforms) {
      shapes.push(...platform.spans.map((it) => svg("path", { d: this.path(it), class: "platform" })));
      const [track, from, to] = platform.spans[Math.floor(platform.spans.length / 2)];
      const [x, y] = this.at(track, (from + to) / 2);
      this.label(platform.name, x, y + 21, "platform-name");
      const highest = stations.get(platform.station);
      if (!highest || y < highest[1]) stations.set(platform.station, [x, y]);
    }
    for (const [id, [x, y]] of stations) {
      const level = this.bottom - y;
      const isBelow = stations.size > 1 && level <= this.spacing && y > 78 + this.spacing;
      const at = isBelow ? this.bottom + 42 : stations.size > 1 ? y - 44 : 26;
      this.label(this.stationNames.get(id), x, at, "station-name", 9);
    }
    for (const { name, place } of this.plan.crossings) {
      const [x, y] = this.at(...place);
      const d = `M${x - 4},${y - 13}v26M${x + 4},${y - 13}v26`;
      shapes.push(svg("path", { d, class: "crossing" }, svg("title", {}, name)));
    }
    for (const place of this.plan.buffer_stops) {
      const [x, y] = this.at(...place);
      shapes.push(svg("path", { d: `M${x},${y - 8}v16`, class: "buffer" }));
    }
    return shapes;
  }

  pickable(kind, id, ...children) {
    const attributes = { [`data-${kind}`]: id, onclick: () => this.onPick(kind, id) };
    return svg("g", attributes, svg("title", {}, `${kind} ${id}`), ...children);
  }

  drawSections() {
    this.sections = this.plan.sections.map((section) => {
      const spans = section.spans.map((it) => svg("path", { d: this.path(it) }));
      const d = section.spans.map((it) => this.path(it)).join("");
      const element = this.pickable("section", section.id, svg("path", { d, class: "halo" }), ...spans);
      return { ...section, element, paths: spans };
    });
    return this.sections.map((it) => it.element);
  }

  // A signal stands on its driver's right, with its head in the direction of travel.
  drawSignals() {
    const real = this.plan.signals.toSorted((a, b) => a.virtual - b.virtual);
    this.signals = real.map((signal) => {
      const [x, y] = this.at(...signal.place);
      const way = this.rightward(signal.place[0], signal.direction);
      const [cx, cy] = [x + way * 11, y + way * 14];
      const head = signal.virtual
        ? svg("path", { d: `M${cx - way * 4},${cy - 5}v10l${way * 9},-5z`, class: "lamp" })
        : svg("circle", { cx, cy, r: 5.5, class: "lamp" });
      const post = svg("path", { d: `M${x},${y + way * 4}V${cy}h${way * 6}`, class: "post" });
      const reach = svg("circle", { cx, cy, r: 9, class: "ring" });
      this.taken.push([cx, cy + 4, 8]);
      return { ...signal, x, cy, way, element: this.pickable("signal", signal.id, reach, post, head) };
    });
    for (const { name, x, cy, way, virtual } of this.signals) {
      const half = (name.length * LETTER) / 2;
      if (!virtual || name.length < 6) this.label(name, x - way * (half + 4), cy + 4, "signal-name");
    }
    return this.signals.map((it) => it.element);
  }

  drawPoints() {
    this.points = new Map();
    for (const point of this.plan.points) {
      const [cx, cy] = this.at(...point.place);
      const element = this.pickable("point", point.id, svg("circle", { cx, cy, r: 3.5 }));
      this.points.set(point.id, { ...point, element });
      if (point.name.length < 7) this.label(point.name, cx, cy - 9, "point-name", 5.5);
    }
    return [...this.points.values()].map((it) => it.element);
  }

  // Whether a track in a section is a leg that the section's points lead away from.
  isUnset(section, track, positions) {
    return section.points.some((id) => {
      const paths = this.points.get(id)?.paths;
      const set = paths?.[positions[id]];
      return set && !set.includes(track) && paths.flat().includes(track);
    });
  }

  update(state) {
    this.state = state;
    if (!this.plan) return;
    const sets = ["closed", "occupied", "locked"].map((name) => [name, new Set(state[name])]);
    const known = (signal) => Object.hasOwn(state.signals, signal);
    const fixed = new Set(state.fixed_sections);
    for (const section of this.sections) {
      const classes = sets.filter(([, ids]) => ids.has(section.id)).map(([name]) => name);
      if (Object.hasOwn(state.limits_mps, section.id)) classes.push("limited");
      if (!known(section.owner)) classes.push("unknown");
      section.element.setAttribute("class", `section ${classes.join(" ")}`);
      section.paths.forEach((path, n) => {
        const [track] = section.spans[n];
        path.classList.toggle("unset", this.isUnset(section, track, state.points));
        path.classList.toggle("fixed", fixed.has(`${section.id} ${track}`));
      });
    }
    for (const { id, element } of this.signals) {
      const it = known(id) ? state.signals[id] : {};
      const classes = [ASPECTS[it.aspect] ?? "unknown", it.held && "held", it.faulty && "faulty"];
      element.setAttribute("class", `signal ${classes.filter(Boolean).join(" ")}`);
    }
    for (const { id, element } of this.points.values()) {
      const disabled = state.disabled_points.includes(id) ? "disabled" : "";
      element.setAttribute("class", `point ${disabled} ${state.points[id] < 0 ? "undetected" : ""}`);
    }
    this.trains.replaceChildren(...state.trains.flatMap((train) => this.drawTrain(train)));
  }

  drawTrain({ number, place, direction, on_line, stale }) {
    const front = on_line && this.at(...place);
    if (!front) return [];
    const [x, y] = front;
    const way = this.rightward(place[0], direction || 1);
    const text = stale ? `${number} ?` : number;
    const width = text.length * 7.2 + 12;
    const d = `M${x},${y}l${-way * 7},-9h${-way * width}v18h${way * width}z`;
    const name = svg("text", { x: x - way * (width / 2 + 6), y: y + 4 }, text);
    return [svg("g", { class: `train ${stale ? "old" : ""}` }, svg("path", { d }), name)];
  }
}
