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

  /** @param {Field[]} fields */
  const typed = (fields) => Object.fromEntries(fields.map((field) => [field.name, field.value.trim()]));

  function save() {
    const record = { ...whose, saved: new Date().toISOString(), answers: typed(boxes), working: typed(workings) };
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([JSON.stringify(record, null, 1)], { type: "application/json" }));
    link.download = `${whose.sheet}-${whose.chapter}.json`;
    link.click();
    const filled = boxes.filter((box) => box.value.trim()).length;
    element("status").textContent = `Saved ${filled} of ${boxes.length} answers in your downloads, as ${link.download}`;
  }

  for (const field of [...boxes, ...workings]) {
    withStore((store) => {
      field.value = store.getItem(place(field)) ?? "";
    });
    field.addEventListener("input", () => {
      element("status").textContent = "";
      withStore((store) => store.setItem(place(field), field.value));
    });
  }
  form.addEventListener("submit", (event) => event.preventDefault());
  element("save").addEventListener("click", save);
})();
