/* Requests to the server, under its base path, and the banner that says when it has stopped. */
const wspServer = (() => {
  const HEARTBEAT_MS = 4000;
  const GATEWAY_FAULTS = [502, 503, 504, 599]; // how proxies answer for a server that is gone
  const base = document.documentElement.dataset.base;
  let stopped = false;

  function note(alive) {
    if (stopped !== alive) return;
    stopped = !alive;
    document.querySelector("#stopped").hidden = alive;
    if (alive) dispatchEvent(new Event("wsp:revived"));
  }

  /* The answer's JSON, or false. */
  async function ask(address, options) {
    const reply = await fetch(base + address, options).catch(() => null);
    const answer = reply?.ok && (await reply.json().catch(() => false));
    note(address === "alive" ? Boolean(answer) : Boolean(reply) && !GATEWAY_FAULTS.includes(reply.status));
    return answer || false;
  }

  function download(href, name = "") {
    Object.assign(document.createElement("a"), { href, download: name }).click();
  }

  /* What the browser keeps for this dashboard. Private windows may keep nothing. */
  function kept(key, value) {
    try {
      if (value === undefined) return JSON.parse(localStorage.getItem(base + key));
      localStorage.setItem(base + key, JSON.stringify(value));
    } catch {
      /* then it lasts only as long as the page */
    }
    return null;
  }

  setInterval(() => document.hidden || ask("alive"), HEARTBEAT_MS);
  return { base, ask, download, kept };
})();
