// What is on show, and what the user's clicks, keys and files do. The server holds all else.
"use strict";

const RETRY_MS = 1000, MOST_SILENT_TRIES = 2, TYPING_MS = 120;
const NO_FILTER = { text: "", grade: "", sort: "verdict", reversed: "", page: 1 };

let status = { revision: -1, tabs: [] };
// The view and the tab outlast a reload, such as that for another language.
let [view, wantedTab = "diagram"] = location.hash.slice(1).split("/");
let folder = "";
let chosenSheet = {};
let filter = { ...NO_FILTER };
let selected = null;
let opener = null;
let hasStopped = false;
// For each tab, the state of the server that it shows.
const filledFor = {};

// ---- Views and tabs

function currentTab() {
  return status.tabs.includes(wantedTab) ? wantedTab : status.tabs[0] ?? null;
}

async function showView(name, values = {}) {
  if (hasStopped) return;
  view = name;
  for (const section of $$(".view")) section.hidden = section.id !== name;
  for (const button of $$("[data-view]")) button.setAttribute("aria-current", button.dataset.view === name);
  if (name === "start") await fill($("#start"), { folder });
  if (name === "reports") await fill($("#reports"), values);
  await showTab();
}

async function showTab(name = wantedTab) {
  wantedTab = name;
  history.replaceState(null, "", `#${view}/${name}`);
  const tab = currentTab();
  for (const button of $$("[role=tab]")) {
    const own = button.dataset.tab;
    button.setAttribute("aria-selected", own === tab);
    button.tabIndex = own === tab ? 0 : -1;
    button.disabled = !status.tabs.includes(own);
    $(`#${own}`).hidden = own !== tab;
  }
  $("#waiting").hidden = tab !== null;
  $("#details").hidden = !selected || !["diagram", "checks"].includes(tab);
  const state = { changes: `${status.shown}/${status.comparison}`, outputs: `${status.shown}/${status.baseline}` }[tab] ?? status.shown;
  if (view !== "study" || !tab || filledFor[tab] === state) return;
  filledFor[tab] = state;
  if (tab === "diagram") await showSheet(chosenSheet);
  else if (tab === "checks") await showChecks();
  else await fill($(`#${tab}`));
  showActivity();
}

async function showSheet(choice) {
  chosenSheet = choice;
  if (await fill($("#sheet"), choice)) {
    diagram.shown(status.workbook);
    diagram.select(selected, { centre: "name" in choice });
    const number = $("#drawing")?.dataset.sheet;
    if (number) chosenSheet = { sheet: number };
  } else if ("name" in choice && chosenSheet === choice) {
    await showSheet({}); // a save has removed it
  }
}

async function showChecks(changes = {}) {
  Object.assign(filter, changes);
  for (const button of $$("[data-grade]")) button.setAttribute("aria-pressed", button.dataset.grade === filter.grade);
  await fill($("#table"), filter);
  markSelectedRows();
}

// ---- One item, bus or element

function markSelectedRows() {
  for (const row of $$("#table tbody tr")) {
    row.classList.toggle("selected", ["kind", "name", "item"].every((key) => row.dataset[key] === selected?.[key]));
  }
}

// A bus or an element, and one `item` there or else its worst. `check` is the title of the check to unfold.
async function showDetails({ kind, name, item, check }) {
  const panel = $("#details"), own = (selected = { kind, name, item, check });
  panel.hidden = !["diagram", "checks"].includes(currentTab());
  if (!(await fill(panel, { kind, name, ...(item && { item }) }))) return selected === own && closeDetails();
  const asked = $$("details", panel).find((entry) => entry.dataset.title === check);
  if (asked) for (const entry of $$("details", panel)) entry.open = entry === asked;
  diagram.select(selected);
  markSelectedRows();
  if ($("#curves")) fill($("#curves"), { item: $("#curves").dataset.item });
}

function closeDetails() {
  const hadFocus = $("#details").contains(document.activeElement);
  selected = null;
  $("#details").hidden = true;
  diagram.select(null);
  markSelectedRows();
  if (hadFocus) (opener?.isConnected ? opener : $("[role=tab][aria-selected=true]"))?.focus();
}

async function choose(element) {
  const { kind, name } = element.dataset;
  if (!element.closest("#details")) opener = element.closest("#found") ? $("#find") : $("button", element) ?? element;
  $("#found").hidden = true;
  await showDetails(element.dataset);
  $("#details").scrollTop = 0;
  $("#details").focus();
  if ("locate" in element.dataset) {
    filledFor.diagram = status.shown;
    await showTab("diagram");
    await showSheet({ kind, name });
  }
}

