// Chooses a minute of the day: by slider, by typing, or by playing.
import { button, h } from "./dom.js";
import { DAY_S, clock, parseClock } from "./format.js";

const PLAY_MS = 100;
const STRIP_S = 600;

/** A bar for every ten minutes, as high as the number of places that then have a hotspot. */
function hotspotStrip({ hotspots }, last) {
  const counts = Array.from({ length: Math.ceil(last / STRIP_S) }, (_, i) => {
    const during = hotspots.filter(
      ({ start, end }) => start < (i + 1) * STRIP_S && end > i * STRIP_S,
    );
    return new Set(during.map((hotspot) => hotspot.place)).size;
  });
  const most = Math.max(1, ...counts);
  const bars = counts.map((count) => h("i", { style: `height: ${(100 * count) / most}%` }));
  return h("div.strip", { title: "Places with a hotspot, if there is no plan" }, bars);
}

/** `onMove` hears of every time, and `onRest` of the one at which the reader stops. */
export function timeSlider(scenario, first, onMove, onRest) {
  const last = 60 * Math.ceil(scenario.last / 60);
  const slider = h("input", {
    type: "range",
    min: 0,
    max: last,
    step: 60,
    "aria-label": "Time of day",
  });
  const typed = h("input.clock", { "aria-label": "Time, UTC", inputmode: "numeric" });
  const play = button("Play", () => (timer ? pause() : start()), { class: "play" });
  let timer = null;

  function moveTo(time) {
    slider.value = time;
    const kept = slider.valueAsNumber;
    typed.value = clock(kept % DAY_S).replace(/^\d\d/, (hour) =>
      kept < DAY_S ? hour : +hour + 24,
    );
    slider.setAttribute("aria-valuetext", clock(kept));
    onMove(kept);
  }

  function start() {
    play.textContent = "Pause";
    timer = setInterval(() => {
      if (!slider.isConnected) clearInterval(timer);
      else if (slider.valueAsNumber >= last) pause();
      else moveTo(slider.valueAsNumber + 60);
    }, PLAY_MS);
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    play.textContent = "Play";
    onRest(slider.valueAsNumber);
  }

  slider.oninput = () => moveTo(slider.valueAsNumber);
  slider.onchange = typed.onfocus = pause;
  typed.onchange = () => {
    moveTo(parseClock(typed.value) ?? slider.valueAsNumber);
    pause();
  };
  moveTo(first);
  const track = h("div.track", hotspotStrip(scenario, last), slider);
  return h("div.time", play, h("label", typed, " UTC"), track);
}
