// Zooms and moves a design's map, switches between its budgets, and names what is under the pointer.
(() => {
  const MOST_ZOOM = 500, MOST_NAMES = 300;
  const figure = document.getElementById("map"), svg = figure.querySelector("svg");
  const tooltip = figure.querySelector("[role=tooltip]"), names = [...svg.querySelectorAll(".place text")];
  const view = svg.viewBox.baseVal, whole = { x: 0, y: 0, width: view.width, height: view.height };
  const pointers = new Map();  // where each finger or the pressed mouse was last

  const inMap = (x, y) => new DOMPoint(x, y).matrixTransform(svg.getScreenCTM().inverse());
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

  // Marks and names keep their size on the screen. Of two names that overlap, the heavier place's is shown.
  function rescale() {
    svg.style.setProperty("--pixel", 1 / svg.getScreenCTM().a);
    const boxes = names.slice(0, MOST_NAMES).map(name => name.getBoundingClientRect()), taken = [];
    names.forEach((name, at) => {
      const fits = at < MOST_NAMES && !taken.some(box => overlap(box, boxes[at]));
      if (fits) taken.push(boxes[at]);
      name.style.visibility = fits ? "" : "hidden";
    });
  }

  function moveTo(x, y) {
    view.x = clamp(x, -view.width / 2, whole.width - view.width / 2);
    view.y = clamp(y, -view.height / 2, whole.height - view.height / 2);
  }

  function zoom(factor, fixed) {
    const shrink = clamp(view.width / factor, whole.width / MOST_ZOOM, whole.width) / view.width;
    view.width *= shrink;
    view.height *= shrink;
    moveTo(fixed.x + (view.x - fixed.x) * shrink, fixed.y + (view.y - fixed.y) * shrink);
    if (view.width > 0.999 * whole.width) Object.assign(view, whole);
    rescale();
  }

  function describe(event) {
    const text = event.target.closest("[data-text]")?.dataset.text, frame = figure.getBoundingClientRect();
    tooltip.classList.toggle("hidden", !text);
    tooltip.textContent = text ?? "";
    tooltip.style.left = "0";  // so that its width is measured with room to spare
    tooltip.style.left = `${clamp(event.clientX - frame.left + 14, 0, frame.width - tooltip.offsetWidth)}px`;
    tooltip.style.top = `${event.clientY - frame.top + 14}px`;
  }

  function drag(event) {
    const last = pointers.get(event.pointerId), now = { x: event.clientX, y: event.clientY };
    const other = [...pointers.values()].find(pointer => pointer !== last);
    pointers.set(event.pointerId, now);
    tooltip.classList.add("hidden");
    if (other) {
      const gap = point => Math.max(Math.hypot(point.x - other.x, point.y - other.y), 1);
      return zoom(gap(now) / gap(last), inMap(other.x, other.y));
    }
    const from = inMap(last.x, last.y), to = inMap(now.x, now.y);
    moveTo(view.x + from.x - to.x, view.y + from.y - to.y);
  }

  const budgets = figure.querySelectorAll("[data-budget]");
  for (const button of budgets) {
    button.addEventListener("click", () => {
      for (const other of budgets) other.setAttribute("aria-pressed", other === button);
      for (const layer of figure.querySelectorAll("[data-layer]"))
        layer.classList.toggle("hidden", layer.dataset.layer !== button.dataset.budget);
    });
  }
  for (const button of figure.querySelectorAll("[data-zoom]")) {
    const middle = () => ({ x: view.x + view.width / 2, y: view.y + view.height / 2 });
    button.addEventListener("click", () => zoom(Number(button.dataset.zoom), middle()));
  }
  svg.addEventListener("wheel", event => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    zoom(Math.exp(-pixels / 400), inMap(event.clientX, event.clientY));
  }, { passive: false });
  svg.addEventListener("pointerdown", event => {
    pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
    describe(event);
  });
  svg.addEventListener("pointermove", event => (pointers.has(event.pointerId) ? drag : describe)(event));
  svg.addEventListener("pointerleave", event => {
    if (event.pointerType === "mouse") tooltip.classList.add("hidden");
  });
  for (const kind of ["pointerup", "pointercancel"]) addEventListener(kind, event => pointers.delete(event.pointerId));
  new ResizeObserver(rescale).observe(svg);
})();
