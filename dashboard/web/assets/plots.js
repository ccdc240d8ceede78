/* Draws figures into the `.plot` of the card that has their name, in the app and in the report. */
const wspPlots = (() => {
  const CONFIG = { displayModeBar: false, scrollZoom: false, showTips: false };
  const NARROWEST = 240; // Plotly fails when its margins leave no room
  const touch = matchMedia("(pointer: coarse)").matches; // where a drag must scroll the page

  const NARROW = 480; // below which names down the side would squeeze out the axis under them
  const originals = new WeakMap(); // each plot's figure as the server gave it

  function twoLines(text, letters) {
    const spaces = [...text.matchAll(/(?<!=) (?!=)/g)].map((found) => found.index);
    if (text.length <= letters || !spaces.length) return text;
    const off = (at) => Math.abs(at - text.length / 2);
    const at = spaces.reduce((best, each) => (off(each) < off(best) ? each : best));
    return `${text.slice(0, at)}<br>${text.slice(at + 1)}`;
  }

  function paint(plot) {
    const { data, layout: given } = originals.get(plot);
    const width = Math.max(plot.clientWidth, NARROWEST);
    const layout = { ...structuredClone(given), width, ...(touch && { dragmode: false }) };
    plot.style.height = `${layout.height}px`;
    const { xaxis, yaxis } = layout;
    if (width < NARROW && yaxis?.ticktext) {
      const roomy = (layout.height - 90) / yaxis.ticktext.length >= 32;
      if (roomy) yaxis.ticktext = yaxis.ticktext.map((text) => twoLines(text, 16));
      if (xaxis.title?.text) xaxis.title.text = twoLines(xaxis.title.text, 18);
    }
    return Plotly.react(plot, data, layout, CONFIG);
  }

  function draw(name, figure) {
    const plot = document.querySelector(`[data-chart="${name}"] .plot`);
    if (!plot) return undefined;
    originals.set(plot, figure);
    return paint(plot);
  }

  function fit() {
    for (const plot of document.querySelectorAll(".js-plotly-plot")) {
      const width = plot.clientWidth;
      if (width >= NARROWEST && plot.layout && plot.layout.width !== width) paint(plot);
    }
  }

  function save(card, filename, format) {
    const plot = card.querySelector(".plot");
    const text = card.querySelector("h3").innerHTML; // escaped, as Plotly needs it
    const layout = {
      ...plot.layout, // as the reader has zoomed it
      title: { text, x: 0.015, y: 1, yanchor: "top", pad: { t: 18 }, font: { size: 16, weight: 600 } },
      margin: { l: 20, r: 24, t: 90, b: 20 },
    };
    const size = { width: Math.max(plot.clientWidth, 760), height: plot.clientHeight + 90 };
    Plotly.downloadImage({ data: plot.data, layout }, { format, scale: format === "png" ? 2 : 1, filename, ...size });
  }

  addEventListener("resize", fit);
  return { draw, fit, save };
})();
