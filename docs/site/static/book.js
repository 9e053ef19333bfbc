// Marks what is too wide for the screen, so that book.css can say that it scrolls. Phones show no scroll bars.
"use strict";

function markWhatScrolls() {
  for (const box of document.querySelectorAll(".table-wrapper, .math-wrapper, .highlight-text pre")) {
    box.classList.toggle("scrolls", box.scrollWidth > box.clientWidth + 1);
  }
}

addEventListener("resize", markWhatScrolls);
addEventListener("toggle", markWhatScrolls, { capture: true }); // a folded answer has been opened
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  markWhatScrolls();
  // The pictures, formulas and marks have moved the place to which a link led. A reader who comes back keeps theirs.
  if (performance.getEntriesByType("navigation")[0].type === "navigate") {
    const target = document.querySelector(":target");
    target?.closest("details")?.setAttribute("open", "");
    target?.scrollIntoView();
  }
});
