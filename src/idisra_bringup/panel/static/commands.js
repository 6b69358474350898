// The forms for commands and faults. The desk checks everything again, whatever the page offers.

import { post } from "./api.js";
import { byId, html, show, words } from "./dom.js";

const [REFUSED, NEEDS_CONFIRMATION] = [0, 1];
const OPTIONAL = {
  set_route: ["number"],
  emergency_call: ["speed_mps"],
  keep_order: ["wait_s"],
  keep_connection: ["wait_s"],
};

function tell(output, text, isRefusal) {
  output.textContent = text;
  output.classList.toggle("refused", isRefusal);
}

function confirmed(text) {
  const dialog = byId("confirm");
  byId("confirm-text").textContent = text;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "confirm"), { once: true });
  });
}

export class Commands {
  constructor(line, station) {
    Object.assign(this, { line, station, form: byId("command"), plan: null, signal: "" });
    const { action } = this.form.elements;
    const names = Object.keys(line.commands).filter((name) => name !== "acknowledge");
    action.append(...names.map((name) => html("option", { value: name }, words(name))));
    action.addEventListener("change", () => this.arrange());
    this.form.addEventListener("submit", (event) => this.submit(event));
    byId("command-card").hidden = byId("who").hidden = !line.role;
    byId("viewer").hidden = Boolean(line.role);
    byId("role").textContent = line.role ? words(line.role) : "";
    byId("name").value = sessionStorage.getItem("name") ?? "";
    this.offerFaults();
  }

  allows(name) {
    return Object.hasOwn(this.line.commands, name);
  }

  usePlan(plan) {
    this.plan = plan;
    this.arrange();
  }

  // Shows the fields that the chosen command has, and what its subject could be.
  arrange() {
    const { action, subject } = this.form.elements;
    const kind = this.line.commands[action.value];
    if (!kind) return;
    const fields = [...kind.needs, ...(OPTIONAL[action.value] ?? [])];
    for (const label of this.form.querySelectorAll("[data-for]")) {
      label.hidden = label.control.disabled = !fields.includes(label.dataset.for);
      label.control.required = kind.needs.includes(label.dataset.for);
    }
    this.form.elements.speed_kmh.placeholder = kind.needs.length ? "" : "stop";
    const { signals = [], points = [], sections = [] } = this.plan ?? {};
    const routes = signals.filter((it) => !this.signal || it.id === this.signal);
    const ids = {
      route: routes.flatMap((it) => it.routes),
      signal: signals.map((it) => it.id),
      point: points.map((it) => it.id),
      section: sections.map((it) => it.id),
      station: this.line.stations.map((it) => it.id),
    }[kind.subject];
    show(byId("subjects"), ids, (id) => html("option", { value: id }));
    if (kind.subject !== this.subjectKind) {
      subject.value = { signal: this.signal, station: this.station() }[kind.subject] ?? "";
    }
    this.subjectKind = kind.subject;
    byId("subject-kind").textContent = words(kind.subject);
  }

  pick(subjectKind, id) {
    const { action, subject } = this.form.elements;
    const fitting = Object.keys(this.line.commands).filter(
      (name) => this.line.commands[name].subject === subjectKind,
    );
    if (!fitting.length) return;
    this.signal = subjectKind === "signal" ? id : "";
    if (!fitting.includes(action.value)) action.value = fitting[0];
    this.arrange();
    subject.value = id;
  }

  submit(event) {
    event.preventDefault();
    const { action, speed_kmh, wait_s, ...texts } = Object.fromEntries(new FormData(this.form));
    const numbers = { speed_mps: Number(speed_kmh ?? 0) / 3.6, wait_s: Number(wait_s ?? 0) };
    this.give({ name: action, ...texts, ...numbers });
  }

  async give(command) {
    const [output, name] = [byId("answer"), byId("name")];
    if (!name.value.trim()) {
      name.focus();
      return tell(output, "Enter your name first: the journal records who gave each command.", true);
    }
    sessionStorage.setItem("name", name.value);
    const body = { ...command, given_by: name.value.trim(), station: this.station() };
    try {
      let answer = await post("command", body);
      if (answer.outcome === NEEDS_CONFIRMATION) {
        if (!(await confirmed(`${words(answer.detail[0])}${answer.detail.slice(1)}?`))) {
          return tell(output, "Not sent.", false);
        }
        answer = await post("command", { ...body, confirmation: answer.confirmation });
      }
      const isRefused = answer.outcome === REFUSED;
      tell(output, `${isRefused ? "Refused" : "Sent"}: ${answer.detail}`, isRefused);
    } catch (error) {
      tell(output, `Failed: ${error.message}`, true);
    }
  }

  offerFaults() {
    const [form, output, { faults, role }] = [byId("fault"), byId("fault-answer"), this.line];
    const { kind, target, duration_s } = form.elements;
    byId("fault-card").hidden = !role || !Object.keys(faults).length;
    kind.append(...Object.keys(faults).map((name) => html("option", { value: name }, words(name))));
    const hint = () => Object.assign(target, { placeholder: "any", title: faults[kind.value] ?? "" });
    kind.addEventListener("change", hint);
    hint();
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      try {
        const fault = { kind: kind.value, target: target.value, duration_s: Number(duration_s.value) };
        const { accepted, detail } = await post("fault", fault);
        tell(output, `${accepted ? "Injected at" : "Refused:"} ${detail}`, !accepted);
      } catch (error) {
        tell(output, `Failed: ${error.message}`, true);
      }
    });
  }
}
