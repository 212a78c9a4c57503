// Undo, for the city or the day. A step is one press, paste or drag, or all that is typed in one place.

import { button } from "../dom.js";

/** @template State */
export class Undo {
  /** @type {State[]} */
  #earlier = [];
  #isNewStep = true;
  /** @type {EventTarget | null} */
  #place = null;

  /**
   * @param {HTMLElement} root Holds all the controls that change the state.
   * @param {(state: State) => void} restore
   */
  constructor(root, restore) {
    this.element = button("Undo", () => {
      const state = /** @type {State} */ (this.#earlier.pop());
      this.element.disabled = this.#earlier.length === 0;
      restore(state);
    });
    this.element.disabled = true;
    for (const type of ["pointerdown", "click", "paste", "keydown", "input"]) {
      root.addEventListener(type, (event) => this.#notice(event), { capture: true });
    }
  }

  /**
   * @param {State} before
   * @param {State} after
   */
  record(before, after) {
    if (!this.#isNewStep || JSON.stringify(before) === JSON.stringify(after)) return;
    this.#earlier.push(before);
    this.#isNewStep = this.element.disabled = false;
  }

  /** @param {Event} event */
  #notice({ type, target }) {
    const mayGoOn = (type === "keydown" || type === "input") && !(target instanceof HTMLSelectElement);
    if (!mayGoOn || target !== this.#place) this.#isNewStep = true;
    this.#place = target;
  }
}