// ---- News from the server

function showActivity() {
  for (const element of $$("[data-step]")) element.textContent = status.steps[element.dataset.step] ?? element.textContent;
  for (const button of $$("[data-if-current]")) button.disabled = !status.is_current;
}

function showStatus(news) {
  if (news.language !== document.documentElement.lang) return location.reload();
  const old = status;
  status = news;
  if (news.opened !== old.opened) {
    [chosenSheet, filter, selected] = [{}, { ...NO_FILTER }, null];
    for (const input of $$("#filter, #find")) input.value = "";
  }
  if (news.shown !== old.shown && !news.has_results) {
    for (const element of $$("#sheet, #table, #changes, #notes, #outputs, #details")) element.replaceChildren();
  }
  if (news.banner !== old.banner) setHtml($("#banner"), news.banner);
  Object.assign($("#workbook"), { textContent: news.workbook, hidden: !news.workbook });
  document.title = [$(".word", $("#banner"))?.textContent, news.workbook, "dimcheck"].filter(Boolean).join(" · ");
  $(".results").classList.toggle("outdated", Boolean(news.shown) && !news.is_current);
  for (const badge of $$("[data-badge]")) {
    const count = news.badges[badge.dataset.badge];
    Object.assign(badge, { textContent: count ?? "", hidden: !count });
  }
  showActivity();
  if (old.revision < 0) showView(view === "reports" ? view : view !== "start" && news.workbook ? "study" : "start");
  else showTab();
  if (selected && news.has_results && news.shown !== old.shown) showDetails(selected);
}

// A verdict must not stay on the screen once nothing follows the saves.
function showStopped() {
  hasStopped = true;
  for (const section of $$(".view")) section.hidden = section.id !== "stopped";
  for (const button of $$(".top button")) button.disabled = true;
  document.title = $("#stopped h1").textContent;
}

async function followStatus() {
  for (let silent = 0; !hasStopped; ) {
    const news = await ask("status", { after: status.revision }).then((response) => response.json()).catch(() => null);
    silent = news ? 0 : silent + 1;
    if (silent > MOST_SILENT_TRIES) showStopped();
    else if (!news) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    else if (!hasStopped) showStatus(news);
  }
}

// ---- Forms, buttons and files

function notify(message) {
  $("#notice p").textContent = message;
  $("#notice").hidden = !message;
}

function obey(answer) {
  notify(answer.notice ?? "");
  if (answer.has_stopped) showStopped();
  if (answer.tab) wantedTab = answer.tab;
  if (answer.view) showView(answer.view).then(() => $("#workbook").focus());
  if (answer.download) Object.assign(document.createElement("a"), { href: answer.download, download: "" }).click();
}

async function submit(form, submitter) {
  if (form.classList.contains("busy")) return;
  const body = new FormData(form, submitter), answerPlace = $(".answer", form);
  if (form.closest("#reports")) body.set("report", $("#report").value);
  for (const input of $$("[type=password]", form)) input.value = "";
  answerPlace.replaceChildren();
  form.classList.add("busy");
  try {
    const bytes = [...body.values()].reduce((sum, value) => sum + (value.size ?? value.length), 0);
    if (bytes > Number(form.dataset.mostBytes)) throw new Error(form.dataset.tooLarge);
    const answer = await post(form.dataset.post, body);
    // An answer about one report must not stand under the name of another.
    if (!form.closest("#reports") || body.get("report") === $("#report").value) answerPlace.innerHTML = answer.html ?? "";
    obey(answer);
  } catch (error) {
    showRefusal(answerPlace, error);
    if (!form.isConnected) notify(error.message);
  }
  form.classList.remove("busy");
}

async function take(file) {
  try {
    if (file.size > Number(document.body.dataset.mostBytes)) throw new Error(document.body.dataset.tooLarge);
    const answer = await post("drop", file, { name: file.name });
    obey(answer);
    if (!answer.report) return;
    if (view === "study" && currentTab() === "changes") {
      await post("baseline", new URLSearchParams({ report: answer.report }));
    } else {
      await showView("reports", { report: answer.report });
      $("#verify").requestSubmit();
    }
  } catch (error) {
    notify(error.message);
  }
}

