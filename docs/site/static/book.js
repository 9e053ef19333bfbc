// Marks what is too wide for the screen, so that book.css can say that it scrolls. Phones show no scroll bars.
"use strict";

function markWhatScrolls() {
  for (const box of document.querySelectorAll(".table-wrapper, .math-wrapper, .highlight-text pre")) {
    box.classList.toggle("scrolls", box.scrollWidth > box.clientWidth + 1);
  }
  // A formula in the text cannot be broken. If it is wider than the text, it gets a line of its own.
  const formulas = [...document.querySelectorAll("article mjx-container:not([display]) > mjx-math")];
  const tooWide = formulas.map((formula) => formula.offsetWidth > formula.closest("p, li, td, th, div").clientWidth);
  formulas.forEach((formula, i) => formula.parentElement.classList.toggle("scrolls", tooWide[i]));
}

// Whether the window is where a link to this element leads.
function isAt(element) {
  const [x, y] = [scrollX, scrollY];
  element.scrollIntoView();
  const distance = Math.abs(scrollY - y);
  scrollTo(x, y);
  return distance < 2;
}

addEventListener("resize", markWhatScrolls);
addEventListener("toggle", markWhatScrolls, { capture: true }); // a folded answer has been opened
addEventListener("load", async () => {
  const target = document.querySelector(":target");
  target?.closest("details")?.setAttribute("open", "");
  // The browser has held on to a link's target so far, unless the reader has scrolled away. Formulas and marks may
  // still move it.
  const [held, y] = [target && isAt(target), scrollY];
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const follow = held && (scrollY === y || isAt(target));
  markWhatScrolls();
  if (follow) target.scrollIntoView();
});
