// Polls the panel's server, and keeps the page honest about how fresh it is.

import { get } from "./api.js";
import { Commands } from "./commands.js";
import { byId, clockIn, html, show } from "./dom.js";
import { drawGraph } from "./graph.js";
import { showLists } from "./lists.js";
import { Schematic } from "./schematic.js";

const STATE_MS = 500;
const GRAPH_MS = 2000;
const DRAWING_MS = 120000;
const MOST_SIGNALS_AT_FIRST = 60;
const CONTROL = ["unknown", "centre", "fallback", "local"];
const WITHOUT_CENTRE = {
  peers: "routes each train to its destination",
  fixed: "sets only its fixed routes",
  none: "holds every train",
};

const line = await get("line", {}, DRAWING_MS);
const names = new Map(line.stations.map((it) => [it.id, it.name]));
const clock = clockIn(line.time_zone);
const isLocal = line.role === "local";
let station = "";
let state = null;

const commands = new Commands(line, () => station);
const schematic = new Schematic(byId("schematic"), names, (kind, id) => commands.pick(kind, id));

const desk = () => (isLocal ? { local: station } : {});

function warn(text) {
  byId("banner").textContent = text;
  document.body.classList.toggle("stale", Boolean(text));
}

function controlInWords({ control, local_operator, fallback, fixed_routes }) {
  const routes = fixed_routes.length ? `: ${fixed_routes.join(", ")}` : "";
  const alone = `${WITHOUT_CENTRE[fallback] ?? "works alone"}${routes}`;
  return {
    unknown: `State unknown. In fall-back it ${alone}`,
    centre: "Controlled by the centre",
    fallback: `In fall-back: it ${alone}`,
    local: `Under local control: ${local_operator}`,
  }[CONTROL[control]];
}

function showStations() {
  const { stations = [], alarms = [], automatic_off = [] } = state?.desk ?? {};
  const states = new Map(stations.map((it) => [it.station, it]));
  const tabs = [...(isLocal ? [] : [{ id: "", name: "Whole line" }]), ...line.stations].map((it) => ({
    ...it,
    chosen: it.id === station,
    control: CONTROL[states.get(it.id)?.control] ?? "",
    alarms: it.id && alarms.filter((each) => each.station === it.id && each.active).length,
  }));
  show(byId("stations"), tabs, ({ id, name, chosen, control, alarms }) =>
    html(
      "button",
      { class: control, "aria-pressed": chosen, "data-station": id, onclick: () => choose(id) },
      name,
      control && control !== "centre" && html("small", {}, control),
      alarms > 0 && html("span", { class: "count" }, alarms),
    ),
  );
  const off = automatic_off.filter((id) => schematic.plan?.signals.some((it) => it.id === id));
  const notes = [
    states.has(station) && controlInWords(states.get(station)),
    off.length && `Automatic route setting is off at ${off.join(", ")}`,
  ];
  byId("control").textContent = byId("control").title = notes.filter(Boolean).join(" · ");
}

async function choose(id) {
  station = id;
  history.replaceState(null, "", id ? `?${new URLSearchParams({ station: id })}` : location.pathname);
  byId("view-name").textContent = names.get(id) ?? "Whole line";
  schematic.load(null);
  showStations();
  const plan = await get("schematic", { station: id }, DRAWING_MS);
  if (id !== station) return;
  schematic.load(plan, id);
  commands.usePlan(plan);
}

async function refresh() {
  const asked = station;
  const fresh = await get("state", desk());
  if (asked !== station) return;
  if (fresh.now_s === null) return warn("Waiting for the clock");
  state = fresh;
  const silent = `No word from ${isLocal ? names.get(station) : "the centre"}: this picture is old`;
  warn(state.clock_stopped ? "The clock has stopped: this picture is old" : state.desk_stale ? silent : "");
  byId("clock").textContent = clock(state.now_s);
  schematic.update(state);
  showStations();
  showLists(state, station, { names, clock, commands });
}

async function refreshGraph() {
  const runs = await get("graph", desk());
  if (state) drawGraph(byId("graph"), runs, line.stations, station, state.now_s, clock);
}

async function repeat(work, periodMs) {
  try {
    await work();
  } catch {
    warn("No contact with the panel's server: this picture is old");
  }
  setTimeout(repeat, periodMs, work, periodMs);
}

document.title = `${line.name} · IDISRA`;
byId("line-name").textContent = line.name;
byId("zoom-in").addEventListener("click", () => schematic.zoomBy(1.5));
byId("zoom-out").addEventListener("click", () => schematic.zoomBy(1 / 1.5));
const wanted = new URLSearchParams(location.search).get("station");
const first = isLocal || line.signals > MOST_SIGNALS_AT_FIRST ? line.stations[0].id : "";
choose(names.has(wanted) ? wanted : first);
await repeat(refresh, STATE_MS);
repeat(refreshGraph, GRAPH_MS);
