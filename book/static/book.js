// The sliders, which switch between pictures drawn when the book was built, and the Stop buttons.

for (const explorer of document.querySelectorAll(".explorer")) {
  const frames = JSON.parse(explorer.dataset.frames);
  const sliders = [...explorer.querySelectorAll("input")];
  const image = explorer.querySelector("img");
  const frame = () => frames[sliders.map((slider) => slider.value).join()];

  const show = (moved) => {
    let message = "";
    if (!frame()) {
      for (const slider of sliders) if (slider !== moved) slider.value = slider.defaultValue;
      message = "Here these sliders move one at a time. Run the notebook to combine them.";
    }
    for (const slider of sliders) {
      const text = JSON.parse(slider.dataset.values)[slider.value];
      slider.nextElementSibling.value = text;
      slider.setAttribute("aria-valuetext", text);
    }
    const { src, error } = frame();
    explorer.querySelector("[role=status]").textContent = error ?? message;
    image.style.visibility = error ? "hidden" : "";
    if (src) image.src = image.parentElement.href = src;
  };
  // Fetch the pictures once the reader reaches for a slider, so that dragging it is smooth.
  const fetchAll = () => {
    for (const { src } of Object.values(frames)) if (src) new Image().src = src;
  };
  explorer.addEventListener("input", (event) => show(event.target));
  explorer.addEventListener("focusin", fetchAll, { once: true });
  show();
}

for (const button of document.querySelectorAll("button.pause")) {
  const image = button.parentElement.querySelector("img");
  button.addEventListener("click", () => {
    [image.src, button.dataset.other] = [button.dataset.other, image.src];
    button.textContent = button.textContent === "Stop" ? "Play" : "Stop";
  });
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) button.click();
}

// A page opened from disk may not read other pages, which the search does for its excerpts.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
