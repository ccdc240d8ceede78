/* Long tables, which the server sorts, filters and cuts. The URL holds each one's arrangement. */
const wspGrids = (() => {
  const ROWS = 10;
  const TYPING_MS = 200;
  const NUMBER_TESTS = { ">": "greaterThan", "<": "lessThan", "<=": "lessThanOrEqual" };
  const TEXT_TESTS = { "=": "equals", "!": "notContains" };
  const latest = new WeakMap(); // each grid's last request
  const nameOf = (grid) => grid.closest(".card").dataset.table;
  const columnsOf = (grid) => JSON.parse(grid.dataset.columns);

  function make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  function stateOf(grid) {
    const blank = { start: 0, sort: null, down: false, filters: {} };
    try {
      return { ...blank, ...JSON.parse(wspPage.params().get(`grid-${nameOf(grid)}`)) };
    } catch {
      return blank;
    }
  }

  function rearrange(grid, changes, delay = 0) {
    wspPage.remember({ [`grid-${nameOf(grid)}`]: JSON.stringify({ ...stateOf(grid), start: 0, ...changes }) });
    grid.ariaBusy = "true";
    clearTimeout(grid.timer);
    grid.timer = setTimeout(() => load(grid), delay);
  }

  /* What was typed under a heading, as the server's test. Null if it is none. */
  function testOf(typed, words) {
    const [, sign, rest] = String(typed).trim().match(words ? /^([=!]?)\s*(.*)/ : /^([<>]=?|)\s*(.*)/);
    if (words) return rest ? { type: TEXT_TESTS[sign] ?? "contains", filter: rest } : null;
    const plain = rest.replace("−", "-").replace(/,(?=\d{3}\b)|%$/g, "");
    if (!plain || !Number.isFinite(Number(plain))) return null;
    return { type: NUMBER_TESTS[sign] ?? "greaterThanOrEqual", filter: Number(plain) };
  }

  function arrangement(grid) {
    const { sort, down, filters } = stateOf(grid);
    const asked = { sortModel: [], filterModel: {} };
    columnsOf(grid).forEach(({ words }, at) => {
      const test = testOf(filters?.[at] ?? "", words);
      if (test) asked.filterModel[`c${at}`] = test;
      if (sort === at) asked.sortModel.push({ colId: `c${at}`, sort: down ? "desc" : "asc" });
    });
    return asked;
  }

  function heading(grid, { label, words }, at) {
    const sort = make("button", { className: "sort", title: `Sort by ${label}` }, label);
    sort.onclick = () => {
      const state = stateOf(grid);
      rearrange(grid, { sort: at, down: state.sort === at ? !state.down : !words });
    };
    const filter = make("input", {
      value: stateOf(grid).filters?.[at] ?? "",
      placeholder: words ? "filter" : "≥",
      ariaLabel: `Filter ${label}`,
      title: words ? "Text to find, =exact or !without" : "At least a number, or >5, <5, <=5",
      size: 1,
    });
    filter.oninput = () => {
      filter.ariaInvalid = !words && /\w/.test(filter.value) && !testOf(filter.value) ? "true" : null;
      rearrange(grid, { filters: { ...stateOf(grid).filters, [at]: filter.value || undefined } }, TYPING_MS);
    };
    return make("th", { className: words ? "words" : "number", scope: "col" }, sort, filter);
  }

  function build(grid) {
    const turn = (text, ariaLabel, step) => make("button", {
      className: "button quiet small", ariaLabel,
      onclick: () => rearrange(grid, { start: Math.max(stateOf(grid).start + step, 0) }),
    }, text);
    const head = make("tr", {}, ...columnsOf(grid).map((column, at) => heading(grid, column, at)));
    const unfold = make("button", { className: "button quiet small unfold" }, "Sort and filter");
    unfold.onclick = () => grid.classList.toggle("unfolded");
    grid.classList.toggle("unfolded", Object.keys(arrangement(grid).filterModel).length > 0);
    grid.append(
      unfold,
      make("div", { className: "scroller" }, make("table", { className: "stacks" }, make("thead", {}, head), make("tbody"))),
      make("div", { className: "pager" }, make("span", { role: "status" }),
        turn("‹", "Previous rows", -ROWS), turn("›", "Next rows", ROWS)),
    );
  }

  function row(columns, cells) {
    const line = make("tr", {}, ...columns.map(({ label, words, link }, at) => {
      const text = cells[`c${at}`];
      const cell = make(at ? "td" : "th", { className: words ? "words" : "number" });
      cell.dataset.label = label;
      cell.append(link ? make("button", { className: "link" }, text) : text);
      return cell;
    }));
    if ("link" in cells) line.dataset.opens = cells.link;
    return line;
  }

  async function load(grid) {
    if (!grid.isConnected) return;
    if (!grid.firstChild) build(grid);
    const { start, sort, down } = stateOf(grid);
    const startRow = Math.max(Math.trunc(start) || 0, 0);
    const asked = JSON.stringify({ startRow, endRow: startRow + ROWS, ...arrangement(grid) });
    const coming = wspServer.ask(wspPage.address(`rows/${wspPage.page()}/${nameOf(grid)}`, { grid: asked }));
    latest.set(grid, coming);
    grid.ariaBusy = "true";
    const { rowData = [], rowCount = 0 } = await coming;
    if (latest.get(grid) !== coming || !grid.isConnected) return;
    if (startRow && startRow >= rowCount) return rearrange(grid, {}); // another week has fewer rows
    const columns = columnsOf(grid);
    grid.querySelector("tbody").replaceChildren(...rowData.map((cells) => row(columns, cells)));
    grid.querySelectorAll("thead th").forEach((th, at) => {
      th.ariaSort = at === sort ? (down ? "descending" : "ascending") : null;
    });
    const [count, back, on] = grid.querySelector(".pager").children;
    const [first, last, all] = [startRow + 1, startRow + rowData.length, rowCount].map((n) => n.toLocaleString("en"));
    count.textContent = rowCount ? `${first}–${last} of ${all}` : "No rows";
    back.disabled = !startRow;
    on.disabled = startRow + ROWS >= rowCount;
    grid.ariaBusy = "false";
  }

  return { arrangement, loadAll: () => document.querySelectorAll(".grid").forEach(load) };
})();
