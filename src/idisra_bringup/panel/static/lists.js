// Alarms, trains, restrictions, the journal and announcements.

import { byId, html, show } from "./dom.js";

const ALARM_KINDS = ["signalling", "power", "link", "hazard"];
const STATES = ["sent", "done", "refused", "unanswered"];

const cell = (kind, ...text) => html("span", { class: kind }, ...text);

export function showLists(state, station, { names, clock, commands }) {
  const { desk } = state;
  const here = (it) => !station || !it.station || it.station === station;
  const button = (text, command) =>
    commands.allows(command.name) && html("button", { onclick: () => commands.give(command) }, text);

  const unanswered = desk.alarms.filter((it) => !it.acknowledged_by);
  byId("alarm-count").textContent = unanswered.length || "";
  const alarms = [...desk.alarms.filter((it) => it.acknowledged_by), ...unanswered].reverse();
  show(byId("alarms"), alarms, ({ id, station, alarm, raised_s, active, acknowledged_by }) =>
    html(
      "li",
      { class: `alarm ${active ? "active" : "ended"} ${acknowledged_by ? "" : "new"}` },
      cell("when", clock(raised_s)),
      cell(
        "what",
        cell("tag", ALARM_KINDS[alarm.kind] ?? "other"),
        " ",
        html("b", {}, names.get(station) ?? "Centre"),
        alarm.subject === station ? ": " : `, ${alarm.subject}: `,
        alarm.cause,
        !active && " (ended)",
      ),
      acknowledged_by
        ? cell("quiet", acknowledged_by)
        : button("Acknowledge", { name: "acknowledge", subject: String(id) }),
    ),
  );

  const trains = state.trains.map((it) => [
    it.number,
    it.stale,
    it.stale ? "silent" : it.on_line ? `${Math.round(it.speed_mps * 3.6)} km/h` : "off the line",
    it.delay_s === null ? "" : `${it.delay_s < -30 ? "" : "+"}${Math.round(it.delay_s / 60)} min`,
    it.waiting_for ? `waits: ${it.waiting_for}` : names.has(it.next_station) && `next ${names.get(it.next_station)}`,
  ]);
  show(byId("trains"), trains, ([number, stale, speed, delay, note]) =>
    html(
      "li",
      { class: stale ? "old" : "" },
      cell("number", number),
      cell("speed", speed),
      cell("what quiet", !stale && note),
      cell("when", delay),
    ),
  );
  show(byId("numbers"), state.trains.map((it) => it.number), (value) => html("option", { value }));

  const lifting = (command) => {
    const kinds = Object.entries(commands.line.commands);
    const matter = commands.line.matters[command.name];
    return kinds.find(([, it]) => it.lifts && it.matter === matter)?.[0] ?? "";
  };
  const inForce = [...desk.standing, ...desk.conditions];
  show(byId("standing"), inForce, (it) => {
    const { subject, number, other_number } = it;
    const undo = other_number
      ? button("Drop", { name: "drop_condition", subject, number, other_number })
      : button("Lift", { name: lifting(it), subject });
    return html("li", {}, cell("what", it.words), cell("quiet", it.given_by), undo);
  });

  show(byId("journal"), desk.commands.toReversed(), ({ given_s, command, state, detail }) =>
    html(
      "li",
      {},
      cell("when", clock(given_s)),
      cell("what", html("b", {}, command.given_by), `: ${command.words}`, detail && ` (${detail})`),
      cell(`tag ${STATES[state]}`, STATES[state]),
    ),
  );

  show(byId("announcements"), state.announcements.filter(here).slice(-8).reverse(), (it) =>
    html(
      "li",
      {},
      cell("when", clock(it.time_s)),
      cell("what", html("b", {}, names.get(it.station)), `: ${it.text}`),
    ),
  );
}
