/* The clientside callbacks of dashboard/components/. Addresses are relative to the base path. */
(() => {
  const dash = (window.dash_clientside ??= {});
  const CARRIED = ["week", "weeks", "advertiser", "site", "with", "measure", "key"]; // from tab to tab
  const REPORTED = ["overview", "allocation", "bidders", "week", "compare"];
  const GATEWAY_FAULTS = [502, 503, 504, 599]; // how proxies answer for a server that is gone
  const page = () => location.pathname.split("/").pop();
  const redraw = () => dash.set_props("redraw", { data: Date.now() });
  let stopped = false;
  let lastPage = page();

  /* The address's query with some parameters changed. An empty list stays as an empty value. */
  function changed(changes) {
    const query = new URLSearchParams(location.search);
    for (const [key, value] of Object.entries(changes)) {
      query.delete(key);
      const values = value === null ? [] : [value].flat();
      for (const each of value?.length === 0 ? [""] : values) query.append(key, each);
    }
    return query.size ? `?${query}` : "";
  }

  /* Record a change that the page makes in place. */
  function remember(changes, how = "pushState") {
    history[how](null, "", page() + changed(changes));
    dash.set_props("url", { search: location.search });
  }

  window.dashAgGridFunctions = {
    clickOnEnter: ({ event }) => event.key === "Enter" && event.target.click(),
  };

  // Dash Pages does not see a change that a page made in place, and so would not see it undone.
  addEventListener("popstate", redraw);

  dash.wsp = {
    /* Each tab keeps the result, and what is chosen in it. */
    linkTabs(_path, search, chosen, tabs) {
      if (!chosen) throw dash.PreventUpdate;
      if (lastPage !== page() && !location.hash) scrollTo(0, 0);
      lastPage = page();
      const here = new URLSearchParams(search);
      const to = (name, run) => {
        const kept = run === chosen.id ? [...here].filter(([key]) => CARRIED.includes(key)) : [];
        return run ? `${name}?${new URLSearchParams([["run", run], ...kept])}` : name;
      };
      const active = page() === "bids" ? "new" : page();
      return [
        tabs.map(({ tab }) => to(tab, ["compare", "ask"].includes(tab) ? chosen.id : chosen.run)),
        tabs.map(({ tab }) => (tab === active ? "active" : "")),
        chosen.id && REPORTED.includes(page()) ? to(`report/${page()}`, chosen.id) : null,
      ];
    },

    /* Stay on the same page and week, if the page is one that shows results. */
    openResult(id, chosen) {
      if (!id || !chosen || id === chosen.id) return;
      const name = chosen.studies.includes(id) ? "compare" : chosen.pages.includes(page()) ? page() : "overview";
      const week = new URLSearchParams(location.search).get("week");
      dash.set_props("go", { href: `${name}?${new URLSearchParams({ run: id, ...(week && { week }) })}` });
    },

    async checkServer() {
      if (document.hidden) return;
      const reply = await fetch("alive").catch(() => null);
      const gone = !reply || GATEWAY_FAULTS.includes(reply.status);
      if (gone === stopped) return;
      stopped = gone;
      dash.set_props("stopped", { hidden: !gone });
      if (!gone && REPORTED.includes(page())) redraw();
    },

    choose(value, shown, { param }) {
      if (value === null || String(value) === String(shown)) return;
      dash.set_props("go", { href: page() + changed({ [param]: value }) });
    },

    /* Any of the week's controls moves the others, the address and the page. */
    chooseWeek(box, slider, _earlier, _later, _play, _tick, paused, [week], last, grids) {
      const [{ prop_id, value }] = dash.callback_context.triggered;
      const control = prop_id.split(".")[0];
      if (!value && control !== "week-box") throw dash.PreventUpdate; // it has only appeared
      if (control === "week-clock" && document.querySelector("[data-dash-is-loading]")) throw dash.PreventUpdate;
      const wanted = {
        "week-box": Number(box) || week,
        "week-slider": slider,
        "week-earlier": week - 1,
        "week-later": week + 1,
        "week-play": paused ? (week % last) + 1 : week,
        "week-clock": week + 1,
      }[control];
      const now = Math.min(Math.max(wanted, 1), last);
      const playing = now < last && (control === "week-play" ? paused : !paused);
      if (now !== week) {
        remember({ week: now }, control === "week-clock" ? "replaceState" : "pushState");
        for (const id of grids) dash_ag_grid.getApiAsync(id).then((grid) => grid.purgeInfiniteCache());
      }
      return [[now === week ? dash.no_update : now], now, now, !playing, playing ? "Pause" : "Play"];
    },

    askWhy(click, opened) {
      const clicked = dash.callback_context.triggered.some(({ prop_id }) => prop_id.endsWith("cellClicked"));
      const bid = clicked && click?.rowId?.replace(/^\d+:/, "");
      if (!bid && opened) throw dash.PreventUpdate;
      remember({ bid: bid || null }, "replaceState");
      return [bid || dash.no_update, Boolean(bid)];
    },

    scrollToAdvertiser(_children, click) {
      const scroll = () => document.querySelector("#advertiser")?.scrollIntoView({ behavior: "smooth" });
      if (click || location.hash === "#advertiser") requestAnimationFrame(scroll);
    },

    download(clicks, { download: name, kind }, grids, requests) {
      if (!clicks) return;
      if (kind === "csv") {
        const { sortModel, filterModel } = requests[grids.findIndex(({ grid }) => grid === name)] ?? {};
        const href = `csv/${page()}/${name}${changed({ grid: JSON.stringify({ sortModel, filterModel }) })}`;
        return Object.assign(document.createElement("a"), { href, download: "" }).click();
      }
      const { data, layout } = document.querySelector(`[data-chart="${name}"] .js-plotly-plot`);
      const [heading, saved] = [document.querySelector("h1"), structuredClone(layout.meta.layout)];
      saved.title.subtitle.text = [heading.innerHTML, saved.title.subtitle.text].filter(Boolean).join(", ");
      const filename = [heading.textContent, name, layout.meta.scope.split(". ")[0]].join(" ").trim().replace(/[^\p{L}\p{N}]+/gu, "-");
      const image = { format: kind, scale: kind === "png" ? 2 : 1, width: saved.width, height: saved.height, filename };
      Plotly.downloadImage({ data, layout: { ...layout, ...saved } }, image); // as the reader has zoomed it
    },
  };
})();
