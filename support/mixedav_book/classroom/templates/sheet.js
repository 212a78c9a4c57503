// A student's sheet: keeps what is typed in the browser, and saves it as the file that `mixedav mark` reads.
(() => {
  "use strict";

  /** @typedef {HTMLInputElement | HTMLTextAreaElement} Field */

  /** @param {string} id */
  const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

  const form = element("sheet");
  const boxes = [...form.querySelectorAll("input")];
  const workings = [...form.querySelectorAll("textarea")];
  /** @type {{ chapter: string, sheet: string, values: Record<string, string> }} */
  const whose = JSON.parse(form.dataset.whose ?? "");

  /**
   * Local files can share one store, so a field's place in it names the whole sheet.
   * @param {Field} field
   */
  const place = (field) => JSON.stringify(["mixedav", whose.chapter, whose.sheet, whose.values, field.name]);

  /**
   * Use the browser's store, or say that it is closed or full.
   * @param {(store: Storage) => void} action
   */
  function withStore(action) {
    try {
      action(localStorage);
    } catch {
      element("kept").textContent = "This browser cannot keep what you type. Save it before you leave the page.";
      element("kept").className = "notice";
    }
  }

  /** @type {Map<Field, string>} What this tab last saw in the store. */
  const seen = new Map();

  /** Take over what was typed in another tab, so that this one neither overwrites it nor saves without it. */
  function catchUp() {
    withStore((store) => {
      for (const field of [...boxes, ...workings]) {
        const stored = store.getItem(place(field));
        if (stored !== null && stored !== seen.get(field)) {
          field.value = stored;
          seen.set(field, stored);
        }
      }
    });
  }

  /** @param {Field[]} fields */
  const typed = (fields) => Object.fromEntries(fields.map((field) => [field.name, field.value.trim()]));

  function save() {
    catchUp();
    const record = { ...whose, saved: new Date().toISOString(), answers: typed(boxes), working: typed(workings) };
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([JSON.stringify(record, null, 1)], { type: "application/json" }));
    link.download = `${whose.sheet}-${whose.chapter}.json`;
    link.click();
    const filled = boxes.filter((box) => box.value.trim()).length;
    element("status").textContent = `Saved ${filled} of ${boxes.length} answers in your downloads, as ${link.download}`;
  }

  for (const field of [...boxes, ...workings]) {
    field.addEventListener("input", () => {
      element("status").textContent = "";
      withStore((store) => {
        store.setItem(place(field), field.value);
        seen.set(field, field.value);
      });
    });
  }
  catchUp();
  for (const event of ["storage", "focus", "focusin", "pageshow"]) window.addEventListener(event, catchUp);
  form.addEventListener("submit", (event) => event.preventDefault());
  element("save").addEventListener("click", save);
})();
