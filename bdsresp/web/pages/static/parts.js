// The part chooser: under each search box, what its text names, or the library's next question.
import { fetched } from "./admin.js";

function start(panel) {
  const input = panel.querySelector("input");
  const list = panel.querySelector(".matches");
  let answers = "", shown = null, asking = false;
  const wanted = () => String(new URLSearchParams({ q: input.value.trim(), answers }));

  // One request at a time, so that quick typing does not queue work on the server.
  async function refresh() {
    if (asking || !panel.offsetParent) return;
    asking = true;
    while (shown !== wanted()) {
      shown = wanted();
      const content = await fetched(`${panel.dataset.choices}&${shown}`);
      if (shown !== wanted()) {
        shown = null;
        continue;
      }
      const hadFocus = list.contains(document.activeElement);
      list.replaceChildren(content);
      if (hadFocus) (list.querySelector(".options button:enabled, a") ?? input).focus({ preventScroll: true });
    }
    asking = false;
  }

  input.addEventListener("input", refresh);
  panel.closest(".chooser").addEventListener("change", refresh);
  list.addEventListener("click", (event) => {
    const data = event.target.closest("button")?.dataset;
    if (!data) return;
    if ("answers" in data) {
      answers = data.answers;
      refresh();
    } else {
      input.value = data.value;
      input.dispatchEvent(new Event("input", { bubbles: true }));
    }
  });
  refresh();
}

document.querySelectorAll("[data-choices]").forEach(start);
