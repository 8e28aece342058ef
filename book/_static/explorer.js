/** A chapter's widget. Every setting was drawn when the book was built, and is loaded when chosen. */
function wireExplorer(figure) {
  const { folder, sliders, frames, drag } = JSON.parse(figure.dataset.explorer);
  const inputs = [...figure.querySelectorAll("input[type=range]")], images = [...figure.querySelectorAll("img")];
  const message = figure.querySelector("[role=status]");
  const patience = 250; // milliseconds. Most pictures arrive sooner, and need no message.
  let latest = 0, timer = null;

  /** Say why the picture does not belong to the sliders' values. With no words, it does belong. */
  function report(words) {
    clearTimeout(timer);
    timer = null;
    message.textContent = words;
    figure.classList.toggle("isac-outdated", Boolean(words));
  }

  async function show() {
    const turn = ++latest;
    let index = 0;
    inputs.forEach((input, i) => {
      const text = sliders[i].texts[input.value];
      input.setAttribute("aria-valuetext", text);
      input.parentElement.querySelector("output").textContent = text;
      index = index * sliders[i].texts.length + Number(input.value);
    });
    // The wait counts from the first move that has no picture yet, even if more moves follow.
    timer ??= setTimeout(() => report("This setting's picture is still loading."), patience);
    const loaded = frames[index].map((name) => Object.assign(new Image(), { src: `${folder}${name}.svg` }));
    const results = await Promise.allSettled(loaded.map((image) => image.decode()));
    if (turn !== latest) return; // the panels change together, and only to the last setting
    const failed = results.some(({ status }) => status === "rejected");
    report(failed ? "This setting's picture did not load. Move the slider to try again." : "");
    if (!failed) images.forEach((image, i) => (image.src = loaded[i].src));
  }

  inputs.forEach((input, i) => {
    input.addEventListener("input", show);
    const button = input.closest(".isac-control").querySelector("button");
    if (!button) return;
    let playing = null;
    const set = (run) => {
      playing = run;
      button.textContent = run ? "Pause" : "Play";
      button.classList.toggle("playing", Boolean(run));
    };
    input.addEventListener("input", () => set(null));
    button.addEventListener("click", async () => {
      if (playing) return set(null);
      const run = {};
      set(run);
      // The first press tells the story from its beginning. Later ones carry on.
      const carryOn = button.dataset.pressed && input.value !== input.max;
      button.dataset.pressed = "yes";
      for (let step = carryOn ? Number(input.value) + 1 : 0; playing === run; step++) {
        input.value = step;
        if (step >= input.max) set(null);
        await Promise.all([show(), new Promise((wake) => setTimeout(wake, sliders[i].milliseconds))]);
      }
    });
  });
  figure.querySelector(".isac-point")?.addEventListener("input", ({ target }) => {
    const pair = target.value.split(" ")[0].split(","); // from drag.js
    drag.forEach((slider, i) => (inputs[slider].value = pair[i]));
    show();
  });
  figure.querySelector(".isac-controls").hidden = false;
}

document.querySelectorAll("[data-explorer]").forEach(wireExplorer);
