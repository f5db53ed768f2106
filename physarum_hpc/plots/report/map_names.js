// Stands each name beside its place, clear of lines, marks and other names. A name without room waits for a closer view.
function placeNames(svg) {
  const MOST_NAMES = 300, GAPS = [2, 7, 13];
  const SIDES = [[1, -1], [-1, -1], [1, 1], [-1, 1], [1, 0], [-1, 0], [0, -1], [0, 1]];
  const matrix = svg.getScreenCTM(), frame = svg.getBoundingClientRect();
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const around = (x, y, across, down) => ({ left: x - across, right: x + across, top: y - down, bottom: y + down });
  const gapTo = (box, x, y) => Math.hypot(Math.max(box.left - x, 0, x - box.right), Math.max(box.top - y, 0, y - box.bottom));

  const sides = [];
  for (const line of svg.querySelectorAll("g[data-layer]:not(.hidden) .line")) {
    const reach = line.getAttribute("stroke-width") / 2 + 1;
    const points = line.getAttribute("d").slice(1).split("L").map(pair => new DOMPoint(...pair.split(" ")).matrixTransform(matrix));
    points.slice(1).forEach((to, at) => {
      const from = points[at], [across, down] = [to.x - from.x, to.y - from.y];
      sides.push({ from, across, down, reach, ...around(from.x + across / 2, from.y + down / 2, Math.abs(across) / 2 + reach, Math.abs(down) / 2 + reach) });
    });
  }
  // Their boxes overlap, and the side's line passes between the corners of this one.
  const crosses = (side, box) => {
    const x = (box.left + box.right) / 2 - side.from.x, y = (box.top + box.bottom) / 2 - side.from.y;
    const across = (box.right - box.left) / 2 + side.reach, down = (box.bottom - box.top) / 2 + side.reach;
    return overlap(side, box) && Math.abs(x * side.down - y * side.across) <= across * Math.abs(side.down) + down * Math.abs(side.across);
  };

  const places = [...svg.querySelectorAll(".place")].map(group => {
    const dot = group.querySelector("circle"), { e: x, f: y } = group.getScreenCTM();
    return { x, y, radius: dot.r.baseVal.value, name: group.querySelector("text") };
  });
  const marks = [...svg.querySelectorAll(".failure:not(.hidden)"), svg.parentNode.querySelector(".scale")].filter(Boolean);
  const taken = [...marks.map(mark => mark.getBoundingClientRect()), ...places.map(({ x, y, radius }) => around(x, y, radius + 1, radius + 1))];
  const inView = places.filter(({ x, y }) => gapTo(frame, x, y) === 0).slice(0, MOST_NAMES);
  const sizes = inView.map(({ name }) => name.getBoundingClientRect());
  for (const { name } of places) name.style.visibility = "hidden";

  inView.forEach((place, at) => {
    const across = sizes[at].width / 2, down = sizes[at].height / 2, furthest = place.radius + GAPS.at(-1);
    const near = around(place.x, place.y, furthest + 2 * across, furthest + 2 * down);
    const nearSides = sides.filter(side => overlap(side, near));
    for (const gap of GAPS) {
      for (const [right, lower] of SIDES) {
        const away = (place.radius + gap) * (right && lower ? 0.8 : 1) + 1;
        const x = right * (away + across), y = lower * (away + down), box = around(place.x + x, place.y + y, across, down);
        const isInside = box.left > frame.left && box.right < frame.right && box.top > frame.top && box.bottom < frame.bottom;
        if (!isInside || taken.some(other => overlap(other, box)) || nearSides.some(side => crosses(side, box))) continue;
        // A name that stands nearer to another place would be read as that one's.
        if (places.some(other => gapTo(box, other.x, other.y) < gapTo(box, place.x, place.y))) continue;
        place.name.setAttribute("x", x), place.name.setAttribute("y", y), place.name.style.visibility = "";
        return taken.push(box);
      }
    }
  });
}
