const CHARTS = ".cell_output img";

// On a phone a chart's labels are too small, so a tap opens it at its full width.
function enlarge(chart) {
  const dialog = document.createElement("dialog");
  dialog.className = "enlarged";
  const close = Object.assign(document.createElement("button"), { textContent: "Close" });
  const copy = chart.cloneNode();
  for (const name of ["style", "tabindex"]) copy.removeAttribute(name);
  dialog.append(close, copy);
  dialog.onclick = () => dialog.close();
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
}

function tuneSearch() {
  const query = new URLSearchParams(location.search).get("q")?.trim().toLowerCase();
  // A page's title counts most. But "Fig. 1" is in the index, and must not lead to "Fig. 10".
  const isInTitle = (title) => !/\d$/.test(query) && title.toLowerCase().includes(query);
  Scorer.score = ([, title, anchor, , score]) => score + (!anchor && isInTitle(title) ? 100 : 0);

  const withCode = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    const notProse = ".cell_input, details.hide, .math, #jb-print-docs-body, .header-article-items";
    page.querySelectorAll(notProse).forEach((part) => part.remove());
    return withCode(page.documentElement.outerHTML, anchor);
  };
}

document.addEventListener("DOMContentLoaded", () => {
  for (const chart of document.querySelectorAll(CHARTS)) {
    chart.tabIndex = 0;
    chart.onclick = () => enlarge(chart);
    chart.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault(); // It would go on to press the Close button.
      enlarge(chart);
    };
  }
  if (typeof Search !== "undefined") tuneSearch();
});

// Copying selects a hidden text field, which takes the keyboard's focus with it.
document.addEventListener("click", (event) => {
  const button = event.target.closest(".copybtn");
  if (button) setTimeout(() => button.focus());
});
