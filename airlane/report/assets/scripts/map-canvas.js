// A canvas that can be dragged and zoomed, and paints itself at most once a frame.
import { button, h } from "./dom.js";

const DRAG_PX = 4;

/** `paint(context, frame)` draws it, and `onPick(x, y)` hears of a click. It has `repaint`. */
export function mapCanvas(camera, label, paint, onPick) {
  const canvas = h("canvas", { role: "img", "aria-label": label });
  const frame = () => camera.frame(canvas.clientWidth, canvas.clientHeight);
  let waiting = false;

  function paintNow() {
    waiting = false;
    const shown = frame();
    if (!shown.width || !shown.height) return;
    const [width, height] = [shown.width, shown.height].map((n) =>
      Math.round(n * devicePixelRatio),
    );
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    const context = canvas.getContext("2d");
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    paint(context, shown);
    // A finger scrolls the page until the map is zoomed in.
    canvas.style.touchAction = camera.zoom > 1 ? "none" : "pan-y";
  }

  function repaint() {
    if (!waiting) requestAnimationFrame(paintNow);
    waiting = true;
  }

  let press = null;
  canvas.onpointerdown = (event) => {
    press = { left: event.clientX, top: event.clientY, x: camera.x, y: camera.y, dragged: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!press) return;
    const [dx, dy] = [event.clientX - press.left, event.clientY - press.top];
    press.dragged ||= Math.hypot(dx, dy) > DRAG_PX;
    const { scale } = frame();
    if (press.dragged) camera.moveTo({ x: press.x - dx / scale, y: press.y - dy / scale });
  };
  canvas.onpointerup = (event) => {
    if (press && !press.dragged) onPick?.(event.offsetX, event.offsetY);
    press = null;
  };
  canvas.onpointercancel = () => (press = null);

  const zoomAt = (event, factor) => {
    const { width, height, scale } = frame();
    event.preventDefault();
    camera.zoomBy(
      factor,
      (event.offsetX - width / 2) / scale,
      (event.offsetY - height / 2) / scale,
    );
  };
  canvas.ondblclick = (event) => zoomAt(event, 2);
  // The plain wheel scrolls the page. A pinch on a touch pad arrives as Ctrl and the wheel.
  canvas.onwheel = (event) => {
    if (event.ctrlKey) zoomAt(event, 1.25 ** -Math.sign(event.deltaY));
  };

  camera.listeners.push(repaint);
  new ResizeObserver(repaint).observe(canvas);
  const zoom = h(
    "div.zoom",
    button("+", () => camera.zoomBy(2), { "aria-label": "Zoom in" }),
    button("−", () => camera.zoomBy(0.5), { "aria-label": "Zoom out" }),
  );
  const credit = h("span.credit", "Borders: Natural Earth");
  return Object.assign(h("div.map", canvas, zoom, credit), { repaint });
}
