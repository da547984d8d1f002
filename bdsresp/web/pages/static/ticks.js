// Tick boxes in a list: one box for all, Shift for a range, and actions that wait for a tick.

for (const form of document.querySelectorAll("form[data-ticks]")) {
  const controls = [...form.elements];
  const boxes = controls.filter((each) => each.type === "checkbox" && each.name);
  const all = controls.find((each) => "all" in each.dataset);
  const status = form.querySelector("output");
  const invitation = status.textContent;
  let last;

  function update() {
    const count = boxes.filter((box) => box.checked).length;
    all.checked = count === boxes.length;
    all.indeterminate = count > 0 && !all.checked;
    status.textContent = count ? `${count} ticked` : invitation;
    for (const button of form.querySelectorAll("button")) button.disabled = !count;
  }

  all.hidden = false;
  all.addEventListener("change", () => {
    for (const box of boxes) box.checked = all.checked;
    update();
  });
  boxes.forEach((box, index) =>
    box.addEventListener("click", (event) => {
      if (event.shiftKey && last !== undefined) {
        const range = boxes.slice(Math.min(last, index), Math.max(last, index) + 1);
        for (const each of range) each.checked = box.checked;
      }
      last = index;
      update();
    }),
  );
  // After Back, the browser restores the ticks only once the page has loaded.
  window.addEventListener("pageshow", () => setTimeout(update));
  update();
}
