// The view and its choices live in the address, so that Back works and a view can be passed on.
import { h } from "./dom.js";

export function address() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

function hashOf(choices) {
  return `#${new URLSearchParams(Object.entries(choices).filter(([, value]) => value != null))}`;
}

/** The address of a view, which keeps the chosen case and plan unless it names others. */
export function hrefTo(view, choices = {}) {
  const { case: name, plan } = address();
  return hashOf({ view, case: name, plan, ...choices });
}

export function linkTo(view, choices, ...children) {
  return h("a", { href: hrefTo(view, choices) }, children);
}

/** Shows the same view with other choices. */
export function choose(choices) {
  location.hash = hashOf({ ...address(), ...choices });
}

/** Notes choices that the view has already acted on. */
export function keepInAddress(choices) {
  history.replaceState(null, "", hashOf({ ...address(), ...choices }));
  document.body.dataset.shown = location.hash;
}

export function placeLink(place, choices = {}) {
  return linkTo("places", { place: place.key, ...choices }, place.name);
}

/** To the map at a time, closed in on a place and on its levels if one is given. */
export function mapLink(text, time, place) {
  const levels = place?.blocks.length && {
    floor: Math.min(...place.blocks.map((block) => block.min_fl)),
    ceiling: Math.max(...place.blocks.map((block) => block.max_fl)),
  };
  return linkTo("map", { time, focus: place?.key, ...levels }, text);
}

export function flightLink(flight, choices = {}) {
  return linkTo("flights", { flight: flight.flight_id, ...choices }, flight.name);
}
