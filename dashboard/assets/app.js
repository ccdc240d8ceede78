/* The URL is the dashboard's only state. Controls write to it, and the server draws from it.
   A change of week or advertiser refreshes a page in place; any other change draws it anew. */
(() => {
  const PAGES = ["overview", "allocation", "bidders", "week", "compare", "new"];
  const IN_PLACE = ["week", "advertiser"];
  const PLAY_MS = 700;
  const dash = (window.dash_clientside ??= {});
  const one = (selector) => document.querySelector(selector);
  const params = () => new URLSearchParams(location.search);
  const page = () => PAGES.find((name) => location.pathname === `/${name}`) ?? PAGES[0];
  let serial = 0; // of the latest request
  let drawing = false; // a whole page is on its way
  let playing = null;
  let lastRun = null; // where the tabs lead from a study
  let studying = false;
  let seekAdvertiser = params().has("advertiser");
  let held = null; // the label of the control that had the keyboard when the page was asked for
  const frame = () => new Promise(requestAnimationFrame);
  const fetched = (href) => fetch(href).then((reply) => reply.ok && reply.json(), () => false);
  const pause = () => new Promise((go) => setTimeout(go));

  function begin(whole) {
    drawing = whole;
    document.body.classList.add("busy");
    return ++serial;
  }

  const request = () => ({ page: page(), search: location.search, serial: begin(true) });

  function draw() {
    stop();
    held = document.activeElement?.matches(":focus-visible") && document.activeElement.ariaLabel;
    dash.set_props("route", { data: request() });
  }

  async function refresh() {
    const mine = begin(false);
    const answer = await fetched(address(`focus/${page()}`));
    if (mine !== serial) return;
    if (!answer) return draw(); // the whole page says what is wrong
    for (const [name, escaped] of Object.entries(answer.parts)) {
      const part = one(`[data-part="${name}"]`);
      if (part) part.innerHTML = escaped;
    }
    if (page() !== "bidders") reloadGrids();
    await Promise.all(Object.entries(answer.figures).map((each) => wspPlots.draw(...each)));
    settle(mine);
  }

  function address(name, changes = {}) {
    const query = params();
    for (const [key, value] of Object.entries(changes)) {
      query.delete(key);
      if (value === null) continue;
      const values = [value].flat();
      for (const each of values.length ? values : [""]) query.append(key, each);
    }
    return `/${name}${query.size ? `?${query}` : ""}`;
  }

  function visit(href) {
    if (href === location.pathname + location.search) return draw();
    const before = page();
    history.pushState(null, "", href);
    if (page() !== before) scrollTo(0, 0);
    draw();
  }

  function change(changes) {
    const href = address(page(), changes);
    if (drawing || !Object.keys(changes).every((key) => IN_PLACE.includes(key))) return visit(href);
    history[playing ? "replaceState" : "pushState"](null, "", href);
    refresh();
    linkTabs();
  }

  function linkTabs() {
    for (const name of PAGES) {
      const tab = one(`#tab-${name}`);
      const away = studying && name !== "compare";
      tab.href = address(name, { from: null, ...(away && { run: lastRun, measure: null }) });
      tab.ariaDisabled = away && !lastRun && name !== "new" ? "true" : null;
    }
    one(".brand").href = one(`#tab-${PAGES[0]}`).href;
  }

  function settle(mine) {
    if (mine !== serial) return;
    document.body.classList.remove("busy");
    if (seekAdvertiser) one(".heading-advertiser")?.scrollIntoView({ behavior: "smooth" });
    seekAdvertiser = false;
  }

  /* The week picker */

  const thumb = () => one(".slider.week [role=slider]");
  const lastWeek = () => Number(thumb().getAttribute("aria-valuemax"));
  const week = () => Math.min(Math.max(Number(params().get("week")) || lastWeek(), 1), lastWeek());

  function setWeek(wanted, source) {
    const value = Math.min(Math.max(Math.round(wanted), 1), lastWeek());
    if (value !== week()) change({ week: value });
    for (const kind of ["box", "slider"]) {
      if (kind !== source || value !== wanted) dash.set_props({ param: "week", kind }, { value });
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

  /* Grids and downloads */

  function download(href) {
    Object.assign(document.createElement("a"), { href, download: "" }).click();
  }

  function gridApi(name) {
    try {
      return dash_ag_grid.getApi({ grid: name });
    } catch {
      return undefined; // a plain table, or a grid that has not loaded yet
    }
  }

  function arrangement(name) {
    const api = gridApi(name);
    return { sortModel: api?.getState().sort?.sortModel, filterModel: api?.getFilterModel() };
  }

  function rowsAddress(name, { startRow, sortModel = [], filterModel = {} }) {
    const sorts = sortModel.map(({ colId, sort }) => ({ colId, sort }));
    const grid = JSON.stringify({ startRow, sortModel: sorts, filterModel });
    return address(`rows/${page()}/${name}`, { grid });
  }

  let early = null; // rows that were asked for at once, to arrive while the charts are drawn

  function reloadGrids() {
    for (const grid of document.querySelectorAll(".grid")) {
      const name = grid.closest(".card").dataset.table;
      const href = rowsAddress(name, { startRow: 0, ...arrangement(name) });
      early = { href, answer: fetched(href) };
      grid.ariaBusy = "true";
      gridApi(name)?.refreshInfiniteCache();
    }
  }

  function saveTable(name) {
    download(address(`csv/${page()}/${name}`, { grid: JSON.stringify(arrangement(name)) }));
  }

  function saveChart(card) {
    wspPlots.save(card, `${params().get("run")}-${card.dataset.chart}`.replace(/[^\w-]+/g, "-"));
  }

  /* Clicks and keys */

  function openRow(target) {
    const kind = target.closest("[data-link]")?.dataset.link;
    const name = target.closest(".ag-row")?.querySelector(".link")?.textContent;
    if (!kind || !name) return;
    if (kind === "run") return visit(`/overview?${new URLSearchParams({ run: name })}`);
    seekAdvertiser = true;
    if (page() === "bidders") change({ advertiser: name });
    else visit(address("bidders", { advertiser: name }));
  }

  const CLICKS = {
    ".play": () => (playing ? stop() : play()),
    ".earlier": () => setWeek(week() - 1),
    ".later": () => setWeek(week() + 1),
    ".tool.png": (button) => saveChart(button.closest(".card")),
    ".tool.csv": (button) => saveTable(button.closest(".card").dataset.table),
    "#report": () => download(address(`report/${page()}`)),
    ".ag-cell": openRow,
  };

  document.addEventListener("click", (event) => {
    const link = event.target.closest(".top a, a.go");
    if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
      event.preventDefault();
      return visit(link.getAttribute("href"));
    }
    for (const [selector, act] of Object.entries(CLICKS)) {
      const target = event.target.closest(selector);
      if (target) return act(target);
    }
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches(".ag-cell")) openRow(event.target);
  }, true);
  addEventListener("popstate", draw);

  /* Callbacks, which dashboard/web connects */

  dash.wsp = {
    start: request,

    async shown(answer) {
      const mine = answer.serial;
      while (mine === serial && !one(`#page-${mine}`)) await frame();
      if (mine !== serial) return;
      studying = answer.study;
      lastRun = studying ? (lastRun ?? answer.newestRun) : answer.run;
      const name = studying && page() !== "new" ? "compare" : page();
      history.replaceState(null, "", address(name, answer.run && name !== "new" ? { run: answer.run } : {}));
      for (const each of PAGES) one(`#tab-${each}`).ariaCurrent = each === name ? "page" : null;
      linkTabs();
      one("#report").disabled = !answer.report;
      document.title = [one(`#tab-${name}`).textContent, answer.run, "wsp-market"]
        .filter((part) => part && part !== ".")
        .join(" · ");
      const figures = Object.entries(JSON.parse(answer.figures));
      while (figures.length && !window.Plotly) await frame();
      if (mine !== serial) return;
      drawing = false;
      for (const [chart, figure] of figures) {
        if (!one(`#page-${mine}`)) return;
        // A change of week may have drawn this chart meanwhile.
        if (!one(`[data-chart="${chart}"] .js-plotly-plot`)) await wspPlots.draw(chart, figure);
        await pause();
      }
      if (held && document.activeElement === document.body) {
        one(`[aria-label="${CSS.escape(held)}"]`)?.focus({ preventScroll: true });
      }
      settle(mine);
    },

    choose(value, { param, kind }) {
      const empty = value === null || value === undefined || value === "";
      if (param === "week") {
        if (!empty && thumb() && Number(value) !== week()) setWeek(Number(value), kind);
      } else if (param === "run") {
        const own = ["weeks", "advertiser", "from", "measure", "with", "site", "key"];
        const forgotten = Object.fromEntries(own.map((key) => [key, null]));
        if (!empty && value !== params().get("run")) change({ run: value, ...forgotten });
      } else if (!empty && String(value) !== String(params().getAll(param))) {
        change({ [param]: value });
      } else if (Array.isArray(value) && !value.length) {
        change({ [param]: value });
      }
      return dash.no_update;
    },

    async rows(asked, { grid }) {
      if (!asked) return dash.no_update;
      let href, answer;
      while (href !== rowsAddress(grid, asked)) { // the week may change while rows are on their way
        href = rowsAddress(grid, asked);
        const coming = early?.href === href ? early.answer : fetched(href);
        early = null;
        answer = (await coming) || { rowData: [], rowCount: 0 };
      }
      const box = one(`[data-table="${grid}"] .grid`);
      if (!box) return dash.no_update;
      box.ariaBusy = "false";
      if (!Object.keys(asked.filterModel).length) {
        box.style.setProperty("--rows", Math.min(Math.max(answer.rowCount, 4), 10));
      }
      return answer;
    },

    land(landing) {
      if (landing?.href && page() === "new") visit(landing.href);
    },
  };
})();
