// The server keeps nothing between a preview and its commit, so each file stays here and goes twice.
import { fetched } from "./admin.js";
import { drawCharts } from "./chart.js";

const chooser = document.querySelector("#files");
const drop = chooser.closest("label");
const list = document.querySelector("#uploads");
const all = document.querySelector("#import-all");
const ready = () => [...list.querySelectorAll("button[value=save]:enabled")];
const count = () => {
  all.hidden = ready().length < 2;
  all.textContent = `Import the ${ready().length} files that are ready`;
};
const ticks = (form) => [...form.querySelectorAll("[data-tick]")];
let queue = Promise.resolve();
let added = 0;

function showAllTicked(form) {
  const box = form.querySelector("[data-tick-all]");
  if (!box) return;
  box.checked = ticks(form).every((each) => each.checked);
  box.indeterminate = !box.checked && ticks(form).some((each) => each.checked);
}

function send(form, step) {
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  queue = queue.then(async () => {
    const body = new FormData(form);
    body.set("file", form.upload);
    body.set("step", step);
    // A post may have only 100 fields, so the tick boxes travel as two lists.
    for (const [name, checked] of [["ticked", true], ["unticked", false]]) {
      body.set(name, ticks(form).filter((box) => box.checked === checked).map((box) => box.value).join(" "));
    }
    const part = await fetched(form.getAttribute("action"), { method: "POST", body });
    const focused = form.contains(document.activeElement) && document.activeElement.id;
    if (part.querySelector("header")) {
      for (const plot of form.querySelectorAll(".chart")) Plotly.purge(plot);
      form.replaceChildren(part);
      form.classList.remove("outdated");
      showAllTicked(form);
      await drawCharts(form).catch(console.error);
    } else {
      // A failure of the request itself leaves what was typed, to be sent again.
      form.querySelector(":scope > .notice")?.remove();
      form.append(part);
    }
    if (focused) (document.getElementById(focused) ?? form.querySelector("a"))?.focus();
    form.ariaBusy = null;
    count();
  });
}

function add(files) {
  for (const file of files) {
    const form = document.querySelector("#upload").content.firstElementChild.cloneNode(true);
    form.upload = file;
    form.elements.card.value = added++;
    form.querySelector("h2").textContent = file.name;
    list.append(form);
    if (file.size > Number(chooser.dataset.limit)) {
      form.querySelector(".empty").textContent = chooser.dataset.tooLarge;
    } else {
      send(form, "preview");
    }
  }
}

function addChosen() {
  add(chooser.files);
  chooser.value = "";
}

// Files may have been chosen while the scripts were loading.
addChosen();
chooser.addEventListener("change", addChosen);
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    drop.classList.toggle("over", name === "dragover");
    if (name === "drop") add(event.dataTransfer.files);
  });
}
list.addEventListener("submit", (event) => {
  event.preventDefault();
  send(event.target, event.submitter.value);
});
list.addEventListener("click", (event) => {
  if (event.target.matches("[data-dismiss]")) event.target.form.remove();
  count();
});
list.addEventListener("change", ({ target }) => {
  if (target.matches("[data-tick-all]")) for (const box of ticks(target.form)) box.checked = target.checked;
  showAllTicked(target.form);
});
window.addEventListener("input", count);
all.addEventListener("click", () => ready().forEach((button) => send(button.form, "save")));
