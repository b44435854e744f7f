// What the grid and the sequence diagram draw with. Strings go in as text, never as markup.

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// Shapes point along the x axis. They tell the kinds apart where colours do not.
const DISC = "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0 -2 0";
const DIAMOND = "M1 0L0 1L-1 0L0 -1z";
const ARROW = "M1 0L-.8 .85L-.8 -.85z";
const SQUARE = "M-.75 -.75h1.5v1.5h-1.5z";
const LOOKS = {
  token: { colour: "#d55e00", shape: DISC, size: 0.3 },
  free: { colour: "#e69f00", shape: DIAMOND, size: 0.22 },
  request: { colour: "#e69f00", shape: DIAMOND, size: 0.24 },
  grant: { colour: "#d55e00", shape: DISC, size: 0.22 },
  status: { colour: "#0072b2", shape: ARROW, size: 0.22 },
  handoff: { colour: "#cc79a7", shape: SQUARE, size: 0.26 },
};

function lookOf(kind) {
  return LOOKS[kind] ?? { colour: "#555555", shape: SQUARE, size: 0.2 };
}
