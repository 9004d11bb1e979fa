// Talking to the server. It sends pieces of HTML in which every name is already escaped; no HTML is built here.
"use strict";

const TOKEN = new URLSearchParams(location.search).get("token");
const $ = (selector, within = document) => within.querySelector(selector);
const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

function addressOf(route, values = {}) {
  return `/${route}?${new URLSearchParams({ ...values, token: TOKEN })}`;
}

// Throws an error whose message is for the user.
async function ask(route, values, options) {
  let response;
  try {
    response = await fetch(addressOf(route, values), options);
  } catch {
    throw new Error(document.body.dataset.noAnswer);
  }
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({}));
  throw new Error(refusal.error ?? `${response.status} ${response.statusText}`);
}

async function post(route, body, values) {
  return (await ask(route, values, { method: "POST", body })).json();
}

function showRefusal(element, error) {
  const paragraph = Object.assign(document.createElement("p"), { className: "refusal", textContent: error.message });
  element.replaceChildren(paragraph);
}

// The keyboard keeps its place if that has an id.
function setHtml(element, html) {
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.innerHTML = html;
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

const lastAsked = new WeakMap();

// Fills an element from its route. Gives false if it was refused, or if a newer question has overtaken this one.
async function fill(element, values = {}) {
  const ticket = Symbol();
  lastAsked.set(element, ticket);
  element.setAttribute("aria-busy", "true");
  const answer = await ask(element.dataset.route, values).then((response) => response.text()).catch((error) => error);
  if (lastAsked.get(element) !== ticket) return false;
  element.removeAttribute("aria-busy");
  if (answer instanceof Error) showRefusal(element, answer);
  else setHtml(element, answer);
  return !(answer instanceof Error);
}

for (const weight of ["normal", "bold"]) {
  document.fonts.add(new FontFace("DejaVu Sans", `url("${addressOf(`font/${weight}`)}")`, { weight }));
}
