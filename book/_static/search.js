// Sphinx finds the pages. This gives each an excerpt, and opens it at that passage with the words marked.
// Sphinx's own excerpts fetch the pages, which a folder forbids, and its own marks would break the formulas.
"use strict";
{
  /**
   * What other scripts define: Sphinx's stemmer and its words to ignore, each page's markup, and MathJax.
   * @type {{Stemmer: new () => {stemWord: (word: string) => string}, stopwords: string[],
   *   bookPages: Record<string, string>, MathJax: any}}
   */
  const given = /** @type {any} */ (window);
  const WORD = /[\p{Letter}\p{Number}_]+/gu;
  const TITLES = ":is(h1, h2, h3, h4)";
  const PASSAGES = `${TITLES}, p, li, tr, dt, figcaption, summary, pre`;
  const NOT_PROSE = ".math, .headerlink, .lab, svg, script, style, select, textarea";
  const BEFORE = 80; // Characters of an excerpt before its first mark,
  const AFTER = 180; // and after it.

  /** @type {(text: string) => string[]} */
  const wordsOf = (text) => text.toLowerCase().match(WORD) ?? [];

  /**
   * Tells which of the query's terms a word is a form of, if any.
   * @type {(query: string) => (word: string) => string | undefined}
   */
  const matcher = (query) => {
    const stemmer = new given.Stemmer();
    const terms = wordsOf(query).filter((word) => !given.stopwords.includes(word));
    const stems = terms.map((word) => stemmer.stemWord(word));
    return (word) =>
      stems.find(
        (stem) =>
          word[0] === stem[0] && (stemmer.stemWord(word) === stem || (stem.length > 3 && word.startsWith(stem))),
      ) ?? terms.find((term) => term.length > 3 && word.includes(term));
  };

  /**
   * The first passage with the most terms. The whole phrase counts for more, and code or a title for less.
   * A number counts only in the phrase, since Sphinx ignores it.
   * @type {(root: ParentNode, query: string) => Element | undefined}
   */
  const bestPassage = (root, query) => {
    const termOf = matcher(query);
    const phrase = ` ${wordsOf(query).join(" ")} `;
    let [best, most] = [/** @type {Element | undefined} */ (undefined), 0];
    for (const passage of root.querySelectorAll(PASSAGES)) {
      if (passage.matches("li:has(p)")) continue;
      const words = textsOf(passage).flatMap((text) => wordsOf(text.data));
      const terms = new Set(words.map(termOf).filter((term) => term && isNaN(Number(term)))).size;
      const isPhrase = wordsOf(query).length > 1 && ` ${words.join(" ")} `.includes(phrase);
      const score = terms && terms + Number(isPhrase) - (passage.matches(`pre, ${TITLES}`) ? 0.5 : 0);
      if (score > most) [best, most] = [passage, score];
    }
    return best;
  };

  /**
   * The pieces of text below `root`, apart from formulas and drawings.
   * @type {(root: Element) => Text[]}
   */
  const textsOf = (root) =>
    [...root.childNodes].flatMap((node) => {
      if (node instanceof Element) return node.matches(NOT_PROSE) ? [] : textsOf(node);
      return node instanceof Text ? [node] : [];
    });

  /** @type {(root: Element, query: string) => void} */
  const markWords = (root, query) => {
    const termOf = matcher(query);
    for (const text of textsOf(root)) {
      for (const found of [...text.data.matchAll(WORD)].reverse()) {
        if (!termOf(found[0].toLowerCase())) continue;
        const range = new Range();
        range.setStart(text, found.index);
        range.setEnd(text, found.index + found[0].length);
        range.surroundContents(document.createElement("mark"));
      }
    }
  };

  /**
   * A passage as its words and whole formulas, so that an excerpt cuts neither.
   * @type {(node: Node) => (string | Element)[]}
   */
  const piecesOf = (node) => {
    if (!(node instanceof Element)) return node instanceof Text ? node.data.split(/(?<=\s)(?=\S)/) : [];
    if (node.matches("span.math")) return [node];
    if (node.matches(NOT_PROSE)) return [];
    return [
      ...[...node.childNodes].flatMap(piecesOf),
      ...(node.matches(":is(td, th):not(:last-child)") ? [" · "] : []),
    ];
  };

  /** @type {(passage: Element, query: string) => HTMLElement} */
  const excerptOf = (passage, query) => {
    const termOf = matcher(query);
    const pieces = piecesOf(passage);
    let length = 0;
    const ends = pieces.map((piece) => (length += typeof piece === "string" ? piece.length : 4));
    const first = ends[pieces.findIndex((piece) => typeof piece === "string" && wordsOf(piece).some(termOf))] ?? 0;
    const kept = pieces.filter((_, at) => ends[at] > first - BEFORE && ends[at] < first + AFTER);
    const excerpt = Object.assign(document.createElement("p"), { className: "context mathjax_ignore" });
    excerpt.append(ends[0] > first - BEFORE ? "" : "… ");
    for (const piece of kept) excerpt.append(typeof piece === "string" ? piece : formula(piece.textContent ?? ""));
    excerpt.append(length < first + AFTER ? "" : " …");
    markWords(excerpt, query);
    return excerpt;
  };

  /** @type {(delimited: string) => HTMLElement} */
  const formula = (delimited) => {
    const holder = Object.assign(document.createElement("span"), { className: "math" });
    holder.append(given.MathJax.tex2svg(delimited.trim().slice(2, -2), { display: false }));
    return holder;
  };

  /** @type {(result: Element, query: string) => void} */
  const describe = (result, query) => {
    const link = /** @type {HTMLAnchorElement} */ (result.querySelector("a"));
    const [file, anchor] = (link.getAttribute("href") ?? "").split("#");
    const page = new DOMParser().parseFromString(given.bookPages[file], "text/html");
    const named = page.getElementById(anchor);
    // Sphinx's result may be a whole page, a section whose title matches, or an entry of the reference.
    const passage = (named?.matches("dt") ? named.nextElementSibling : named)?.querySelector("p:not(.download)");
    const shown = passage ?? bestPassage(page, query) ?? page.querySelector("p:not(.download)");
    const place = anchor ?? shown?.closest(`section:has(> ${TITLES})`)?.id ?? "";
    link.href = `${file}?${new URLSearchParams({ found: query })}#${place}`;
    if (shown) result.append(excerptOf(shown, query));
  };

  /** @type {(results: Element, query: string) => Promise<void>} */
  const describeResults = async (results, query) => {
    await given.MathJax.startup.promise;
    const describeNew = () => {
      for (const result of results.querySelectorAll("li:not(.described)")) {
        result.classList.add("described");
        describe(result, query);
      }
    };
    new MutationObserver(describeNew).observe(results, { childList: true, subtree: true });
    describeNew();
  };

  /** @type {(article: Element, query: string) => Promise<void>} */
  const showFound = async (article, query) => {
    const named = document.getElementById(decodeURIComponent(location.hash.slice(1))) ?? article;
    const isTitled = wordsOf(named.querySelector(TITLES)?.textContent ?? "").join() === wordsOf(query).join();
    const passage = (isTitled ? undefined : bestPassage(named, query)) ?? named;
    markWords(article, query);
    for (let around = /** @type {Element | null} */ (passage); around; around = around.parentElement) {
      if (around instanceof HTMLDetailsElement) around.open = true;
      if (around.matches(".toggle-hidden")) around.querySelector("button")?.click();
    }
    await given.MathJax?.startup?.promise; // Typesetting moves the text.
    if (passage === named) named.scrollIntoView({ behavior: "instant" });
    else (passage.querySelector("mark") ?? passage).scrollIntoView({ block: "center", behavior: "instant" });
  };

  // The lab reads its market from the address, so the words leave it at once.
  const address = new URL(location.href);
  const [asked, found] = ["q", "found"].map((name) => address.searchParams.get(name));
  if (found !== null) {
    address.searchParams.delete("found");
    history.replaceState(null, "", address);
  }
  addEventListener("load", () => {
    const [results, article] = [".bd-search-container #search-results", "article"].map((part) =>
      document.querySelector(part),
    );
    if (results && asked) describeResults(results, asked);
    else if (article && found) showFound(article, found);
  });
}
