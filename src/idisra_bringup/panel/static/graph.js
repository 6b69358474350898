// The time-distance graph: time runs to the right, and the stations lie down the side.

import { svg } from "./dom.js";

const COLOURS = 6;
const [LEFT, RIGHT, TOP, BOTTOM] = [104, 16, 14, 24];
const NEARBY_M = 15000;
const LONGEST_GAP_S = 120;

const colours = new Map();

function colourOf(number) {
  if (!colours.has(number)) colours.set(number, `colour-${colours.size % COLOURS}`);
  return colours.get(number);
}

export function drawGraph(root, { runs, planned }, stations, chosen, nowS, clock) {
  const { clientWidth: width, clientHeight: height } = root.parentElement;
  const placed = stations.filter((it) => it.chainage_m !== null);
  const places = new Map(placed.map((it) => [it.id, it.chainage_m]));
  const samples = runs.flatMap(([, points]) => points);
  const middle = places.get(chosen);
  const near = (metres) => middle === undefined || Math.abs(metres - middle) < NEARBY_M;
  const metres = [...places.values(), ...samples.map((it) => it[1])].filter(near);
  const low = metres.reduce((a, b) => Math.min(a, b), Infinity) - 200;
  const high = metres.reduce((a, b) => Math.max(a, b), -Infinity) + 200;
  const pastS = Math.max(nowS - samples.reduce((a, it) => Math.min(a, it[0]), nowS), 480);
  const [fromS, toS] = [nowS - pastS, nowS + Math.max(pastS / 3, 240)];
  const x = (timeS) => LEFT + ((timeS - fromS) / (toS - fromS)) * (width - LEFT - RIGHT);
  const y = (at) => TOP + ((at - low) / (high - low)) * (height - TOP - BOTTOM);
  const rule = (d, kind = "grid") => svg("path", { d, class: kind });

  const axes = [];
  const stepS = [120, 300, 600, 1200].find((it) => x(it) - x(0) > 60) ?? 1800;
  for (let timeS = Math.ceil(fromS / stepS) * stepS; timeS < toS; timeS += stepS) {
    axes.push(rule(`M${x(timeS)},${TOP}V${height - BOTTOM}`));
    axes.push(svg("text", { x: x(timeS), y: height - 7, class: "time" }, clock(timeS).slice(0, 5)));
  }
  let lastY = -Infinity;
  for (const { name, chainage_m } of placed.filter((it) => near(it.chainage_m))) {
    const at = y(chainage_m);
    axes.push(rule(`M${LEFT},${at}H${width - RIGHT}`));
    if (at - lastY < 11) continue;
    lastY = at;
    const short = name.length > 15 ? `${name.slice(0, 14)}…` : name;
    axes.push(svg("text", { x: LEFT - 8, y: at + 4, class: "place" }, short));
  }

  const lines = [rule(`M${x(nowS)},${TOP}V${height - BOTTOM}`, "now")];
  for (const [number, calls] of planned) {
    const points = calls.filter(([, id]) => places.has(id)).map(([t, id]) => [x(t), y(places.get(id))]);
    if (points.length) lines.push(rule(`M${points.join("L")}`, `planned ${colourOf(number)}`));
  }
  for (const [number, points] of runs) {
    const steps = points.map(([timeS, at], n) => {
      const joined = n > 0 && Math.abs(timeS - points[n - 1][0]) < LONGEST_GAP_S;
      return `${joined ? "L" : "M"}${x(timeS)},${y(at)}`;
    });
    const [timeS, at] = points.at(-1);
    const name = { x: x(timeS) + 5, y: y(at) + 4, class: `number ${colourOf(number)}` };
    lines.push(rule(steps.join(""), `run ${colourOf(number)}`), svg("text", name, number));
  }
  const viewBox = [LEFT, 0, width - LEFT, height - BOTTOM];
  const plot = { x: LEFT, width: viewBox[2], height: viewBox[3], viewBox: viewBox.join(" ") };
  root.replaceChildren(...(metres.length ? [...axes, svg("svg", plot, ...lines)] : []));
}
