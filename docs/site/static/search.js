// The search page. `passages` comes from extensions/book_search.py; `Stemmer` and `stopwords` are Sphinx's.
"use strict";

const MOST_RESULTS = 100;
const EXCERPT_WORDS = 40;
const SPELLED = { ν: "nu", ρ: "rho" };
const stemmer = new Stemmer();
const stems = new Map();

function stem(word) {
  if (!stems.has(word)) stems.set(word, stemmer.stemWord(word));
  return stems.get(word);
}

// In lower case and without accents. L² and L^2 are both l2, a number such as 3.1 is one word, and 08 is 8.
function wordsOf(text) {
  const plain = text.normalize("NFKD").toLowerCase().replace(/[\p{Mark}^]/gu, "");
  const words = plain.replace(/[νρ]/g, (letter) => SPELLED[letter]).match(/\d+(\.\d+)+|[\p{Letter}\d]+/gu) ?? [];
  return words.map((word) => word.replace(/^0(?=\d$)/, ""));
}

// A term of three letters or more may be the start of a word, as in "fig 23". A number must be all of it.
function matches(word, term) {
  return stem(word) === stem(term) || (/^\D{3}/.test(term) && word.startsWith(term));
}

// How many of the terms a passage has, with the headings above it; and how well it answers, where 0 is not at all.
function judge(passage, terms, phrase) {
  const name = wordsOf(passage.name);
  const words = [...name, ...wordsOf(passage.text)];
  const within = (some) => terms.filter((term) => some.some((word) => matches(word, term))).length;
  const own = within(words);
  if (!own) return { passage, found: 0, score: 0 };
  const start = words.findIndex((_, i) => phrase.every((term, j) => matches(words[i + j] ?? "", term)));
  // A heading, a figure's label or a name in the API comes before the passages that only mention it, and code last.
  const defines = { heading: start >= 0, figure: start === 0, dt: start >= 0 && start <= 2 }[passage.kind];
  const isNamed = start >= 0 && start < name.length && /\d/.test(phrase.join("")); // as in "chapter 12"
  const score = own + (start >= 0 ? 2 : 0) + (isNamed ? 5 : defines ? 4 : 0) - (passage.kind === "pre" ? 1 : 0);
  return { passage, found: within([...words, ...wordsOf(passage.place)]), score };
}

function element(tag, ...children) {
  const result = document.createElement(tag);
  result.append(...children);
  return result;
}

// The words about the first match, with the matches marked. A formula is never cut.
function excerpt(passage, terms) {
  const pieces = passage.text.match(/(\\\(.*?\\\)|^\\\[.*|\S)+/g);
  const hits = pieces.map((piece) => wordsOf(piece).some((word) => terms.some((term) => matches(word, term))));
  const start = Math.max(0, Math.min(hits.indexOf(true) - EXCERPT_WORDS / 4, pieces.length - EXCERPT_WORDS));
  const end = start + EXCERPT_WORDS;
  const shown = pieces.map((piece, i) => (hits[i] ? element("mark", piece) : piece)).slice(start, end);
  const all = [start > 0 ? "…" : "", ...shown, end < pieces.length ? "…" : ""].flatMap((piece) => [piece, " "]);
  const paragraph = element("p", passage.kind === "pre" ? element("code", ...all) : element("span", ...all));
  paragraph.classList.toggle("math-wrapper", passage.kind === "div");
  return paragraph;
}

function summary(count, complete) {
  if (!count) return "No passage has these words.";
  const start = complete ? "" : "No passage has all of these words. Some of them are in ";
  const end = count > MOST_RESULTS ? `, of which these are the best ${MOST_RESULTS}.` : ".";
  return `${start}${count} ${count === 1 ? "passage" : "passages"}${end}`;
}

function search(query) {
  const phrase = wordsOf(query);
  const telling = phrase.filter((word) => !stopwords.has(word));
  const terms = telling.length ? telling : phrase;
  const judged = passages.map((passage) => judge(passage, terms, phrase));
  const most = Math.max(1, ...judged.map((each) => each.found));
  const best = judged.filter((each) => each.found === most).sort((a, b) => b.score - a.score);
  for (const { passage } of best.slice(0, MOST_RESULTS)) {
    const link = Object.assign(element("a", passage.place), { href: passage.url });
    const isHeading = passage.kind === "heading";
    document.getElementById("results").append(element("li", link, isHeading ? "" : excerpt(passage, terms)));
  }
  document.getElementById("summary").textContent = summary(best.length, most === terms.length);
}

const query = new URLSearchParams(location.search).get("q");
document.getElementById("query").value = query;
if (query) search(query);
