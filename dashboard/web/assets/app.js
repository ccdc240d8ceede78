/* The URL holds the view. Controls write to it, and the server draws from it.
   A change of week or advertiser refreshes a page in place; any other change draws it anew. */
const wspPage = (() => {
  const IN_PLACE = ["week", "advertiser"];
  const OF_ONE_PAGE = { from: null, edit: null, deleted: null, bid: null }; // which the tabs do not carry along
  const PLAY_MS = 700;
  const GROWTH_MS = 500; // between looks at a result that is still being written
  const PAINT_MS = 250; // between pauses to paint while charts are drawn
  const root = document.documentElement;
  const { base, ask, download, kept } = wspServer;
  const PAGES = root.dataset.pages.split(" ");
  const FORMS = root.dataset.forms.split(" ");
  const dash = (window.dash_clientside ??= {});
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const params = () => new URLSearchParams(location.search);
  const page = () => PAGES.find((name) => location.pathname.endsWith(`/${name}`)) ?? PAGES[0];
  const frame = () => new Promise(requestAnimationFrame);
  const pause = () => new Promise((go) => setTimeout(go));
  let serial = 0; // of the latest request
  let drawing = false; // a whole page is on its way
  let playing = null;
  let lastRun = null; // where the tabs lead from a study
  let studying = false;
  let shape = ""; // the names of the page's blocks
  let seekAdvertiser = params().has("advertiser");
  let held = null; // the control that had the keyboard when the page was asked for
  let plotting = null;

  /* Plotly is most of our script, so it is loaded only for a page that has a chart. */
  function plotly() {
    return (plotting ??= new Promise((onload) => {
      const onerror = () => (plotting = null);
      document.head.append(Object.assign(document.createElement("script"), { src: root.dataset.plotly, onload, onerror }));
    }));
  }

  function begin(whole) {
    drawing = whole;
    document.body.classList.add("busy");
    return ++serial;
  }

  const request = () => ({ page: page(), search: location.search, serial: begin(true) });
  const keysOf = (label) => all(`.control[aria-label="${CSS.escape(label)}"] :is(button, [role=slider])`);

  function draw() {
    stop();
    const label = document.activeElement?.matches(":focus-visible") && document.activeElement.closest(".control")?.ariaLabel;
    held = label && { label, at: keysOf(label).indexOf(document.activeElement) };
    dash.set_props("route", { data: request() });
  }

  async function refresh() {
    if (drawing) return draw();
    const mine = begin(false);
    const answer = await ask(address(`focus/${page()}`));
    if (mine !== serial) return;
    if (!answer || (answer.shape && answer.shape !== shape)) return draw();
    for (const [name, escaped] of Object.entries(answer.parts)) {
      const part = one(`[data-part="${name}"]`);
      if (part) part.innerHTML = escaped;
    }
    if (page() !== "bidders") wspGrids.loadAll(); // whose rows arrive while the charts are drawn
    await plotly();
    await Promise.all(Object.entries(answer.figures).map((each) => wspPlots.draw(...each)));
    settle(mine);
  }

  /* Addresses are relative to the base path. */
  function address(name, changes = {}) {
    const query = params();
    for (const [key, value] of Object.entries(changes)) {
      query.delete(key);
      if (value === null) continue;
      const values = [value].flat();
      for (const each of values.length ? values : [""]) query.append(key, each);
    }
    return `${name}${query.size ? `?${query}` : ""}`;
  }

  function visit(href) {
    if (base + href === location.pathname + location.search) return draw();
    const before = page();
    history.pushState(null, "", base + href);
    if (page() !== before) scrollTo(0, 0);
    draw();
  }

  /* Write to the URL what is already on the screen. */
  function remember(changes, name = page()) {
    history.replaceState(null, "", base + address(name, changes));
    linkTabs();
  }

  function change(changes) {
    const href = address(page(), changes);
    if (drawing || !Object.keys(changes).every((key) => IN_PLACE.includes(key))) return visit(href);
    history[playing ? "replaceState" : "pushState"](null, "", base + href);
    refresh();
    linkTabs();
  }

  function linkTabs() {
    for (const tab of all(".top [data-page]")) {
      const name = tab.dataset.page;
      const away = studying && name !== "compare";
      tab.setAttribute("href", address(name, { ...OF_ONE_PAGE, ...(away && { run: lastRun, measure: null }) }));
      tab.ariaDisabled = away && !lastRun && !FORMS.includes(name) ? "true" : null;
    }
  }

  function settle(mine) {
    if (mine !== serial) return;
    document.body.classList.remove("busy");
    if (seekAdvertiser) one(".heading-advertiser")?.scrollIntoView({ behavior: "smooth" });
    seekAdvertiser = false;
  }

  /* Draw an incomplete result anew when it has grown, unless the reader is in the middle of something. */
  async function follow({ serial: mine, growth }) {
    while (growth && one(`#page-${mine}`)) {
      await new Promise((go) => setTimeout(go, GROWTH_MS));
      if (document.hidden || playing || one(".busy, #why[open], [aria-expanded=true], input:focus")) continue;
      const [before, now] = [serial, await ask(address("growth"))];
      if (now && now.mark !== growth && before === serial && one(`#page-${mine}`)) return draw();
    }
  }

  /* The week picker */

  const lastWeek = () => Number(one(".pinned").dataset.last);
  const week = () => Math.min(Math.max(Number(params().get("week")) || lastWeek(), 1), lastWeek());

  function setWeek(wanted, source) {
    const value = Math.min(Math.max(Math.round(wanted), 1), lastWeek());
    if (value !== week()) change({ week: value });
    for (const [kind, shown] of [["box", String(value)], ["slider", value]]) {
      if (kind !== source || value !== wanted) dash.set_props({ param: "week", kind }, { value: shown });
    }
  }

  function play() {
    history.pushState(null, "", location.href); // so that Back undoes the whole showing
    one(".play").textContent = "Pause";
    playing = setInterval(() => {
      if (document.body.classList.contains("busy")) return;
      week() < lastWeek() ? setWeek(week() + 1) : stop();
    }, PLAY_MS);
    setWeek(week() < lastWeek() ? week() + 1 : 1);
  }

  function stop() {
    if (playing) one(".play").textContent = "Play";
    clearInterval(playing);
    playing = null;
  }

  /* Why a bid won or lost */

  async function explain(bid) {
    const [dialog, body] = [one("#why"), one("#why > div")];
    remember({ bid });
    body.innerHTML = "<p>Solving this week's auction again. A large one, or the first after an install, can take a minute…</p>";
    body.ariaBusy = "true";
    if (!dialog.open) dialog.showModal();
    dialog.onclose = () => params().has("bid") && remember({ bid: null });
    const answer = await ask(address("why"));
    if (params().get("bid") !== bid) return;
    body.innerHTML = answer ? answer.html : "<p>The server gave no answer. Try again.</p>";
    body.ariaBusy = "false";
  }

  /* Clicks */

  function openRow(row) {
    const [kind, name] = [row.closest("[data-link]").dataset.link, row.dataset.opens];
    if (kind === "run") return visit(`overview?${new URLSearchParams({ run: name })}`);
    if (kind === "bid") return explain(name);
    seekAdvertiser = true;
    if (page() === "bidders") change({ advertiser: name });
    else visit(address("bidders", { advertiser: name }));
  }

  function save(button) {
    const card = button.closest(".card");
    const [name, grid] = [card.dataset.chart ?? card.dataset.table, card.querySelector(".grid")];
    const { format } = button.dataset;
    if (format !== "csv") return wspPlots.save(card, `${params().get("run")}-${name}`.replace(/[^\w-]+/g, "-"), format);
    download(base + address(`csv/${page()}/${name}`, { grid: grid && JSON.stringify(wspGrids.arrangement(grid)) }));
  }

  function setTheme(chosen) {
    root.dataset.theme = chosen ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
    if (chosen) kept("theme", chosen);
  }

  const CLICKS = {
    ".play": () => (playing ? stop() : play()),
    ".earlier": () => setWeek(week() - 1),
    ".later": () => setWeek(week() + 1),
    ".tool": save,
    "#report": () => download(base + address(`report/${page()}`)),
    "#theme": () => setTheme(root.dataset.theme === "dark" ? "light" : "dark"),
    "#why .close": () => one("#why").close(),
    "[data-opens]": openRow,
  };

  document.addEventListener("click", (event) => {
    const link = event.target.closest(".top a, a.go");
    if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
      event.preventDefault();
      seekAdvertiser = Boolean(link.closest("#why"));
      return visit(link.getAttribute("href"));
    }
    for (const [selector, act] of Object.entries(CLICKS)) {
      const target = event.target.closest(selector);
      if (target) return act(target);
    }
  });
  addEventListener("popstate", draw);
  addEventListener("wsp:revived", () => drawing && draw());

  /* Callbacks, which dashboard/web/app.py connects */

  function dress(answer) {
    studying = answer.study;
    lastRun = studying ? (lastRun ?? answer.newestRun) : answer.run || null;
    shape = answer.shape;
    const name = studying && !FORMS.includes(page()) ? "compare" : page();
    remember(answer.run && !FORMS.includes(name) ? { run: answer.run } : {}, name);
    for (const tab of all(".top nav a")) tab.ariaCurrent = tab.dataset.page === answer.tab ? "page" : null;
    one("#report").disabled = !answer.report;
    document.title = answer.title;
  }

  /* Dash's sliders load late, and take no label. */
  async function labelSliders(mine) {
    for (const slider of all("[data-thumbs]")) {
      while (one(`#page-${mine}`) && !slider.querySelector("[role=slider]")) await frame();
      const labels = slider.dataset.thumbs.split(",");
      slider.querySelectorAll("[role=slider]").forEach((thumb, at) => (thumb.ariaLabel = labels[at]));
    }
    if (held && document.activeElement === document.body) keysOf(held.label).at(held.at)?.focus({ preventScroll: true });
  }

  dash.wsp = {
    start: request,

    async shown(answer) {
      const mine = answer.serial;
      while (mine === serial && !one(`#page-${mine}`)) await frame();
      if (mine !== serial) return;
      dress(answer);
      follow(answer);
      wspGrids.loadAll();
      wspForms.openAll();
      if (page() === "week" && params().get("bid")) explain(params().get("bid"));
      else one("#why").close();
      const [figures, labelled] = [Object.entries(JSON.parse(answer.figures)), labelSliders(mine)];
      if (figures.length) await plotly();
      if (mine !== serial) return;
      drawing = false;
      let painted = -Infinity;
      for (const [chart, figure] of figures) {
        if (!one(`#page-${mine}`)) return;
        // A change of week may have drawn this chart meanwhile.
        if (!one(`[data-chart="${chart}"] .js-plotly-plot`)) await wspPlots.draw(chart, figure);
        if (performance.now() - painted < PAINT_MS) continue;
        await pause();
        painted = performance.now();
      }
      await labelled;
      settle(mine);
    },

    choose(value, { param, kind }) {
      const empty = value === null || value === undefined || value === "";
      if (param === "week") {
        if (!empty && one(".pinned") && Number(value) && Number(value) !== week()) setWeek(Number(value), kind);
      } else if (param === "run") {
        const own = ["weeks", "advertiser", "measure", "with", "site", "key", ...[...params().keys()].filter((key) => key.startsWith("grid-"))];
        const forgotten = { ...Object.fromEntries(own.map((key) => [key, null])), ...OF_ONE_PAGE };
        if (!empty && value !== params().get("run")) visit(address(FORMS.includes(page()) ? PAGES[0] : page(), { run: value, ...forgotten }));
      } else if (!empty && String(value) !== String(params().getAll(param))) {
        change({ [param]: value });
      } else if (Array.isArray(value) && !value.length) {
        change({ [param]: value });
      }
      return dash.no_update;
    },
  };

  setTheme(kept("theme"));
  remember({}); // so that relative links lead below the base path
  if (!FORMS.includes(page())) plotly();
  return { page, params, address, visit, remember, draw, refresh, plotly };
})();
