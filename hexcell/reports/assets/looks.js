// How each kind of message is drawn. A protocol's kinds may have any names, and get their looks in
// turn. The station's own kinds are grey and thin, so that the protocol's stand out.

// From Okabe and Ito, and from Tol, for colour-blind readers. Red is kept for faults.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#332288", "#56b4e9"];
const DASHES = [[], [4, 2], [1, 1.6]]; // in widths of the line
const SHAPES = {
  disc: "M-.9 0a.9 .9 0 1 0 1.8 0a.9 .9 0 1 0 -1.8 0",
  diamond: "M1.15 0L0 1.15L-1.15 0L0 -1.15z",
  square: "M-.8 -.8h1.6v1.6h-1.6z",
  star: "M0 -1.25L.4 -.5L1.2 -.39L.62 .25L.74 1.05L0 .68L-.74 1.05L-.62 .25L-1.2 -.39L-.4 -.5z",
  plus: "M-.4 -1.1h.8v.7h.7v.8h-.7v.7h-.8v-.7h-.7v-.8h.7z",
  triangle: "M1.2 0L-.9 1.05V-1.05z",
  hourglass: "M-1 -1H1L.25 0L1 1H-1L-.25 0z",
};
const STATION_LOOKS = new Map([
  ["status", { colour: "#7b93ab", shape: SHAPES.triangle, dash: DASHES[0] }],
  ["handoff", { colour: "#55626f", shape: SHAPES.square, dash: DASHES[1] }],
  ["receipt", { colour: "#98a2ac", shape: SHAPES.diamond, dash: DASHES[2] }],
  ["routing", { colour: "#8c8577", shape: SHAPES.plus, dash: [5, 1.5, 1, 1.5] }],
]);

// A map from name to look, the protocol's first. Six colours and seven shapes make 42 pairs.
function looksOf(names) {
  const shapes = Object.values(SHAPES);
  const declared = [...names].filter((name) => !STATION_LOOKS.has(name)).sort();
  return new Map([
    ...declared.map((name, index) => [name, {
      colour: COLOURS[index % COLOURS.length],
      shape: shapes[index % shapes.length],
      dash: DASHES[Math.floor(index / COLOURS.length) % DASHES.length],
      quiet: false,
      lane: -1 - (index % 3),
    }]),
    ...[...STATION_LOOKS].filter(([name]) => names.has(name))
      .map(([name, look], index) => [name, { ...look, quiet: true, lane: 1 + (index % 2) }]),
  ]);
}

// A line of this look, with its marker at `at`. `unit` is the width of a protocol's line.
function stroke(look, from, to, at, unit) {
  const width = look.quiet ? 0.62 * unit : unit;
  // A triangle reads as an arrowhead, so it points along the line. A turned square would mislead.
  const angle = look.shape === SHAPES.triangle ? degrees(to.x - from.x, to.y - from.y) : 0;
  return [
    svg("line", {
      x1: from.x, y1: from.y, x2: to.x, y2: to.y,
      stroke: look.colour,
      "stroke-width": width,
      "stroke-dasharray": look.dash.map((length) => length * unit).join(" ") || "none",
    }),
    svg("path", {
      class: "marker",
      d: look.shape,
      fill: look.colour,
      transform: `translate(${at.x} ${at.y}) rotate(${angle}) scale(${2.7 * width})`,
    }),
  ];
}
