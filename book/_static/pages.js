// What the theme's pages lack: a notebook that saves from a folder, a drawer that closes, and sections that moved.
"use strict";
{
  /**
   * From a folder, Chromium shows a notebook in place of saving it, and no page may read a file. It may run a script,
   * though, so the build writes one beside each notebook, which hands over the same text.
   * @param {HTMLAnchorElement} link
   */
  const saveNotebook = (link) => {
    const name = link.getAttribute("href") ?? "";
    const script = Object.assign(document.createElement("script"), { src: `_static/notebooks/${name}.js` });
    script.addEventListener("notebook", (event) => {
      const file = new Blob([/** @type {CustomEvent<string>} */ (event).detail], { type: "application/x-ipynb+json" });
      Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
    });
    script.addEventListener("error", () => location.assign(link.href));
    document.head.append(script);
  };

  addEventListener("click", (event) => {
    const link = event.target instanceof Element ? event.target.closest("a") : null;
    if (!link) return;
    link.closest("dialog")?.close(); // A link within the page would leave the drawer over its target.
    if (location.protocol === "file:" && link.matches('[download][href$=".ipynb"]')) {
      event.preventDefault();
      saveNotebook(link);
    }
  });

  /** An element with `data-moved` holds the anchor of a section that is on another page. */
  const followMove = () => {
    const moved = document.getElementById(decodeURIComponent(location.hash.slice(1)))?.dataset.moved;
    if (moved) location.replace(moved.includes("#") ? moved : moved + location.hash);
  };
  addEventListener("DOMContentLoaded", followMove);
  addEventListener("hashchange", followMove);
}
