// What the grid and the diagram draw with. Strings go in as text, never as markup.

function filled(element, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function hexagon({ x, y }, radius, attributes = {}) {
  const corners = [0, 1, 2, 3, 4, 5].map((corner) => {
    const angle = (corner * Math.PI) / 3;
    return [x + radius * Math.sin(angle), y + radius * Math.cos(angle)];
  });
  return svg("polygon", { points: corners.join(" "), ...attributes });
}

function degrees(dx, dy) {
  return (Math.atan2(dy, dx) * 180) / Math.PI;
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}
