// Puts sliders on the picture of a <mixedav-slider>. Where scripts do not run, the picture stands alone.
customElements.get("mixedav-slider") || customElements.define("mixedav-slider", class extends HTMLElement {
  connectedCallback() {
    if (document.readyState === "loading") {
      return addEventListener("DOMContentLoaded", () => this.connectedCallback());
    }
    const stored = this.querySelector("script[type='application/json']");
    if (!stored || this.querySelector("input")) return;
    const { controls, sentences, pieces, backdrops, frames } = JSON.parse(stored.textContent);
    const picture = this.querySelector("img"), status = this.querySelector("[role=status]");

    const inputs = controls.map(({ label, steps, start }) => {
      const row = document.createElement("label"), input = document.createElement("input");
      Object.assign(input, { type: "range", min: 0, max: steps.length - 1, value: start, autocomplete: "off" });
      input.setAttribute("aria-label", label);
      row.style.display = "block";
      row.append(`${label} `, input, document.createElement("span"));
      picture.before(row);
      return input;
    });

    const show = () => {
      let at = 0;
      inputs.forEach((input, i) => {
        const { steps } = controls[i];
        input.setAttribute("aria-valuetext", input.nextSibling.textContent = steps[input.valueAsNumber]);
        at = at * steps.length + input.valueAsNumber;
      });
      const [backdrop, layer] = frames[at];
      const svg = [...backdrops[backdrop], ...layer].map(number => pieces[number]).join("");
      picture.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
      picture.alt = status.textContent = sentences[at];
    };
    this.addEventListener("input", show);
    show();
  }
});
