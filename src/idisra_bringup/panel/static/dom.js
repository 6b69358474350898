// Elements are only ever built from text nodes, so a name from a file cannot become markup.

export const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const shown = new WeakMap();

// Leaves a list alone while its data is the same, so that a button stays under the pointer.
export function show(list, items, toElement) {
  const key = JSON.stringify(items);
  if (shown.get(list) !== key) list.replaceChildren(...items.map(toElement));
  shown.set(list, key);
}

export function clockIn(timeZone) {
  const format = new Intl.DateTimeFormat("en-GB", { timeZone, timeStyle: "medium" });
  return (timeS) => format.format(timeS * 1000);
}

export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
