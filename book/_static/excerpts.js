// The excerpts in the search's results. Sphinx cuts them from all of a page's text, with its TeX, its
// code and its buttons. These are cut from one paragraph, and their formulas are typeset.
"use strict";

const EXCERPT_LEAD = 12; // words before the one that was found; a formula counts as one
const EXCERPT_LENGTH = 40; // words
const PROSE = "article :is(p, li, dt, td, summary):not(:has(p))";
const NOT_PROSE = `.headerlink, .admonition-title, .column-name, .downloads, .toctree-wrapper,
  .live-simulation, .reproduce-here`;

/** The words and formulas of an element, as nodes. Each word has the space that follows it. */
function piecesOf(node) {
  if (node.nodeType === Node.TEXT_NODE) {
    return node.data.split(/(?<=\s)(?=\S)/).map((word) => new Text(word));
  }
  return node.matches?.(".math") ? [node] : [...node.childNodes].flatMap(piecesOf);
}

/** The paragraph with the most keywords, or else the first. */
function bestParagraph(page, keywords, anchor) {
  const target = page.getElementById(anchor.slice(1));
  const isAbove = (one) => target?.compareDocumentPosition(one) & Node.DOCUMENT_POSITION_PRECEDING;
  const all = [...page.querySelectorAll(PROSE)].filter((one) => one.textContent.trim());
  const below = all.filter((one) => !isAbove(one));
  if (target) return below[0] ?? all.at(-1);
  const score = (one) => keywords.filter((word) => one.textContent.toLowerCase().includes(word)).length;
  return all.reduce((best, one) => (score(one) > score(best) ? one : best), all[0]);
}

Search.makeSearchSummary = (html, terms, anchor = "") => {
  const page = new DOMParser().parseFromString(html, "text/html");
  page.querySelectorAll(NOT_PROSE).forEach((one) => one.remove());
  const keywords = [...terms].map((term) => term.toLowerCase());
  const paragraph = bestParagraph(page, keywords, anchor);
  const pieces = paragraph ? piecesOf(paragraph) : [];
  const found = pieces.findIndex((piece) =>
    keywords.some((word) => piece.textContent.toLowerCase().includes(word)),
  );
  const from = Math.max(found - EXCERPT_LEAD, 0);
  const to = from + EXCERPT_LENGTH;

  const excerpt = document.createElement("p");
  excerpt.className = "context";
  excerpt.append(from > 0 ? "… " : "", ...pieces.slice(from, to), to < pieces.length ? " …" : "");
  excerpt.normalize();
  // By the time that this runs, Sphinx has put the excerpt in the page.
  MathJax.startup.promise = MathJax.startup.promise.then(() => MathJax.typesetPromise([excerpt]));
  return excerpt;
};
