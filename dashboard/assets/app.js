/* The clientside callbacks of dashboard/components/. Addresses are relative to the base path. */
(() => {
  const dash = (window.dash_clientside ??= {});
  const CARRIED = ["week", "weeks", "advertiser", "site", "with", "measure", "key"]; // from tab to tab
  const REPORTED = ["overview", "allocation", "bidders", "week", "compare"];
  const GATEWAY_FAULTS = [502, 503, 504, 599]; // how proxies answer for a server that is gone
  const page = () => location.pathname.split("/").pop();
  const redraw = () => dash.set_props("redraw", { data: Date.now() });
  let stopped = false;

  // Dash Pages does not see a change that a page made in place, and so would not see it undone.
  addEventListener("popstate", redraw);

  dash.wsp = {
    linkTabs(_path, search, chosen, tabs) {
      if (!chosen) throw dash.PreventUpdate;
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

    async checkServer() {
      if (document.hidden) return;
      const reply = await fetch("alive").catch(() => null);
      const gone = !reply || GATEWAY_FAULTS.includes(reply.status);
      if (gone === stopped) return;
      stopped = gone;
      dash.set_props("stopped", { hidden: !gone });
      if (!gone && REPORTED.includes(page())) redraw();
    },

    download() {},
  };
})();
