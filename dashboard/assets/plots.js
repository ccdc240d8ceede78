/* Draws figures into the `.plot` of the card that has their name, in the app and in the report. */
const wspPlots = (() => {
  const CONFIG = { displayModeBar: false, scrollZoom: false, showTips: false };
  const NARROWEST = 240; // Plotly fails when its margins leave no room
  const touch = matchMedia("(pointer: coarse)").matches; // where a drag must scroll the page

  function draw(name, { data, layout }) {
    const plot = document.querySelector(`[data-chart="${name}"] .plot`);
    if (!plot) return undefined;
    const width = Math.max(plot.clientWidth, NARROWEST);
    const fitted = { ...layout, width, ...(touch && { dragmode: false }) };
    return Plotly.react(plot, data, fitted, CONFIG);
  }

  function fit() {
    for (const plot of document.querySelectorAll(".js-plotly-plot")) {
      const width = plot.clientWidth;
      if (width >= NARROWEST && plot.layout && plot.layout.width !== width) Plotly.relayout(plot, { width });
    }
  }

  function save(card, filename) {
    const plot = card.querySelector(".plot");
    const text = card.querySelector("h3").innerHTML; // escaped, as Plotly needs it
    const layout = {
      ...plot.layout,
      title: { text, x: 0.015, y: 1, yanchor: "top", pad: { t: 18 }, font: { size: 16, weight: 600 } },
      margin: { l: 20, r: 24, t: 90, b: 20 },
    };
    const size = { width: Math.max(plot.clientWidth, 760), height: plot.clientHeight + 90 };
    Plotly.downloadImage({ data: plot.data, layout }, { format: "png", scale: 2, filename, ...size });
  }

  addEventListener("resize", fit);
  return { draw, fit, save };
})();
