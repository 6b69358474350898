// The token comes in the address's fragment, which no server or log sees, and then leaves it.

const given = new URLSearchParams(location.hash.slice(1)).get("token");
if (given) {
  sessionStorage.setItem("token", given);
  history.replaceState(null, "", location.pathname + location.search);
}
addEventListener("hashchange", () => location.reload());
const headers = { Authorization: `Bearer ${sessionStorage.getItem("token") ?? ""}` };

async function request(path, options, timeoutMs) {
  const signal = AbortSignal.timeout(timeoutMs);
  const response = await fetch(`api/${path}`, { headers, signal, ...options });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export const get = (path, query = {}, timeoutMs = 3000) =>
  request(`${path}?${new URLSearchParams(query)}`, {}, timeoutMs);

export const post = (path, body) =>
  request(path, { method: "POST", body: JSON.stringify(body) }, 10000);
