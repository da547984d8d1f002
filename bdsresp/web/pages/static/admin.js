// What every page shares: search as you type, parts that load late, and forms with a preview.

import "./ticks.js";

// A part of a page, as the server rendered it. An error comes as a notice to show in its place.
export async function fetched(url, options = {}) {
  const holder = document.createElement("template");
  try {
    const answer = await fetch(url, { ...options, headers: { "X-Part": "1" } });
    if (!answer.headers.get("Content-Type")?.startsWith("text/html")) {
      throw new Error((await answer.json().catch(() => ({}))).detail ?? answer.statusText);
    }
    holder.innerHTML = await answer.text();
  } catch (error) {
    const notice = document.createElement("p");
    notice.className = "notice error";
    notice.role = "alert";
    notice.textContent = `The request failed: ${error.message}`;
    holder.content.append(notice);
  }
  return holder.content;
}

function searchAsYouType(form) {
  const input = form.elements.q;
  const list = form.querySelector("#suggestions");
  let asking = false;

  // One request at a time, so that quick typing does not queue work on the server.
  async function suggest() {
    if (asking) return;
    asking = true;
    let text;
    while (text !== input.value.trim()) {
      text = input.value.trim();
      const query = new URLSearchParams({ q: text });
      list.replaceChildren(text ? await fetched(`${form.dataset.suggest}?${query}`) : "");
      list.hidden = !text || !form.contains(document.activeElement);
    }
    asking = false;
  }

  input.addEventListener("input", suggest);
  input.addEventListener("focus", () => (list.hidden = !list.childElementCount));
  // Safari does not focus a link that is clicked, so the list would close under the pointer.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  form.addEventListener("focusout", (event) => {
    if (!form.contains(event.relatedTarget)) list.hidden = true;
  });
  form.addEventListener("keydown", (event) => {
    const stops = [input, ...list.querySelectorAll("a")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops.at((stops.indexOf(document.activeElement) + step) % stops.length).focus();
    } else if (event.key === "Escape") {
      input.focus();
      list.hidden = true;
    }
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.target.matches("input, textarea, select")) {
      event.preventDefault();
      input.focus();
      input.select();
    }
  });
}

const search = document.querySelector("form.find");
if (search) searchAsYouType(search);

for (const part of document.querySelectorAll("[data-load]")) {
  fetched(part.dataset.load).then((content) => part.replaceWith(content));
}

// On a narrow screen the answer to a form lies below it, out of sight.
const answer = document.querySelector(".editor [aria-invalid=true], .editor .problem, .editor .answer");
if (answer?.getBoundingClientRect().top > innerHeight - 100) answer.scrollIntoView();

// A preview holds only for what was typed when it was made.
document.addEventListener("input", (event) => {
  const form = event.target.closest("form[data-previews]");
  if (!form || event.target.name === "message") return;
  form.classList.add("outdated");
  for (const button of form.querySelectorAll("button[value=save]")) button.disabled = true;
});
