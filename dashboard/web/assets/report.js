/* Draws a report's figures, and fits them to the paper when it is printed. */
for (const [name, figure] of Object.entries(FIGURES)) wspPlots.draw(name, figure);

function printing(now) {
  document.documentElement.classList.toggle("printing", now);
  wspPlots.fit();
}

addEventListener("beforeprint", () => printing(true));
addEventListener("afterprint", () => printing(false));
