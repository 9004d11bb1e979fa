// Moving and zooming the diagram. The camera is a point of the sheet, shown in the middle, and pixels to the unit.
"use strict";

const diagram = (() => {
  const ZOOM_STEP = 1.3, LEAST_ZOOM = 0.25, MOST_ZOOM = 8, READABLE_ZOOM = 1.35;
  const MARGIN_PX = 20, KEY_STEP_PX = 60, DRAG_FROM_PX = 4;
  const frame = $("#sheet");
  let camera = null, shownSheet = null, drag = null;

  const drawing = () => $("#drawing");
  const within = (value, least, most) => Math.min(Math.max(value, least), most);
  const sheetSize = () => [Number(drawing().dataset.width), Number(drawing().dataset.height)];

  function aim(changes = {}) {
    const box = drawing()?.getBoundingClientRect();
    if (!box?.width) return;
    if (!camera) return fit("start");
    const [sheetWidth, sheetHeight] = sheetSize();
    const { x, y, zoom } = { ...camera, ...changes };
    camera = { x: within(x, 0, sheetWidth), y: within(y, 0, sheetHeight), zoom: within(zoom, LEAST_ZOOM, MOST_ZOOM) };
    const [width, height] = [box.width / camera.zoom, box.height / camera.zoom];
    drawing().setAttribute("viewBox", [camera.x - width / 2, camera.y - height / 2, width, height].join(" "));
  }

  function fit(how) {
    const box = drawing().getBoundingClientRect(), [width, height] = sheetSize();
    const across = (box.width - 2 * MARGIN_PX) / width, down = (box.height - 2 * MARGIN_PX) / height;
    const whole = Math.min(across, down);
    const zoom = { whole, width: across, start: Math.min(across, within(whole, READABLE_ZOOM, 2)) }[how];
    camera = { x: width / 2, y: Math.min(height / 2, (box.height / 2 - MARGIN_PX) / zoom), zoom };
    aim();
  }

  // From the middle of the view, in pixels.
  function offsetOf(clientX, clientY) {
    const box = drawing().getBoundingClientRect();
    return [clientX - box.left - box.width / 2, clientY - box.top - box.height / 2];
  }

  const move = (right, down) => aim({ x: camera.x + right / camera.zoom, y: camera.y + down / camera.zoom });

  function zoomBy(factor, [right, down] = [0, 0]) {
    const zoom = within(camera.zoom * factor, LEAST_ZOOM, MOST_ZOOM), shift = 1 / camera.zoom - 1 / zoom;
    aim({ x: camera.x + right * shift, y: camera.y + down * shift, zoom });
  }

  function zoom(how) {
    if (!drawing()) return;
    if (how === "in" || how === "out") zoomBy(how === "in" ? ZOOM_STEP : 1 / ZOOM_STEP);
    else fit(how);
  }

  function bringIntoView(spot, always) {
    aim();
    if (!camera) return;
    const own = $(".label, .stub", spot).getBoundingClientRect(), view = drawing().getBoundingClientRect();
    const isSeen = own.left >= view.left && own.right <= view.right && own.top >= view.top && own.bottom <= view.bottom;
    if (always || !isSeen) move(...offsetOf(own.left + own.width / 2, own.top + own.height / 2));
  }

  function select(place, { centre = false } = {}) {
    for (const spot of $$(".spot:not([data-locate])", frame)) {
      const isIt = spot.dataset.kind === place?.kind && spot.dataset.name === place?.name;
      spot.classList.toggle("selected", isIt);
      if (isIt && $(".label", spot)) bringIntoView(spot, centre);
    }
  }

  // After a save, the same sheet stays where it was.
  function shown(workbook) {
    const sheet = `${workbook}/${drawing()?.dataset.sheet}`;
    if (sheet !== shownSheet) camera = null;
    shownSheet = sheet;
    aim();
  }

  frame.addEventListener("wheel", (event) => {
    if (!event.target.closest("#drawing")) return;
    event.preventDefault();
    zoomBy(Math.exp(-within(event.deltaY, -100, 100) / 400), offsetOf(event.clientX, event.clientY));
  }, { passive: false });

  frame.addEventListener("pointerdown", (event) => {
    if (event.button === 0 && event.target.closest("#drawing")) drag = { x: event.clientX, y: event.clientY };
  });
  frame.addEventListener("pointermove", (event) => {
    if (!drag || !event.buttons) return;
    const [right, down] = [drag.x - event.clientX, drag.y - event.clientY];
    if (!drag.hasBegun && Math.hypot(right, down) < DRAG_FROM_PX) return;
    drawing().setPointerCapture(event.pointerId); // so that the drag does not end as a click on a spot
    drag = { x: event.clientX, y: event.clientY, hasBegun: true };
    move(right, down);
  });
  addEventListener("pointerup", () => { drag = null; });

  frame.addEventListener("keydown", (event) => {
    if (!event.target.closest("#drawing") || event.ctrlKey || event.metaKey || event.altKey) return;
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const how = { "+": "in", "=": "in", "-": "out", 0: "whole" }[event.key];
    if (step) move(...step.map((sign) => sign * KEY_STEP_PX));
    else if (how) zoom(how);
    else if (["Enter", " "].includes(event.key)) event.target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
    else return;
    event.preventDefault();
  });
  frame.addEventListener("focusin", ({ target }) => {
    if (target.matches(".spot:focus-visible") && $(".label, .stub", target)) bringIntoView(target, false);
  });
  new ResizeObserver(() => aim()).observe(frame);

  return { select, shown, zoom };
})();
