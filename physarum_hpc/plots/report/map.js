// Zooms and moves a design's map, switches between its budgets, and names what is pointed at or has the focus.
(() => {
  const MOST_ZOOM = 500, WOBBLE = { mouse: 4, pen: 8, touch: 12 };  // pixels that a press may move, and still not drag
  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  const ZOOMS = { "+": 2, "=": 2, "-": 0.5, 0: 0 };
  const figure = document.getElementById("map"), svg = figure.querySelector("svg");
  const tooltip = figure.querySelector("[role=tooltip]"), scale = figure.querySelector(".scale");
  const view = svg.viewBox.baseVal, whole = { x: 0, y: 0, width: view.width, height: view.height };
  const pointers = new Map();  // where each finger or the pressed mouse was last
  let isDragged = false;

  const inMap = (x, y) => new DOMPoint(x, y).matrixTransform(svg.getScreenCTM().inverse());
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const middle = () => ({ x: view.x + view.width / 2, y: view.y + view.height / 2 });
  const hideTooltip = () => tooltip.classList.add("hidden");

  function drawScale() {
    const perPixel = scale.dataset.length / svg.getScreenCTM().a, most = 120 * perPixel, decade = 10 ** Math.floor(Math.log10(most));
    const length = [5, 2, 1].map(step => step * decade).find(each => each <= most);
    const [number, unit] = scale.dataset.unit === "km" && length < 1 ? [1000 * length, "m"] : [length, scale.dataset.unit];
    scale.style.width = `${length / perPixel}px`;
    scale.textContent = `${Number(number.toPrecision(1))} ${unit}`;
  }

  // Marks and names keep their size on the screen.
  function redraw() {
    svg.style.setProperty("--pixel", 1 / svg.getScreenCTM().a);
    svg.classList.toggle("zoomed", view.width < whole.width);
    if (scale) drawScale();
    placeNames(svg);
  }

  function moveTo(x, y) {
    view.x = clamp(x, -view.width / 2, whole.width - view.width / 2);
    view.y = clamp(y, -view.height / 2, whole.height - view.height / 2);
    hideTooltip();
  }

  function zoom(factor, fixed) {
    const shrink = clamp(view.width / factor, whole.width / MOST_ZOOM, whole.width) / view.width;
    view.width *= shrink;
    view.height *= shrink;
    moveTo(fixed.x + (view.x - fixed.x) * shrink, fixed.y + (view.y - fixed.y) * shrink);
    if (view.width > 0.999 * whole.width) Object.assign(view, whole);
    redraw();
  }

  function describe(target, x, y) {
    const text = target.closest("[data-text]")?.dataset.text, frame = svg.getBoundingClientRect();
    tooltip.classList.toggle("hidden", !text);
    tooltip.textContent = text ?? "";
    tooltip.style.left = "0";  // so that its width is measured with room to spare
    tooltip.style.left = `${clamp(x - frame.left + 14, 0, frame.width - tooltip.offsetWidth)}px`;
    tooltip.style.top = `${y - frame.top + 14}px`;
  }

  // Brings a link or a place into view, if it is not, and describes it.
  function visit(target) {
    const line = target.querySelector(".line"), frame = svg.getBoundingClientRect();
    const onScreen = () => (line ? line.getPointAtLength(line.getTotalLength() / 2) : new DOMPoint()).matrixTransform(target.getScreenCTM());
    let { x, y } = onScreen();
    if (x < frame.left || x > frame.right || y < frame.top || y > frame.bottom) {
      moveTo(inMap(x, y).x - view.width / 2, inMap(x, y).y - view.height / 2), redraw();
      ({ x, y } = onScreen());
    }
    describe(target, x, y);
  }

  function drag(event) {
    const last = pointers.get(event.pointerId), now = { x: event.clientX, y: event.clientY };
    const other = [...pointers.values()].find(pointer => pointer !== last);
    isDragged ||= Boolean(other) || Math.hypot(now.x - last.x, now.y - last.y) > (WOBBLE[event.pointerType] ?? WOBBLE.touch);
    if (!isDragged) return;
    pointers.set(event.pointerId, now);
    if (other) {
      const gap = point => Math.max(Math.hypot(point.x - other.x, point.y - other.y), 1);
      return zoom(gap(now) / gap(last), inMap(other.x, other.y));
    }
    if (event.pointerType === "touch" && view.width === whole.width) return;  // it scrolls the page
    const from = inMap(last.x, last.y), to = inMap(now.x, now.y);
    moveTo(view.x + from.x - to.x, view.y + from.y - to.y);
  }

  const budgets = figure.querySelectorAll("[data-budget]");
  for (const button of budgets) {
    button.addEventListener("click", () => {
      for (const other of budgets) other.setAttribute("aria-pressed", other === button);
      for (const layer of figure.querySelectorAll("[data-layer]"))
        layer.classList.toggle("hidden", layer.dataset.layer !== button.dataset.budget);
      hideTooltip(), redraw();
    });
  }
  for (const button of figure.querySelectorAll("[data-zoom]"))
    button.addEventListener("click", () => zoom(Number(button.dataset.zoom), middle()));

  // The wheel alone scrolls the page. A pinch on a touchpad comes as a wheel with Ctrl.
  svg.addEventListener("wheel", event => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    zoom(Math.exp(-pixels / 400), inMap(event.clientX, event.clientY));
  }, { passive: false });
  svg.addEventListener("keydown", event => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "Escape") return hideTooltip();
    if (event.key === "Tab") {  // the browser would scroll the page to parts that the frame hides
      const stops = [svg, ...svg.querySelectorAll("[data-text]")].filter(stop => !stop.closest(".hidden"));
      const next = stops[stops.indexOf(event.target) + (event.shiftKey ? -1 : 1)];
      if (!next) return;
      next.focus({ preventScroll: true });
    } else if (event.key in ZOOMS) {
      zoom(ZOOMS[event.key], middle());
    } else if (event.key in ARROWS) {
      const [right, down] = ARROWS[event.key];
      moveTo(view.x + right * view.width / 8, view.y + down * view.height / 8), redraw();
    } else {
      return;
    }
    event.preventDefault();
  });
  // A tap also gives the focus, but has its tooltip where the finger is.
  figure.addEventListener("focusin", ({ target }) => target.matches("[data-text]:focus-visible") && visit(target));
  figure.addEventListener("focusout", ({ relatedTarget }) => svg.contains(relatedTarget) || hideTooltip());
  svg.addEventListener("pointerdown", event => {
    if (!pointers.size) isDragged = false;
    pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
    describe(event.target, event.clientX, event.clientY);
  });
  svg.addEventListener("pointermove", event => {
    if (pointers.has(event.pointerId)) drag(event);
    else describe(event.target, event.clientX, event.clientY);
  });
  svg.addEventListener("pointerleave", event => event.pointerType === "mouse" && hideTooltip());
  for (const kind of ["pointerup", "pointercancel"])
    addEventListener(kind, event => pointers.delete(event.pointerId) && isDragged && redraw());
  new ResizeObserver(redraw).observe(svg);
})();
