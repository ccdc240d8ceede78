/* Draws a report's figures as wide as their cards, on the screen and on paper. */
function draw() {
  for (const [name, { data, layout }] of Object.entries(FIGURES)) {
    const plot = document.querySelector(`[data-chart="${name}"] .plot`);
    if (plot.layout?.width === plot.clientWidth) continue;
    const sized = { ...structuredClone(layout), width: plot.clientWidth, dragmode: false };
    Plotly.react(plot, data, sized, { displayModeBar: false });
  }
}

function printing(now) {
  document.documentElement.classList.toggle("printing", now);
  draw();
}

draw();
addEventListener("resize", () => document.documentElement.classList.contains("printing") || draw());
addEventListener("beforeprint", () => printing(true));
addEventListener("afterprint", () => printing(false));
