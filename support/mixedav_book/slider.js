// Puts sliders on the picture of a <mixedav-slider>. Where scripts do not run, the picture stands alone.
// Each slider on a page carries this script, so it declares nothing outside its block.
if (!customElements.get("mixedav-slider")) {
  /**
   * @typedef {object} Film What `show.slider` stores. Its SVG frames share their pieces, such as a zone's outline.
   * @property {{ label: string, steps: string[], start: number }[]} controls
   * @property {string[]} sentences
   * @property {string[]} pieces Each distinct piece of text. The lists below refer to them by number.
   * @property {number[][]} backdrops Each figure, without its animated artists.
   * @property {[backdrop: number, layer: number[]][]} frames Each frame's backdrop, and the pieces over it.
   */

  class Slider extends HTMLElement {
    connectedCallback() {
      if (document.readyState === "loading") {
        addEventListener("DOMContentLoaded", () => this.connectedCallback());
        return;
      }
      const stored = this.querySelector("script[type='application/json']")?.textContent;
      const picture = this.querySelector("img");
      const status = this.querySelector("[role=status]");
      if (!stored || !picture || !status || this.querySelector("input")) return;
      /** @type {Film} */
      const { controls, sentences, pieces, backdrops, frames } = JSON.parse(stored);

      const sliders = controls.map(({ label, steps, start }) => {
        const row = document.createElement("label");
        const input = document.createElement("input");
        const shown = document.createElement("span");
        Object.assign(input, { type: "range", min: 0, max: steps.length - 1, value: start, autocomplete: "off" });
        input.setAttribute("aria-label", label);
        row.style.display = "block";
        row.append(`${label} `, input, shown);
        picture.before(row);
        return { input, shown, steps };
      });

      const show = () => {
        let at = 0;
        for (const { input, shown, steps } of sliders) {
          shown.textContent = steps[input.valueAsNumber];
          input.setAttribute("aria-valuetext", steps[input.valueAsNumber]);
          at = at * steps.length + input.valueAsNumber;
        }
        const [backdrop, layer] = frames[at];
        const svg = [...backdrops[backdrop], ...layer].map((number) => pieces[number]).join("");
        picture.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
        picture.alt = status.textContent = sentences[at];
      };
      this.addEventListener("input", show);
      show();
    }
  }
  customElements.define("mixedav-slider", Slider);
}
