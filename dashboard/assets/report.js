/* Draws a report's figures, and fits them to the paper when it is printed. */
const plots = [...document.querySelectorAll(".plot")];
const config = { displayModeBar: false, scrollZoom: false, showTips: false };
plots.forEach((plot, at) => Plotly.newPlot(plot, FIGURES[at].data, FIGURES[at].layout, config));

function fit() {
  for (const plot of plots) Plotly.relayout(plot, { width: plot.clientWidth });
}

function printing(now) {
  document.documentElement.classList.toggle("printing", now);
  fit();
}

addEventListener("resize", fit);
addEventListener("beforeprint", () => printing(true));
addEventListener("afterprint", () => printing(false));
