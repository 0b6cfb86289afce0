"use strict";
// The pages are plain forms. This adds dropping, progress, and reminders of changes that are not yet applied.

function setUpDropping(form) {
  const input = form.elements.files;
  form.addEventListener("submit", (event) => {
    const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
    const isTooLarge = size > Number(form.dataset.mostBytes);
    document.getElementById("too-large").hidden = !isTooLarge;
    if (isTooLarge) event.preventDefault();
  });
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    form.classList.add("over");
  });
  document.addEventListener("dragleave", () => form.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    form.classList.remove("over");
    input.files = event.dataTransfer.files;
    form.requestSubmit();
  });
}

function showFigures(figures) {
  for (const card of document.querySelectorAll("[data-method]")) {
    const own = figures[card.dataset.method];
    if (!own) continue;
    card.querySelector("[data-figures]").textContent = own.figures;
    card.querySelector("[data-note]").textContent = own.note;
    const radio = card.querySelector("input");
    radio.disabled = !own.is_open && !radio.checked;
  }
}

async function follow(form) {
  const line = form.querySelector("[data-progress]");
  const isInPlace = form.dataset.job === "figures";
  let isLeaving = false;
  form.addEventListener("submit", (event) => {
    isLeaving = !isInPlace;
    if (isLeaving) return;
    event.preventDefault();
    fetch(form.action, { method: "POST" });
  });
  let job = { state: "running" };
  while (job.state === "running" && !isLeaving) {
    try {
      job = await (await fetch(form.action)).json();
    } catch {
      job = { state: "lost", problem: "The app has stopped. Start it again." };
    }
    if (job.state !== "running") break;
    line.textContent = isInPlace ? `Comparing the methods; you need not wait. ${job.text}` : job.text;
    await new Promise((resolve) => setTimeout(resolve, 300));
  }
  if (isLeaving) return;
  if (!isInPlace && job.state !== "lost") return location.replace(location.href);
  showFigures(job.figures ?? {});
  form.querySelectorAll("progress, button").forEach((part) => part.remove());
  line.textContent = job.state === "cancelled" ? "The comparison was stopped." : (job.problem ?? "The figures are ready.");
  form.classList.toggle("error", job.state !== "cancelled" && Boolean(job.problem));
}

// A link to an earlier step takes along what has been typed.
function keepChanges(form) {
  let hasChanged = false;
  form.addEventListener("input", () => (hasChanged = true));
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  for (const link of document.querySelectorAll("a[data-to]")) {
    link.addEventListener("click", (event) => {
      if (!hasChanged || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "to", value: link.dataset.to }));
      form.submit();
    });
  }
}

document.querySelectorAll("[data-guard], [data-stale]").forEach(keepChanges);
document.querySelectorAll("#drop").forEach(setUpDropping);
document.querySelectorAll("[data-job]").forEach(follow);
document.querySelector("[data-guard]")?.addEventListener("input", (event) => {
  if (event.target.name.startsWith("word:")) return;
  document.querySelector("[data-until-changed]")?.setAttribute("hidden", "");
  document.getElementById("actions").classList.add("pending");
  document.getElementById("apply").classList.add("primary");
});
document.querySelector("[data-stale]")?.addEventListener("input", (event) => {
  if (event.target.name !== "method" && document.querySelector("[data-figures]:not(:empty)")) {
    document.getElementById("stale").hidden = false;
  }
});