const CLICKS = {
  "button[data-post]": ({ dataset, name, value }) =>
    post(dataset.post, new URLSearchParams(name ? { [name]: value } : {})).then(obey, (error) => notify(error.message)),
  "[data-view]": ({ dataset }) => showView(dataset.view),
  "[data-tab]": ({ dataset }) => {
    if (dataset.tab === "changes") delete filledFor.changes; // there may be new reports to choose from
    showTab(dataset.tab);
  },
  "[data-folder]": async ({ dataset }) => {
    const isListed = await fill($("#start"), { folder: dataset.folder });
    folder = isListed ? dataset.folder : "";
    $("#start .files li button, #start .trail button")?.focus();
  },
  "[data-report]": ({ dataset }) => showView("reports", { report: dataset.report }).then(() => $("#report").focus()),
  "[data-pick]": ({ dataset }) => Object.assign($("#picker"), { accept: dataset.pick, value: "" }).click(),
  "[data-kind]": choose,
  "[data-close]": closeDetails,
  "[data-dismiss]": () => notify(""),
  "[data-enlarge]": (button) => button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") !== "true"),
  "[data-zoom]": ({ dataset }) => diagram.zoom(dataset.zoom),
  "button[data-sheet]": ({ dataset }) => showSheet({ sheet: dataset.sheet }).then(() => $("#drawing")?.focus()),
  "[data-grade]": ({ dataset }) => showChecks({ grade: dataset.grade, page: 1 }),
  "[data-page]": ({ dataset }) => showChecks({ page: dataset.page }),
  "[data-sort]": ({ dataset }) =>
    showChecks({ sort: dataset.sort, reversed: dataset.sort === filter.sort && !filter.reversed ? "1" : "", page: 1 }),
};

document.addEventListener("click", ({ target }) => {
  if (!target.closest(".search")) $("#found").hidden = true;
  for (const [selector, act] of Object.entries(CLICKS)) {
    const element = target.closest(selector);
    if (element) return void act(element);
  }
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  submit(event.target, event.submitter);
});

document.addEventListener("change", ({ target }) => {
  if (target.id === "picker" && target.files.length) take(target.files[0]);
  if (target.id === "report") for (const answer of $$("#reports .answer")) answer.replaceChildren();
});

async function showFound() {
  const text = $("#find").value;
  if (text.trim()) await fill($("#found"), { text });
  $("#found").hidden = !$("#find").value.trim();
}

let typing;
document.addEventListener("input", ({ target }) => {
  const act = { find: showFound, filter: () => showChecks({ text: target.value, page: 1 }) }[target.id];
  if (!act) return;
  clearTimeout(typing);
  typing = setTimeout(act, TYPING_MS);
});

// Moves the focus along a row or a column of buttons.
function step(buttons, from, by) {
  const next = buttons.at((buttons.indexOf(from) + by) % buttons.length);
  next?.focus();
  return next;
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  const sideways = { ArrowLeft: -1, ArrowRight: 1 }[key], downwards = { ArrowUp: -1, ArrowDown: 1 }[key];
  if (key === "Escape") {
    const enlarged = $("[data-enlarge][aria-pressed=true]");
    if (enlarged) enlarged.click();
    else if (!$("#found").hidden) Object.assign($("#found"), { hidden: true }), $("#find").focus();
    else if (!$("#notice").hidden) notify("");
    else if (selected) closeDetails();
    else return;
  } else if (key === "/" && view === "study" && !target.matches("input, select")) {
    if (currentTab() !== "checks") showTab("diagram");
    $(currentTab() === "checks" ? "#filter" : "#find").select();
    $(currentTab() === "checks" ? "#filter" : "#find").focus();
  } else if (key === "Enter" && target.id === "find") {
    clearTimeout(typing);
    showFound().then(() => $("#found:not([hidden]) button")?.click());
  } else if (sideways && target.matches("[role=tab]")) {
    step($$("[role=tab]:enabled"), target, sideways).click();
  } else if (downwards && target.closest("#diagram .search")) {
    step([$("#find"), ...$$("#found button")], target, downwards);
  } else if (downwards && target.closest("#table tbody")) {
    step($$("#table tbody button"), target, downwards);
  } else {
    return;
  }
  event.preventDefault();
});

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files") || event.target.matches?.("[type=file]")) return;
  event.preventDefault();
  $("#dropping").hidden = false;
});
addEventListener("dragleave", () => { $("#dropping").hidden = true; });
addEventListener("drop", (event) => {
  $("#dropping").hidden = true;
  if (!event.dataTransfer.files.length || event.target.matches?.("[type=file]")) return;
  event.preventDefault();
  take(event.dataTransfer.files[0]);
});

followStatus();
